import fc from 'fast-check';
import { createDetector, detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectClose, expectError, flaggedRows } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';
import { solve } from '../support/solve.js';

const run = (input, options = {}) => detectSync(input, { method: 'knn-cad', ...options });
const starts = ({ events }) => events.map(({ start }) => start);
const range = (length) => [...Array(length).keys()];
const sum = (list) => list.reduce((a, b) => a + b, 0);

/** The published definition, step by step, with a linear system solved for each distance. */
function naiveScores(columns, { warmup, window, neighbors }) {
  const size = warmup - window;
  const ending = (t) => columns.flatMap((values) => [...values.slice(t - window + 1, t + 1)]);
  let moments = new Float64Array(0);
  let queue = [];
  const distance = (a, b) => {
    const gap = Float64Array.from(a, (x, i) => x - b[i]);
    return sum(solve(moments, gap).map((x, i) => x * gap[i]));
  };
  const strangeness = (own, others) => {
    const distances = others.map((other) => distance(own, other));
    return sum(distances.sort((a, b) => a - b).slice(0, neighbors));
  };
  return range(columns[0].length).map((t) => {
    if (t < warmup - 1) return Number.NaN;
    const set = range(size).map((i) => ending(Math.max(warmup - 1, t - warmup) - size + i));
    if ([0, warmup >> 1].includes((t + 1) % warmup)) {
      const dims = range(set[0].length);
      const entries = dims.flatMap((i) => dims.map((j) => sum(set.map((v) => v[i] * v[j]))));
      moments = Float64Array.from(entries);
    }
    if (t === warmup - 1) queue = set.map((own, i) => strangeness(own, set.toSpliced(i, 1)));
    const own = strangeness(ending(t), set);
    const score = queue.filter((entry) => entry < own * (1 - 1e-9)).length / size;
    queue = [...queue.slice(1), own];
    return score;
  });
}

test('follows the published definition, for one column and for two', () => {
  const settings = fc.record({
    warmup: fc.integer({ min: 16, max: 27 }),
    window: fc.integer({ min: 1, max: 4 }),
    neighbors: fc.integer({ min: 1, max: 9 }),
  });
  const agrees = (chosen, count, seed) => {
    const columns = range(count).map((column) => noise(110, seed + column));
    const options = { ...chosen, metric: 'second-moment', threshold: 1, joint: true };
    const { scores } = run({ columns: { ...columns } }, options);
    expectClose(scores, naiveScores(columns, chosen), 0);
  };
  fc.assert(fc.property(settings, fc.constantFrom(1, 2), fc.nat(), agrees), {
    seed: 1,
    numRuns: 12,
  });
});

describe('by default', () => {
  test.each([
    ['noise', noise(20_000, 3)],
    ['a season', seasonal(20_000, 24, 4)],
  ])('flags under one point in 1,000 of %s', (_, values) => {
    const streamed = createDetector({ method: 'knn-cad' }).pushMany(values);
    for (const { flags } of [run(values), streamed]) expect(sum(flags)).toBeLessThan(20);
  });

  test('finds nothing in a noiseless wave', () => {
    const wave = range(5000).map((t) => Math.sin((2 * Math.PI * t) / 12));
    expect(run(wave).events).toEqual([]);
  });

  test('finds both ends of a shape whose values are each ordinary', () => {
    const values = seasonal(2000, 24, 2);
    values.subarray(1206, 1218).reverse();
    expect(starts(run(values))).toEqual([1206, 1218]);
  });

  test.each([60, 1e60])('is neither blinded nor alarmed later by an outlier of %d', (size) => {
    const values = noise(3000, 8);
    values[600] = size;
    values[650] = values[1300] = 14;
    expect(starts(run(values))).toEqual([600, 650, 1300]);
  });

  test.each([1e-9, 1, 1e9])('takes the first move of a flat series, by %d, as its unit', (unit) => {
    const values = noise(900, 2).fill(0, 0, 300);
    const plain = run(values);
    expect(starts(plain)[0]).toBe(300);
    expect(flaggedRows(run(values.map((x) => x * unit)).flags)).toEqual(flaggedRows(plain.flags));
  });

  test('makes room for a long window', () => {
    expect(run(noise(300), { window: 100 }).params.warmup).toBe(200);
  });
});

describe('jointly', () => {
  const load = noise(1500, 1);
  const follower = (seed, unit) => noise(1500, seed).map((x, t) => unit * (load[t] + 0.05 * x));
  const columns = { load, heat: follower(2, 1e6), power: follower(3, 1e-3), other: noise(1500, 4) };
  columns.heat[900] -= Math.sign(load[900]) * 2e6;
  columns.other[1200] = 20;
  columns.power[1200] += 4e-3;

  test('finds a broken relation that no column shows alone, and names the columns', () => {
    expect(starts(run({ columns }, { window: 2 }))).not.toContain(900);
    const { events } = run({ columns }, { joint: true, window: 2 });
    expect(events.map(({ start, columns: names }) => [start, names.toSorted()])).toEqual([
      [900, ['heat']],
      [1200, ['other', 'power']],
    ]);
    expect(events[0].column).toBe('heat');
  });

  test('streams row by row as it does in a batch', () => {
    const batch = run({ columns }, { joint: true });
    const detector = createDetector({ ...batch.params, backend: 'ts' });
    const pushed = range(1500).map((t) =>
      detector.push(Object.fromEntries(Object.entries(columns).map(([name, x]) => [name, x[t]]))),
    );
    expect(pushed.map(({ score }) => score)).toEqual([...batch.scores]);
    const outline = ({ start, columns: names }) => [start, names];
    expect(pushed.flatMap(({ events }) => events.map(outline))).toEqual(batch.events.map(outline));
  });

  test('refuses windows of too many coordinates', () => {
    expectError(() => run({ columns }, { joint: true, window: 200 }), 'LIMIT_EXCEEDED', /512/);
  });
});

test('refuses a warm-up too short for its window or its neighbours', () => {
  expectError(() => run(noise(99), { warmup: 37, window: 19 }), 'INVALID_OPTION', /at least 38/);
  expectError(() => run(noise(99), { warmup: 35, neighbors: 27 }), 'INVALID_OPTION', /at least 36/);
});
