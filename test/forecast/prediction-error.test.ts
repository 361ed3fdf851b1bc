import fc from 'fast-check';
import { createDetector, createMonitor, detect, detectSync, fit, restoreDetector } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { BACKENDS, expectClose, expectError, flaggedRows } from '../support/expect.js';
import { eventful, noise, seasonal } from '../support/series.js';
import { AIRLINE, autoregressive, growing, leaderAndFollower, sliceColumns } from './support.js';

const method = 'prediction-error';
const MEAN = { model: 'sarima', order: [0, 0, 0] };
const run = (input, options) => detectSync(input, { method, ...options });
const outline = ({ events }) => events.map(({ kind, start }) => `${kind} ${start}`);
const shifted = (values, from, change) =>
  values.map((value, t) => (t >= from ? change(value) : value));

describe('after a lasting shift', () => {
  test.each([
    ['noise', shifted(noise(400), 250, (value) => value + 8), {}],
    ['a random walk', shifted(autoregressive(400, 1), 250, (value) => value - 15), {}],
    ['a season', shifted(seasonal(400, 12), 250, (value) => value + 10), {}],
    [
      'a season under var',
      shifted(seasonal(400, 12), 250, (value) => value + 20),
      { model: 'var' },
    ],
    ['a growing season', shifted(growing(400), 250, (value) => 2 * value), { transform: 'log' }],
    [
      'logarithms, to below zero',
      shifted(noise(400, 1, { mean: 50 }), 250, (value) => value - 80),
      { transform: 'log' },
    ],
    ['a constant', shifted(new Float64Array(400).fill(1), 250, () => 2), {}],
  ])('of %s the default reports one change point and goes quiet', (_, values, forecaster) => {
    const found = run(values, { train: 200, forecaster });
    expect(outline(found)).toEqual(['change-point 250']);
    expect(flaggedRows(found.flags)).toEqual([250, 251, 252, 253, 254]);
  });

  test('it still finds an outlier', () => {
    const values = shifted(noise(400), 250, (value) => value + 8).fill(0, 330, 331);
    expect(outline(run(values, { train: 200 }))).toEqual(['change-point 250', 'anomaly 330']);
  });

  test('corrected feedback locks on, and observed feedback does not', () => {
    const values = shifted(autoregressive(300, 1), 250, (value) => value + 50);
    const options = { train: 200, forecaster: { model: 'sarima', order: [0, 1, 0] } };
    const corrected = run(values, { ...options, feedback: 'corrected' });
    expect(corrected.events).toMatchObject([{ kind: 'anomaly', start: 250, end: 299 }]);
    expect(flaggedRows(run(values, { ...options, feedback: 'observed' }).flags)).toEqual([250]);
  });
});

test.each([
  ['tenfold noise', shifted(noise(600), 250, (value) => 10 * value)],
  ['noise after a constant', noise(600).fill(0, 0, 250)],
])('it gets used to %s', (_, values) => {
  const flagged = flaggedRows(run(values, { train: 200 }).flags);
  expect(flagged[0]).toBeLessThan(255);
  expect(flagged.filter((row) => row > 320).length).toBeLessThanOrEqual(1);
});

test('an outlier in training does not hide later ones', () => {
  const values = seasonal(300, 12).fill(200, 70, 71);
  values[260] += 7;
  expect(outline(run(values, { train: 200 }))).toEqual(['anomaly 260']);
});

test('the published threshold is the largest error in training, less the start-up', async () => {
  const values = growing(120).map((value) => value + 1e4);
  const { residuals } = await fit(values.slice(0, 100), AIRLINE);
  expect(residuals.findIndex(Number.isFinite)).toBe(13);
  const largest = Math.max(...residuals.slice(13).map(Math.abs));
  const found = run(values, { train: 100, forecaster: AIRLINE, threshold: 'max-train-error' });
  expect(found.upper[100] - found.expected[100]).toBeCloseTo(largest, 8);
  expect(found.scores.findIndex(Number.isFinite)).toBe(100);
});

test.each([{}, { threshold: 1.5 }, { sigmas: 1, feedback: 'observed' }])(
  'with %j it flags what is outside the band',
  (options) => {
    const values = eventful(300);
    const { flags, lower, upper } = run(values, { forecaster: MEAN, ...options });
    const outside = [...values.keys()].filter((t) => values[t] < lower[t] || values[t] > upper[t]);
    expect(flaggedRows(flags)).toEqual(outside);
    expect(outside.length).toBeGreaterThan(0);
  },
);

test('refits use the rows so far, without the flagged ones', () => {
  const values = noise(200).fill(40, 110, 111);
  const { expected } = run(values, { train: 100, forecaster: MEAN, refitEvery: 30 });
  const meanBefore = (row) => {
    const kept = values.slice(0, row).filter((value) => value < 40);
    return kept.reduce((sum, value) => sum + value) / kept.length;
  };
  expectClose(
    [129, 130, 199].map((row) => expected[row]),
    [100, 130, 190].map(meanBefore),
    1e-4,
  );
});

