import { fit, forecast, restoreModel, restoreNetwork } from 'oddbeat';
import { expect, test } from 'vitest';
import { readSnapshot, writeSnapshot } from '../../lib/core/snapshot.js';
import { expectClose, expectError } from '../support/expect.js';
import { logisticMap, QUICK, refusal, TRAINER } from './support.js';

const HOUR = 3_600_000;
// The same law in units from 1 to 10¹¹. No series is long enough to show it well.
const list = Array.from({ length: 12 }, (_, k) =>
  logisticMap(40, 0.1 + 0.03 * k).map((value) => (value + k) * 10 ** k),
);
const base = { model: 'ar', terms: [1], transform: 'none', robust: false } as const;
const options = {
  model: 'gru',
  base,
  window: 2,
  outputSteps: 1,
  timeSteps: 1,
  members: 2,
} as const;
const epochs = [];
const network = await fit(list, {
  ...options,
  learningRate: 0.05,
  onEpoch: (report) => epochs.push(report),
});

test('what it learnt from some series improves the forecasts of a new one', async () => {
  const fresh = logisticMap(100, 0.77).map((value) => 3e-6 * value - 1);
  const models = [await network.modelOf(fresh.slice(0, 40)), await fit(fresh.slice(0, 40), base)];
  const [shared, alone] = models.map((model) =>
    fresh.slice(40).reduce((sum, value) => {
      const [predicted] = model.forecast(1).mean;
      model.update([value]);
      return sum + Math.abs(value - predicted);
    }, 0),
  );
  expect(shared).toBeLessThan(0.6 * alone);
});

test('it reports its training, and does none for a forecast', async () => {
  expect(network.training).toMatchObject({ trainer: TRAINER, epochs });
  expect(network.params).toMatchObject({ ...options, strategy: 'direct', units: 16 });
  const model = await network.modelOf(list[3]);
  expect(model.weights()).toEqual(network.weights());
  expect(model.params).not.toHaveProperty('network');
  expect(restoreModel(model.snapshot()).forecast(5)).toEqual(model.forecast(5));
  expect(await network.forecast(list[3], { horizon: 5 })).toMatchObject(model.forecast(5));
});

test('restored, it gives the same forecasts, with times and quantiles', async () => {
  const restored = restoreNetwork(network.snapshot());
  expect(restored).toEqual(network);
  const input = { values: list[0], times: list[0].map((_, t) => Date.UTC(2026, 0) + t * HOUR) };
  const asked = { horizon: 3, quantiles: [0.9] };
  const next = await restored.forecast(input, asked);
  expect(next).toEqual(await network.forecast(input, asked));
  expect(next.times[0]).toBe(input.times[39] + HOUR);
  expect(next.quantiles[0].values[0]).toBeGreaterThan(next.mean[0]);
  expectClose((await restored.forecast(input, { ...asked, backend: 'ts' })).mean, next.mean, 1e-6);
});

test('a list of one series gives the network of that series', async () => {
  const own = await fit(list[0], QUICK);
  const shared = await fit([list[0]], QUICK);
  expect((await shared.forecast(list[0], { horizon: 4 })).mean).toEqual(own.forecast(4).mean);
});

test('series that are too short are named and left out', async () => {
  const { warnings } = await fit([[1, 2], list[0], [], { values: list[1] }], QUICK);
  expect(warnings).toEqual([{ code: 'SERIES_SKIPPED', message: expect.stringMatching(/ 0, 2\./) }]);
});

test.each([
  [() => fit(list), 'INVALID_OPTION', /network.*forecastMany/],
  [() => fit(list, { ...QUICK, difference: 1 }), 'INVALID_OPTION', /'direct'/],
  [() => fit(list, { ...QUICK, target: 'a' }), 'INVALID_OPTION', /target/],
  [() => fit([list[0], [1, 'x']], QUICK), 'INVALID_INPUT', /^series 1: .*row 1/],
  [() => fit([list[0], 5], QUICK), 'INVALID_INPUT', /^series 1/],
  [() => fit([{ columns: { a: list[0] } }], QUICK), 'INVALID_INPUT', /^series 0: .*one series/],
  [() => fit([[1, 2], [3]], QUICK), 'TOO_SHORT', /^series 0/],
  [() => forecast(list, { ...QUICK, horizon: 1 }), 'INVALID_INPUT', /row 0/],
  [() => network.forecast([1, 2, 3], { horizon: 1 }), 'TOO_SHORT', /at least 15/],
  [() => network.forecast(list[0]), 'INVALID_OPTION', /horizon/],
  [() => network.forecast(list[0], { horizon: 1, units: 3 }), 'INVALID_OPTION', /units/],
  [() => network.modelOf(list[0], { epochs: 3 }), 'INVALID_OPTION', /epochs/],
  [() => fit(list[0], { ...QUICK, network: {} }), 'INVALID_OPTION', /network/],
])('refusal %#', async (call, code, message) => {
  await expect(call()).rejects.toMatchObject(refusal(code, message));
});

test('a snapshot of another kind, a later version or with wrong content is refused', () => {
  expectError(() => restoreModel(network.snapshot()), 'INVALID_SNAPSHOT');
  const damages = [
    [(body) => Object.assign(body, { version: 2 }), 'SNAPSHOT_TOO_NEW'],
    [(body) => body.weights.fill(Number.NaN, 3, 4)],
    [(body) => Object.assign(body, { training: { epochs: 3 } })],
    [(body) => Object.assign(body, { timeZone: 'Nowhere' })],
    [(body) => Object.assign(body.options, { units: 5 })],
    [(body) => Object.assign(body.options, { model: 'theta' })],
  ] as const;
  for (const [damage, code = 'INVALID_SNAPSHOT'] of damages) {
    const body = readSnapshot('network', network.snapshot(), (saved) => saved);
    damage(body);
    expectError(() => restoreNetwork(writeSnapshot('network', body)), code);
  }
});
