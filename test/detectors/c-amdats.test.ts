import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectError, flaggedRows } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';

const run = (input, options = {}) => detectSync(input, { method: 'c-amdats', ...options });
const biased = (seed, by) =>
  seasonal(2400, 24, seed).map((x, t) => x + (t >= 1000 && t < 1200 ? by : 0));

test.each(['mahalanobis', 'euclidean'])('finds a biased stretch by the %s distance', (distance) => {
  const { events, patterns, params, scores } = run(biased(1, 40), { distance });
  expect(params.clusterSize).toBe(24);
  expect(events).toHaveLength(1);
  expect(Math.abs(events[0].start - 1000)).toBeLessThan(24);
  expect(Math.abs(events[0].end - 1199)).toBeLessThan(24);
  const { level } = patterns.find(({ index }) => index === scores[1100]);
  expect(Math.abs(level - 40)).toBeLessThan(3);
});

test('puts each sample in one pattern, whose index and level follow from its samples', () => {
  const values = noise(1000, 5);
  const { patterns } = run(values, { clusterSize: 8, mergeFactor: 0.3 });
  const rowsOf = ({ spans }) =>
    spans.flatMap(({ start, end }) => [...values.keys()].slice(start, end + 1));
  expect(patterns.flatMap(rowsOf).sort((a, b) => a - b)).toEqual([...values.keys()]);
  for (const pattern of patterns) {
    const rows = rowsOf(pattern);
    expect(pattern.index).toBe(1000 / rows.length);
    expect(pattern.level).toBeCloseTo(
      rows.reduce((sum, row) => sum + values[row], 0) / rows.length,
      9,
    );
  }
  const indices = patterns.map(({ index }) => index);
  expect(indices).toEqual(indices.toSorted((a, b) => b - a));
});

test('is quiet on clean series of any length', () => {
  const alarms = Array.from({ length: 50 }, (_, i) =>
    [noise(60 + 13 * i, i), seasonal(60 + 13 * i, 7, i)].map((values) => run(values).events.length),
  );
  expect(alarms.flat().filter(Boolean).length).toBeLessThanOrEqual(2);
});

test('seldom flags the rare levels that a wandering series reaches by chance', () => {
  const alarms = Array.from({ length: 50 }, (_, seed) => {
    let level = 0;
    const values = noise(1000, seed).map((x) => {
      level = 0.9 * level + x;
      return level;
    });
    return run(values).events.length;
  });
  expect(alarms.filter(Boolean).length).toBeLessThanOrEqual(8);
});

test('finds a fault that is one cluster of five', () => {
  const values = noise(60).map((x, t) => x + (t >= 24 && t < 36 ? 10 : 0));
  expect(run(values).events).toMatchObject([{ start: 24, end: 35 }]);
});

test('flags no more than its share of the samples', () => {
  expect(run(biased(1, 40), { maxAnomalies: 0.01 }).events).toEqual([]);
});

describe('jointly', () => {
  const columns = { quiet: seasonal(2400, 24, 1), high: biased(2, 60), low: biased(3, -15) };

  test('names the columns whose level departs, and gives every level', () => {
    const { events, patterns, scores } = run({ columns }, { joint: true });
    const fault = events.find(({ start, end }) => start < 1100 && end > 1100);
    expect(fault).toMatchObject({ column: 'high', columns: ['high', 'low'] });
    const { level, levels } = patterns.find(({ index }) => index === scores[1100]);
    expect(level).toBe(levels.high);
    expect(Math.abs(levels.low + 15)).toBeLessThan(3);
  });

  test('leaves out a row that misses one column', () => {
    const quiet = columns.quiet.slice().fill(Number.NaN, 1100, 1103);
    const { scores, flags } = run({ columns: { ...columns, quiet } }, { joint: true });
    expect(flaggedRows(scores.map(Number.isNaN))).toEqual([1100, 1101, 1102]);
    expect([...flags.slice(1099, 1104)]).toEqual([1, 0, 0, 0, 1]);
  });

  test('refuses columns that share too few rows, and too many columns', () => {
    const [a, b] = [noise(100).fill(Number.NaN, 50), noise(100).fill(Number.NaN, 0, 50)];
    expectError(() => run({ columns: { a, b } }, { joint: true }), 'TOO_SHORT', /received 0$/);
    const wide = { ...new Array(33).fill(noise(100)) };
    expectError(() => run({ columns: wide }, { joint: true }), 'LIMIT_EXCEEDED', /at most 32/);
  });
});

test('refuses to make more patterns than anyone could read', () => {
  const options = { clusterSize: 2, mergeFactor: 1e-9 };
  expectError(() => run(noise(21_000), options), 'LIMIT_EXCEEDED', /mergeFactor/);
});
