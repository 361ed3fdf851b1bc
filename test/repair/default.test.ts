import fc from 'fast-check';
import { repair, repairSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { expectClose, expectError } from '../support/expect.js';
import { HOUR, hourly, noise, onBinaryGrid, seasonal } from '../support/series.js';
import { codesOf, load, range, rowsOf, worstError } from './support.js';

const truth = load();

function damaged() {
  const values = truth.slice().fill(0, 400, 407).fill(Number.NaN, 700, 705);
  for (const row of [0, 100, 250, 251, 407, 999]) values[row] *= row % 100 ? 0.6 : 1.4;
  return values;
}

test('mends spikes, dropouts and gaps, at the ends and side by side, and nothing else', async () => {
  const values = damaged();
  const result = await repair(values);
  expect(rowsOf(result)).toEqual([0, 100, 250, 251, ...range(400, 408), ...range(700, 705), 999]);
  expect(worstError(result.values, truth)).toBeLessThan(0.02);
  const reasons = Object.fromEntries(result.changes.map(({ index, reason }) => [index, reason]));
  expect(reasons).toMatchObject({ 0: 'spike', 400: 'dropout', 407: 'spike', 700: 'missing' });
  expect(values).toEqual(damaged());
  const roughly = result.changes.map((change) => ({ ...change, to: expect.closeTo(change.to, 9) }));
  expect(repairSync(values, { backend: 'ts' }).changes).toEqual(roughly);
  expect(repairSync(values, result.params).values).toEqual(result.values);
});

test('the changes account for every difference, whatever the input', () => {
  const value = fc.oneof(
    fc.double({ min: -1e100, max: 1e100 }),
    fc.integer({ min: 0, max: 3 }),
    fc.constantFrom(0, -0, Number.NaN, 5),
  );
  const method = fc.constantFrom('auto', 'interpolate', 'previous');
  fc.assert(
    fc.property(fc.array(value, { minLength: 30, maxLength: 120 }), method, (given, method) => {
      const { values, changes } = repairSync(given, { method });
      const undone = Array.from(values);
      for (const { index, from, to } of changes) {
        expect(to).toSatisfy(Number.isFinite);
        expect(values[index]).toBe(to);
        undone[index] = from;
      }
      expect(undone).toEqual(given);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('mends a fault that recurs, but not by the clock', () => {
  const result = repairSync(truth.map((value, t) => (t % 50 === 9 ? 1.6 * value : value)));
  expect(rowsOf(result)).toEqual(range(0, 20).map((k) => 50 * k + 9));
});

test.each([1, 1e-9, 1e90])(
  'finds dips in a series that grows by factors from below zero, times %d',
  (unit) => {
    let wander = 0;
    const clean = noise(2000, 5).map((error) => {
      wander = 0.95 * wander + 0.12 * error;
      return unit * (50 * Math.exp(wander) - 30);
    });
    const rows = range(1, 20).map((k) => 101 * k);
    const values = clean.map((value, t) =>
      rows.includes(t) ? (value + 30 * unit) / 4 - 30 * unit : value,
    );
    const result = repairSync(values);
    expect(rows).toEqual(expect.arrayContaining(rowsOf(result)));
    expect(result.changes.length).toBeGreaterThan(15);
    for (const { index, to } of result.changes) {
      expect(Math.abs((to - clean[index]) / (clean[index] + 30 * unit))).toBeLessThan(0.3);
    }
  },
);

describe('leaves alone', () => {
  const wave = (t) => Math.sin((2 * Math.PI * t) / 24);
  function poisson(random, rate) {
    let count = 0;
    for (let p = random.uniform(); p > Math.exp(-rate); p *= random.uniform()) count++;
    return count;
  }

  test.each(
    Object.entries({
      'normal noise': (random) => random.normal(),
      'skewed noise': (random) => -Math.log(1 - random.uniform()),
      latencies: (random) => Math.exp(random.normal()),
      'latencies with one zero': (random, t) => (t === 77 ? 0 : Math.exp(random.normal())),
      'latencies above a floor': (random) => 20 + Math.exp(1.2 * random.normal()),
      'a constant': () => 42,
      zeros: () => 0,
      'a line': (_, t) => 3 * t,
      'a noiseless wave': (_, t) => Math.sin(t / 2.7),
      'a sawtooth': (_, t) => t % 13.7,
      'a shift of level': (random, t) => 50 + random.normal() + (t > 600 ? 12 : 0),
      'a shift in a season': (random, t) => 10 * wave(t) + random.normal() + (t > 600 ? 90 : 0),
      'a short plateau': (random, t) => random.normal() + (t > 500 && t < 510 ? 15 : 0),
      'rare counts': (random) => poisson(random, 0.1),
      counts: (random) => poisson(random, 4),
      'solar power': (random, t) => Math.max(0, wave(t)) * (60 + 40 * random.uniform()),
      'a shop that shuts on Sundays': (random, t) => (t % 7 === 6 ? 0 : 100 + 5 * random.normal()),
      'intermittent demand': (random) => (random.uniform() < 0.3 ? 0 : 100 + 5 * random.normal()),
      'a nightly backup': (random, t) => 10 + random.normal() + (t % 24 === 3 ? 50 : 0),
      'a coarse sensor': (random, t) => Math.round(20 + 2 * wave(t / 9) + 0.15 * random.normal()),
    }),
  )('%s', (_, make) => {
    const random = new Random(11);
    const values = Float64Array.from({ length: 1000 }, (_, t) => make(random, t));
    expect(repairSync(values).changes).toEqual([]);
  });
});

describe('options', () => {
  test('maxGap leaves longer runs, and says so', () => {
    const values = truth.slice().fill(0, 100, 125).fill(Number.NaN, 500, 524);
    const usual = repairSync(values);
    expect(rowsOf(usual)).toEqual(range(500, 524));
    expect(codesOf(usual)).toEqual(['GAP_TOO_LONG']);
    expect(rowsOf(repairSync(values, { maxGap: 23 }))).toEqual([]);
    const long = repairSync(values.fill(0, 100, 300), { maxGap: 200 });
    expect(worstError(long.values, truth)).toBeLessThan(0.03);
  });

  test('a spike beside a gap that is too long is still mended', () => {
    const values = truth.with(499, 5000).with(560, 9000);
    const result = repairSync(values.slice().fill(Number.NaN, 500, 560));
    expect(rowsOf(result)).toEqual([499, 560]);
    expect(codesOf(result)).toEqual(['GAP_TOO_LONG']);
    for (const { index, to } of result.changes) expect(to / truth[index]).toBeCloseTo(1, 1);
    const keep = (_, t) => t < 500 || t >= 560;
    const absent = repairSync({ values: values.filter(keep), times: hourly(1000).filter(keep) });
    expect(rowsOf(absent)).toEqual([499, 500]);
    expect(codesOf(absent)).toEqual(['TIME_GAPS']);
    expect(rowsOf(repairSync(values.fill(Number.NaN, 500, 560), { maxGap: 0 }))).toEqual([]);
  });

  test('a period that is too long to use gets a warning', () => {
    expect(codesOf(repairSync(truth, { period: 501 }))).toEqual(['NO_SEASON']);
    expect(codesOf(repairSync(truth, { period: 500 }))).toEqual([]);
  });

  test('zeros overrules the data', () => {
    expect(rowsOf(repairSync(truth.with(50, 0), { zeros: 'keep' }))).toEqual([]);
    expect(rowsOf(repairSync([1, 0, 2, 1, 0, 1, 2, 0, 0, 1], { zeros: 'dropout' }))).toEqual([
      1, 4, 7, 8,
    ]);
  });

  test('threshold sets what counts as a spike', () => {
    const values = truth.with(300, truth[300] + 100);
    expect(rowsOf(repairSync(values))).toEqual([300]);
    expect(rowsOf(repairSync(values, { threshold: 50 }))).toEqual([]);
  });

  test.each([
    [{ maxGapp: 1 }, /maxGapp/],
    [{ window: 5 }, /window/],
    [{ method: 'spline' }, /spline/],
    [{ maxGap: -1 }, /maxGap/],
  ])('refuses %j', (options, message) => {
    expectError(() => repairSync(truth, options), 'INVALID_OPTION', message);
  });

  test('reports progress and can be cancelled', async () => {
    const seen = [];
    repairSync(damaged(), { onProgress: (fraction) => seen.push(fraction) });
    expect(seen.at(-1)).toBe(1);
    await expect(repair(truth, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      code: 'ABORTED',
    });
  });
});

describe('hard inputs', () => {
  test('a constant with a spike and a gap', () => {
    const values = new Array(60).fill(42).with(20, 99).with(40, null);
    expect([...repairSync(values).values]).toEqual(new Array(60).fill(42));
  });

  test('a short series', () => {
    expect(rowsOf(repairSync([10, 11, 10, 12, 95, 11, 10, 0, 12, 11]))).toEqual([4, 7]);
  });

  test('mostly zeros, some ones and a 40', () => {
    const values = new Float64Array(300);
    for (let k = 1; k <= 20; k++) values[(k * k * 37 + k * 11) % 293] = 1;
    expect(rowsOf(repairSync(values.with(250, 40)))).toEqual([250]);
  });

  test('a flat stretch inside noise', () => {
    expect(repairSync(noise(300, 4, { mean: 5 }).fill(0, 100, 200)).changes).toEqual([]);
  });

  test.each([
    [1e-9, 0],
    [1e9, 0],
    [1, 1e9],
  ])('times %d plus %d', (factor, offset) => {
    const values = onBinaryGrid(seasonal(500, 24)).with(77, 60).with(300, Number.NaN);
    const plain = repairSync(values);
    const changed = repairSync(values.map((value) => value * factor + offset));
    expect(rowsOf(changed)).toEqual([77, 300]);
    expectClose(
      changed.values.map((value) => (value - offset) / factor),
      plain.values,
      1e-6,
    );
  });

  test.each([60, 1e90])('an outlier of %d hides no smaller ones', (size) => {
    const values = noise(1000, 6).with(300, size).with(304, 14).with(600, -14);
    const result = repairSync(values);
    expect(rowsOf(result)).toEqual([300, 304, 600]);
    expect(Math.max(...result.values.map(Math.abs))).toBeLessThan(5);
  });

  test('a missing night of solar power is zero', () => {
    const values = seasonal(480, 24).map((value, t) => (t % 24 < 12 ? Math.max(value, 1) : 0));
    expect(repairSync(values.with(258, Number.NaN)).values[258]).toBe(0);
  });

  test.each([1, -1])('estimates keep to a bound at which the series rests, times %d', (sign) => {
    const busy = truth.map((value, t) => (t % 7 ? sign * Math.min(value / 10.5, 100) : Number.NaN));
    expect(Math.max(...repairSync(busy).values.map(Math.abs))).toBe(100);
  });

  test('estimates are valid input, however fast the series grows', () => {
    const values = noise(110, 2).map((error, t) =>
      t < 100 ? 10 ** (t + 0.1 * error) : Number.NaN,
    );
    expect(Math.max(...repairSync(values).values)).toBeLessThanOrEqual(1e100);
  });

  test('a long season', () => {
    const clean = seasonal(14 * 1440, 1440);
    const result = repairSync(clean.with(9000, 40).fill(Number.NaN, 15_000, 15_020));
    expect(rowsOf(result)).toEqual([9000, ...range(15_000, 15_020)]);
    expectClose(result.values, clean, 0.3);
  });

  test('infinity and too few values', () => {
    expectError(() => repairSync(truth.with(77, Infinity)), 'INVALID_INPUT', /row 77/);
    for (const length of [0, 1, 2, 6]) {
      expectError(
        () => repairSync(noise(length)),
        'TOO_SHORT',
        new RegExp(`at least 7 .* ${length}$`),
      );
    }
  });

  test('columns, even a copy and a constant', () => {
    const a = truth.with(100, 5000);
    const times = hourly(1000);
    const result = repairSync({ columns: { a, copy: a, fixed: a.map(() => 7) }, times });
    expect(result.changes).toMatchObject([
      { index: 100, column: 'a', time: times[100] },
      { index: 100, column: 'copy' },
    ]);
    expect(result.columns.a).toEqual(repairSync(a).values);
    const empty = a.map(() => Number.NaN);
    expectError(() => repairSync({ columns: { a, empty } }), 'TOO_SHORT', /column "empty"/);
  });

  test('rows that come newest first', () => {
    const result = repairSync({ values: damaged().toReversed(), times: hourly(1000).toReversed() });
    expect(result.values.toReversed()).toEqual(
      repairSync({ values: damaged(), times: hourly(1000) }).values,
    );
    expect(codesOf(result)).toEqual(['UNSORTED_TIMES']);
  });

  test('absent rows keep the phase, and are not added', () => {
    const keep = (_, t) => t < 500 || t >= 509;
    const values = truth.slice().fill(0, 600, 607).filter(keep);
    const result = repairSync({ values, times: hourly(1000).filter(keep) });
    expect(rowsOf(result)).toEqual(range(591, 598));
    expect(worstError(result.values, truth.filter(keep))).toBeLessThan(0.02);
  });

  test('of two rows at one time, only the bad one changes', () => {
    const times = hourly(1000);
    const values = [...truth, 3000, null, 0];
    const result = repairSync({ values, times: [...times, times[10], times[20], times[30]] });
    expect(rowsOf(result)).toEqual([1000, 1001, 1002]);
  });

  test('a clock change, with timeZone', () => {
    const times = hourly(1008, Date.UTC(2024, 2, 4));
    const change = Date.UTC(2024, 2, 31, 1);
    const clean = noise(1008, 3).map((error, t) => {
      const hour = (times[t] / HOUR + (times[t] < change ? 1 : 2)) % 24;
      return 100 + error + (hour === 9 ? 40 : 0);
    });
    const peak = clean.findLastIndex((value) => value > 120);
    const input = { values: clean.with(peak, Number.NaN), times };
    const result = repairSync(input, { timeZone: 'Europe/Berlin' });
    expect(rowsOf(result)).toEqual([peak]);
    expect(worstError(result.values, clean)).toBeLessThan(0.03);
  });
});
