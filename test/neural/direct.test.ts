import { backtest, createDetector, fit, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { createContext } from '../../lib/core/context.js';
import { readSnapshot, writeSnapshot } from '../../lib/core/snapshot.js';
import { ONE_SERIES } from '../../lib/models/forecasting/family.js';
import { ARCHITECTURES } from '../../lib/models/neural/architectures.js';
import { fitStretches } from '../../lib/models/neural/direct/fit.js';
import { directShape } from '../../lib/models/neural/direct/forecaster.js';
import { joinSamples } from '../../lib/models/neural/direct/samples.js';
import { expectClose, expectError, flaggedRows } from '../support/expect.js';
import { onBinaryGrid, seasonal } from '../support/series.js';
import { logisticMap, QUICK, refusal } from './support.js';

const values = onBinaryGrid(seasonal(150, 12));
const SMALL = { ...QUICK, members: 2, base: 'theta', validation: 0 } as const;

test('with no options, forecasts a season on a trend inside honest intervals', async () => {
  const rising = seasonal(360, 12, 2).map((value, t) => value + t / 5);
  const result = await backtest(rising, { model: 'lstm', train: 200, horizon: 24, step: 4 });
  expect(result.params).toMatchObject({
    ...{ strategy: 'direct', base: { model: 'combination' } },
    ...{ period: 12, window: 36, outputSteps: 24, members: 5 },
  });
  expect(result.rmse).toBeLessThan(1.8);
  expect(result.coverage).toBeGreaterThan(0.9);
});

test('learns what no linear model can, and narrows its intervals for it', async () => {
  const chaos = logisticMap(500, 0.3);
  const plan = { train: 400, period: 1 };
  const base = await backtest(chaos, { ...plan, model: 'combination' });
  const options = {
    ...plan,
    model: 'gru',
    window: 2,
    outputSteps: 1,
    timeSteps: 1,
    members: 2,
  } as const;
  const network = await backtest(chaos, { ...options, learningRate: 0.05 });
  expect(network.mae).toBeLessThan(0.5 * base.mae);
  expect(network.coverage).toBeGreaterThan(0.85);
});

test('untrained, it forecasts as its base does, and far ahead it always does', async () => {
  const base = (await fit(values, { model: 'theta' })).forecast(60);
  const idle = (await fit(values, { ...SMALL, learningRate: 1e-12 })).forecast(60);
  for (const band of ['mean', 'lower', 'upper']) expectClose(idle[band], base[band], 1e-6);
  const { mean } = (await fit(values, { ...SMALL, outputSteps: 6 })).forecast(60);
  expect(mean[10]).not.toBe(base.mean[10]);
  expect(mean.slice(11)).toEqual(base.mean.slice(11));
});

test.each(ARCHITECTURES)('a %s continues from a snapshot on the other back end', async (name) => {
  const model = await fit(values.slice(0, 120), { ...SMALL, model: name, timeSteps: 2 });
  const restored = restoreModel(model.snapshot(), { backend: 'ts' });
  expect(restored.params).toEqual(model.params);
  expect(restored.weights()).toHaveLength(2);
  for (const each of [model, restored]) each.update([values[120], null, values[122]]);
  expect(restored.forecast(30)).toEqual(model.forecast(30));
  expect(model.forecast(2).mean).toEqual(model.forecast(30).mean.slice(0, 2));
});

test.each(['combination', 'sarima', 'ets', 'mstl', 'ar', 'median'])(
  'on the base %s, it is fitted again from its params, and finds a spike',
  async (base) => {
    const model = await fit(values.slice(0, 120), { ...SMALL, base });
    const again = await fit(values.slice(0, 120), model.params);
    expectClose(again.forecast(12).mean, model.forecast(12).mean, 1e-3);
    const detector = createDetector({ method: 'prediction-error', forecaster: model });
    expect(flaggedRows(detector.pushMany(values.slice(120).with(20, 40)).flags)).toEqual([20]);
  },
);

test('a sample that is trained on is told nothing of the rows that are held back', () => {
  const shape = directShape('gru', { window: 1, timeSteps: 1, units: 1, layers: 1 }, 3);
  const origins = [5, 6, 7, 8];
  const one = { windows: new Float32Array(32), answers: new Float32Array(12), scale: 1, origins };
  const { table, trainingRows, validationRows } = joinSamples([one, one], shape, 0.25);
  expect([trainingRows.join(), validationRows.join()]).toEqual(['0,1,2,4,5,6', '3,7']);
  expect(table.answers.slice(12).join('').replaceAll('NaN', '-')).toBe('00000-0--000');
});

test('a series that is longer than its base remembers is learnt from in stretches', () => {
  const data = { ...ONE_SERIES, columns: [seasonal(12_000, 12)], names: undefined };
  const stretches = fitStretches(data, { base: { model: 'theta' } }, createContext('native'));
  const used = stretches.map(({ values, base }) => values.length - base.estimate.from);
  expect(used).toEqual([5000, 5000, 2000]);
});

describe('hard inputs', () => {
  test.each([
    ['times 1e-9', 1e-9, 0],
    ['times 1e9', 1e9, 0],
    ['plus 1e9', 1, 1e9],
  ])('the series %s has the same forecast', async (_, factor, offset) => {
    const options = { ...SMALL, base: { model: 'theta', seasonality: 'additive' } };
    const plain = (await fit(values, options)).forecast(6);
    const changed = (
      await fit(
        values.map((value) => value * factor + offset),
        options,
      )
    ).forecast(6);
    for (const band of ['mean', 'upper']) {
      expectClose(
        changed[band].map((at) => (at - offset) / factor),
        plain[band],
        1e-3,
      );
    }
  });

  test.each([0, 42])('a constant %d is forecast as such', async (value) => {
    const { mean, lower, upper } = (await fit(new Array(60).fill(value), QUICK)).forecast(50);
    for (const at of [...mean, ...lower, ...upper]) expect(at).toBeCloseTo(value, 6);
  });

  test('fifteen values are enough, whatever the period', async () => {
    const { mean } = (await fit(values.slice(0, 15), { ...QUICK, period: 12 })).forecast(30);
    expect(Math.max(...mean.map(Math.abs))).toBeLessThan(50);
  });

  test('gaps keep the phase of the season', async () => {
    const gappy = values.slice(0, 140).fill(Number.NaN, 0, 2).fill(Number.NaN, 70, 77);
    const model = await fit(gappy.fill(Number.NaN, 137), { ...QUICK, validation: 0 });
    const errors = model.forecast(10).mean.map((mean, step) => mean - values[140 + step]);
    expect(Math.hypot(...errors) / Math.sqrt(10)).toBeLessThan(2.5);
  });

  test.each([
    [values.slice(0, 14), {}, 'TOO_SHORT', /at least 15 .* 14$/],
    [values, { base: { model: 'ets', period: 100 } }, 'TOO_SHORT', /the base ets/],
    [values, { transform: 'log' }, 'INVALID_INPUT', /above 0/],
    [values, { base: 'lstm' }, 'INVALID_OPTION', /option base.*'theta'/],
    [values, { base: { model: 'theta', units: 3 } }, 'INVALID_OPTION', /option base.*units/],
    [values, { strategy: 'direct', difference: 0 }, 'INVALID_OPTION', /difference.*'recursive'/],
    [values, { outputSteps: 3, stateful: true }, 'INVALID_OPTION', /stateful.*outputSteps/],
    [values, { strategy: 'recursive', base: 'ets' }, 'INVALID_OPTION', /base.*'direct'/],
    [{ columns: { a: values, b: values } }, { outputSteps: 3 }, 'INVALID_OPTION', /one column/],
    [values, { units: 1024, members: 256 }, 'LIMIT_EXCEEDED', /weights/],
    [values, { learningRate: 1e5 }, 'FIT_FAILED', /diverged/],
    [
      values,
      { learningRate: 1e5, epochs: 1, batchSize: 999, validation: 0 },
      'FIT_FAILED',
      /diverged/,
    ],
  ])('refusal %#', async (input, options, code, message) => {
    await expect(fit(input, { ...QUICK, ...options })).rejects.toMatchObject(
      refusal(code, message),
    );
  });

  test('a snapshot with the right checksum and wrong content is refused', async () => {
    const snapshot = (await fit(values, SMALL)).snapshot();
    const damages = [
      (part) => part.parameters.weights.fill(Number.NaN, 3, 4),
      (part) => part.state.filled.fill(99),
      (part) => part.state.errors.fill(Infinity),
      (part) => Object.assign(part.parameters, { scale: 0 }),
      (part) => Object.assign(part.parameters.base, { parameters: {} }),
      (part) => Object.assign(part.options, { members: 3 }),
      (part) => Object.assign(part.options, { base: 'ets' }),
      (part) => Object.assign(part.options, { outputSteps: undefined }),
    ];
    for (const damage of damages) {
      const body = readSnapshot('model', snapshot, (saved) => saved);
      damage(body.parts[0]);
      expectError(() => restoreModel(writeSnapshot('model', body)), 'INVALID_SNAPSHOT');
    }
  });
});
