import { backtest, fit, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { fitEachMember } from '../../bench/accuracy/each-member.js';
import { createContext } from '../../lib/core/context.js';
import { readSnapshot, writeSnapshot } from '../../lib/core/snapshot.js';
import { createModel } from '../../lib/models/forecasting/model.js';
import { ARCHITECTURES } from '../../lib/models/neural/architectures.js';
import { selectModel } from '../../lib/models/select.js';
import { expectClose, expectError } from '../support/expect.js';
import { noise, onBinaryGrid, seasonal } from '../support/series.js';
import { QUICK, refusal, TRAINER } from './support.js';

const values = onBinaryGrid(seasonal(150, 12));
const PLAIN = { ...QUICK, strategy: 'recursive' } as const;
const rootMeanSquare = (errors) => Math.hypot(...errors) / Math.sqrt(errors.length);

test.each([...ARCHITECTURES.map((model) => ({ model })), { model: 'gru', stateful: true }])(
  '%j beats no change on a seasonal series, and continues from a snapshot',
  async (options) => {
    const settings = { window: 12, timeSteps: 2, units: 8, epochs: 15, learningRate: 0.03 };
    const model = await fit(values.slice(0, 120), { ...PLAIN, ...settings, ...options });
    expect(model.training).toMatchObject({ trainer: TRAINER, device: 'cpu' });

    const restored = restoreModel(model.snapshot(), { backend: 'ts' });
    const [errors, changes] = [[], []];
    for (let t = 120; t < values.length; t++) {
      expect(restored.forecast(2)).toEqual(model.forecast(2));
      errors.push(values[t] - model.forecast(1).mean[0]);
      changes.push(values[t] - values[t - 1]);
      for (const each of [model, restored]) each.update([values[t]]);
    }
    expect(rootMeanSquare(errors)).toBeLessThan(0.6 * rootMeanSquare(changes));
  },
);

test('with no other option, forecasts a season on a trend inside honest intervals', async () => {
  const rising = seasonal(360, 12, 2).map((value, t) => value + t / 5);
  const result = await backtest(rising, {
    model: 'lstm',
    strategy: 'recursive',
    train: 200,
    horizon: 24,
    step: 4,
  });
  expect(result.params).toMatchObject({ period: 12, window: 24, difference: 12 });
  expect(result.rmse).toBeLessThan(1.8);
  expect(result.coverage).toBeGreaterThan(0.9);
  expect(result.coverage).toBeLessThan(0.998);
});

test('intervals of a random walk grow as the root of the horizon, and after a gap', async () => {
  let level = 0;
  const walk = noise(400, 3).map((step) => (level += step));
  const model = await fit(walk, { ...PLAIN, window: 2 });
  const halfWidths = ({ mean, upper }) => upper.map((bound, step) => bound - mean[step]);
  const widths = halfWidths(model.forecast(25));
  expect(model.params.difference).toBe(1);
  expectClose([widths[0], widths[24] / 5], [1.96, 1.96], 0.2);
  model.update([null, null, null]);
  expect(halfWidths(model.forecast(1))[0]).toBeCloseTo(widths[3], 1);
});

test.each([0, 1, 12, [1, 12]])('undoes the difference %j exactly', async (difference) => {
  const exact = (t) =>
    (difference === 0 ? 0 : t / 4) + ([difference].flat().includes(12) ? (t % 12) ** 2 : 0) + 42;
  const series = Array.from({ length: 90 }, (_, t) => exact(t));
  const model = await fit(series.slice(0, 60), { ...PLAIN, difference, transform: 'none' });
  for (const band of ['mean', 'lower', 'upper']) {
    expectClose(model.forecast(30)[band], series.slice(60), 1e-7);
  }
});

test.each([{}, { stateful: true }])('members predict the mean of their seeds, %j', async (more) => {
  const options = { ...PLAIN, ...more, difference: [1, 12], seed: 7 };
  const all = await fit(values, { ...options, members: 3 });
  const alone = [];
  for (const seed of [7, 8, 9]) alone.push(await fit(values, { ...options, seed }));
  const next = alone.reduce((sum, model) => sum + model.forecast(1).mean[0] / 3, 0);
  expectClose(all.forecast(1).mean, [next], 1e-5);
  expectClose(
    all.weights()[2]['gru1.kernel'].values,
    alone[2].weights()[0]['gru1.kernel'].values,
    1e-4,
  );
  expect(restoreModel(all.snapshot()).forecast(5)).toEqual(all.forecast(5));

  const each = fitEachMember(
    values,
    selectModel({ ...options, members: 3 }),
    createContext('native'),
  );
  expect(createModel(each[1], 'native').params).toEqual(alone[1].params);
  expectClose(createModel(each[1], 'native').forecast(5).upper, alone[1].forecast(5).upper, 1e-4);
});

describe('training', () => {
  test('repeats to the bit with one seed, from its own params, and not with another', async () => {
    const first = await fit(values, PLAIN);
    const other = await fit(values, { ...PLAIN, seed: 2 });
    expect(other.forecast(3).mean).not.toEqual(first.forecast(3).mean);
    expect((await fit(values, first.params)).snapshot()).toEqual(first.snapshot());
  });

  test('reports each epoch and its progress', async () => {
    const [reports, fractions] = [[], []];
    const listeners = { onEpoch: (at) => reports.push(at), onProgress: (at) => fractions.push(at) };
    const model = await fit(values, { ...PLAIN, epochs: 6, ...listeners });
    expect(reports.map(({ epoch }) => epoch)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(reports).toEqual(model.training.epochs);
    expect(reports[5].loss).toBeLessThan(reports[0].loss);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  test('without validation rows, runs every epoch', async () => {
    const { training } = await fit(values, { ...PLAIN, epochs: 4, patience: 1, validation: 0 });
    expect(training.bestEpoch).toBe(4);
    expect(training.epochs[3].validationLoss).toBeNaN();
  });

  test('learns nothing from the validation rows', async () => {
    const options = { ...PLAIN, difference: 1, transform: 'none', period: 1, window: 6 };
    const [plain, changed] = [
      await fit(values, options),
      await fit(values.slice().fill(500, 140), options),
    ];
    expect(changed.training.epochs[1].loss).toBe(plain.training.epochs[1].loss);
  });

  test.each([{}, { epochs: 1, batchSize: 1000 }])('fails when it diverges, %j', async (more) => {
    await expect(fit(values, { ...PLAIN, learningRate: 1e5, ...more })).rejects.toMatchObject(
      refusal('FIT_FAILED', /diverged.*learningRate/),
    );
  });
});

describe('hard inputs', () => {
  test.each([
    ['times 1e-9', 1e-9, 0],
    ['times 1e9', 1e9, 0],
    ['plus 1e9', 1, 1e9],
  ])('the series %s has the same forecast', async (_, factor, offset) => {
    const plain = (await fit(values, PLAIN)).forecast(6);
    const changed = await fit(
      values.map((value) => value * factor + offset),
      PLAIN,
    );
    for (const band of ['mean', 'upper']) {
      expectClose(
        changed.forecast(6)[band].map((at) => (at - offset) / factor),
        plain[band],
        1e-4,
      );
    }
  });

  test.each([0, 42])('a constant %d is forecast as such', async (value) => {
    const model = await fit(new Array(60).fill(value), { ...PLAIN, model: 'transformer' });
    const { mean, lower, upper } = model.forecast(50);
    for (const at of [...mean, ...lower, ...upper]) expect(at).toBeCloseTo(value, 6);
  });

  test('gaps keep the phase of the season', async () => {
    const gappy = values
      .slice(0, 140)
      .fill(Number.NaN, 3, 6)
      .fill(Number.NaN, 70, 77)
      .fill(Number.NaN, 137);
    const model = await fit(gappy, { ...PLAIN, difference: 12 });
    const errors = model.forecast(10).mean.map((mean, step) => mean - values[140 + step]);
    expect(rootMeanSquare(errors)).toBeLessThan(2.5);
  });

  test('a wild value cannot make the forecast wild', async () => {
    const model = await fit(values, { ...PLAIN, model: 'transformer', difference: 0 });
    model.update([1e90]);
    expect(Math.max(...model.forecast(100).mean.map(Math.abs))).toBeLessThan(200);
  });

  test.each([
    [noise(6), {}, 'TOO_SHORT', /at least 15 .* 6$/],
    [values, { window: 200 }, 'TOO_SHORT', /at least 211/],
    [values.map((at, t) => (t % 2 ? Number.NaN : at)), { difference: 1 }, 'TOO_SHORT', /missing/],
    [values, { transform: 'log' }, 'INVALID_INPUT', /above 0/],
    [values, { window: 4, timeSteps: 5 }, 'INVALID_OPTION', /timeSteps/],
    [values, { difference: -1 }, 'INVALID_OPTION', /difference/],
    [values, { model: 'stacked-lstm', layers: 1 }, 'INVALID_OPTION', /layers/],
    [values, { model: 'transformer', stateful: true }, 'INVALID_OPTION', /stateful/],
    [values, { units: 1024, layers: 16 }, 'LIMIT_EXCEEDED', /weights/],
  ])('refusal %#', async (input, options, code, message) => {
    await expect(fit(input, { ...PLAIN, ...options })).rejects.toMatchObject(
      refusal(code, message),
    );
  });

  test('a snapshot with the right checksum and wrong content is refused', async () => {
    const snapshot = (await fit(values, { ...PLAIN, difference: 1 })).snapshot();
    const damages = [
      (part) => part.parameters.weights.fill(Number.NaN, 3, 4),
      (part) => part.parameters.spreads.fill(0),
      (part) => part.state.oldest.fill(7),
      (part) => Object.assign(part.parameters, { warmup: 1e9 }),
      (part) => Object.assign(part.options, { units: 5 }),
      (part) => Object.assign(part.options, { window: undefined }),
    ];
    for (const damage of damages) {
      const body = readSnapshot('model', snapshot, (saved) => saved);
      damage(body.parts[0]);
      expectError(() => restoreModel(writeSnapshot('model', body)), 'INVALID_SNAPSHOT');
    }
  });
});

describe('several columns', () => {
  // The volume follows the price by one row, on a scale a billion times as large.
  const price = noise(301, 5);
  const volume = noise(300, 6).map((jitter, t) => 1e9 * (price[t] + 0.1 * jitter));
  const columns = { price: price.slice(1), volume, copy: volume, fixed: volume.map(() => 7) };
  const options = { ...PLAIN, window: 2, units: 8, epochs: 12, learningRate: 0.03 };

  test('predict one target from the others, whatever their scales', async () => {
    const result = await backtest({ columns }, { ...options, target: 'volume', model: 'cnn-lstm' });
    expect(result.rmse).toBeLessThan(0.3e9);
  });

  test('predict all, beside a copy and a constant', async () => {
    const result = await backtest({ columns }, { ...options, horizon: 2 });
    const { price, volume, fixed } = result.columns;
    expect(price.rmse).toBeLessThan(1.2);
    expect(fixed.rmse).toBeLessThan(1e-6);
    expect(volume.byStep[0].rmse).toBeLessThan(0.3e9);
    // Two steps ahead, the volume's interval must take in the price's uncertainty.
    expect(volume.byStep[1].coverage).toBeGreaterThan(0.85);
  });
});