test('var finds a break in a relation, and names the column', () => {
  const columns = leaderAndFollower(300);
  columns.b[250] += 1000;
  const found = run({ columns }, { train: 200, forecaster: { model: 'var' } });
  expect(found.events).toMatchObject([{ start: 250, column: 'b', columns: ['b'] }]);
  expect(
    run({ columns }, { train: 200, forecaster: { model: 'var', target: 'a' } }).events,
  ).toEqual([]);
  expect(run({ columns }, { train: 200 }).events).toEqual([]);
});

describe.each([
  { model: 'sarima', order: [1, 0, 1], seasonalOrder: [0, 1, 1], period: 24 },
  { model: 'ets', trend: 'damped', period: 24 },
  { model: 'var' },
])('a fitted $model', (options) => {
  const values = eventful().fill(Number.NaN, 290, 293);
  const rest = values.slice(240);

  test.each(['recovering', 'corrected'])(
    'streams as it runs in batch, with %s feedback',
    async (feedback) => {
      const forecaster = await fit(values.slice(0, 240), options);
      const batch = await detect(rest, { method, forecaster, feedback });
      expect(batch.events.length).toBeGreaterThan(0);
      const skipping = run(values, { forecaster, feedback, train: 240 });
      expect(skipping.scores.slice(240)).toEqual(batch.scores);

      const check = (cuts) => {
        let detector = createDetector({ method, forecaster, feedback });
        const [scores, events] = [[], []];
        [...cuts.toSorted((a, b) => a - b), rest.length].forEach((to, hop) => {
          const part = detector.pushMany(rest.slice(scores.length, to));
          scores.push(...part.scores);
          events.push(...part.events);
          detector = restoreDetector(detector.snapshot(), { backend: BACKENDS[hop % 2] });
        });
        expect(scores).toEqual([...batch.scores]);
        expect(outline({ events: [...events, ...detector.flush()] })).toEqual(outline(batch));
      };
      const cuts = fc.array(fc.nat(rest.length), { maxLength: 12 });
      fc.assert(fc.property(cuts, check), {
        seed: 1,
        numRuns: 5,
        examples: [[[0, 1, 49, 337, 338, 340]]],
      });
    },
  );
});

test('a stream flags an outlier at once, and calls it one a point later', async () => {
  const forecaster = await fit(noise(100), MEAN);
  const detector = createDetector({ method, forecaster });
  expect(detector.push(20)).toMatchObject({ flag: true, events: [] });
  expect(detector.push(0).events).toMatchObject([{ kind: 'anomaly', start: 0, end: 0 }]);
  const monitor = createMonitor({ method, forecaster: forecaster.snapshot() });
  expect([monitor.push('a', 20).flag, monitor.push('b', 0).flag]).toEqual([true, false]);
});

test('a joint stream takes columns by name', async () => {
  const columns = leaderAndFollower(202);
  const forecaster = await fit(sliceColumns(columns, 0, 200), { model: 'var' });
  const detector = createDetector({ method, forecaster });
  expect(detector.push({ b: columns.b[200], a: columns.a[200] }).flag).toBe(false);
  expect(detector.push({ b: columns.b[201] + 1000, a: columns.a[201] }).flag).toBe(true);
  expect(detector.flush()).toMatchObject([{ start: 1, column: 'b' }]);
  expectError(() => run(noise(9), { forecaster }), 'INVALID_INPUT', /columns "a", "b"/);
});

test.each([
  [{ train: 100 }, 'TOO_SHORT', /at least 101 rows/],
  [{ train: 5 }, 'TOO_SHORT', /training on 5 rows/],
  [{ forecaster: 'sarima' }, 'INVALID_OPTION', /options of fit/],
  [{ forecaster: { model: 'ets', lags: 1 } }, 'INVALID_OPTION', /forecaster.*lags/],
  [{ forecaster: new Uint8Array(99) }, 'INVALID_SNAPSHOT', /forecaster/],
  [{ threshold: 0 }, 'INVALID_OPTION', /threshold/],
])('refuses %j', (options, code, message) => {
  expectError(() => run(noise(100), options), code, message);
});

test.each([
  ['the default', {}],
  ['logarithms', { transform: 'log' }],
  ['the airline model', { model: 'sarima', order: [0, 1, 1], seasonalOrder: [0, 1, 1] }],
])('long batches under %s give the bits of one value at a time', async (_, options) => {
  const values = shifted(seasonal(2400, 24), 1300, (value) => value + 15).map((v) => v + 100);
  for (const t of [700, 701, 1000, 1023, 2399]) values[t] += 25;
  values.fill(Number.NaN, 1700, 1800);
  const forecaster = await fit(values.subarray(0, 300), { period: 24, ...options });
  for (const feedback of ['recovering', 'corrected']) {
    const [whole, single] = [0, 1].map(() => createDetector({ method, forecaster, feedback }));
    const { scores } = whole.pushMany(values.subarray(300));
    expect(scores).toEqual(values.subarray(300).map((value) => single.push(value).score));
    expect(whole.snapshot()).toEqual(single.snapshot());
  }
});
