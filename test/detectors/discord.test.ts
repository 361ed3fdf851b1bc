import fc from 'fast-check';
import { detect, detectSync, findMotifs } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { BACKENDS, expectClose, expectError } from '../support/expect.js';
import {
  naiveDiscords,
  naiveDistance,
  naiveProfile,
  naiveShapes,
} from '../support/naive-windows.js';
import { HOUR, hourly, noise, onBinaryGrid, seasonal } from '../support/series.js';

const ALGORITHMS = ['hot-sax', 'matrix-profile'];
const run = (values, options) => detectSync(values, { method: 'discord', ...options });
const ranked = ({ events }) =>
  events.toSorted((a, b) => b.score - a.score).map(({ start, score }) => [start, score]);

function walk(length, seed) {
  let level = 0;
  return noise(length, seed).map((step) => {
    level += step;
    return level;
  });
}

const SHAPES = {
  noise: (length, seed) => noise(length, seed),
  walk,
  'walk at 1e9': (length, seed) => walk(length, seed).map((value) => value + 1e9),
  'rare counts': (length, seed) =>
    noise(length, seed).map((value) => Math.floor(Math.max(value, 0))),
  'flat stretch': (length, seed) => noise(length, seed).fill(3, 10, 10 + (seed % 50)),
  'long gap': (length, seed) => walk(length, seed).fill(Number.NaN, 30, 35),
  'huge spike': (length, seed) => noise(length, seed).fill(1e9, 25, 26),
};

describe('discord', () => {
  test.each(Object.keys(SHAPES))('equals a plain search on %s, by every route', (shape) => {
    const settings = [fc.integer({ min: 70, max: 200 }), fc.integer({ min: 5, max: 24 })];
    const check = (length, window, seed, normalize) => {
      const values = SHAPES[shape](length, seed);
      const expected = naiveDiscords(values, window, normalize, 3).sort((a, b) => a[0] - b[0]);
      for (const algorithm of ALGORITHMS) {
        for (const backend of BACKENDS) {
          const { events } = run(values, { window, normalize, count: 3, algorithm, backend });
          expect(events.map(({ start }) => start)).toEqual(expected.map(([start]) => start));
          for (const [i, { score }] of events.entries()) {
            expect(score / expected[i][1]).toBeCloseTo(1, 10);
          }
        }
      }
    };
    fc.assert(fc.property(...settings, fc.nat(1e6), fc.boolean(), check), { seed: 1, numRuns: 25 });
  });

  test('scores a row by the mean distance of the windows that hold it', () => {
    const values = walk(150, 2);
    const profile = naiveProfile(values, 13, true);
    const expected = [...values.keys()].map((row) => {
      const holding = profile.slice(Math.max(row - 12, 0), row + 1);
      return holding.reduce((sum, distance) => sum + distance) / holding.length;
    });
    expectClose(run(values, { window: 13 }).scores, expected, 1e-10);
    const pruned = run(values, { window: 13, algorithm: 'hot-sax' }).scores;
    expect(pruned.every((score, row) => score >= expected[row] - 1e-10)).toBe(true);
  });

  describe.each(ALGORITHMS)('%s with no count', (algorithm) => {
    test('finds the odd cycle, with the period as its window', () => {
      const values = seasonal(2400, 48);
      values.subarray(1200, 1224).reverse().fill(-8, 8, 16);
      const { events, params } = run(values, { algorithm });
      expect(params).toMatchObject({ window: 48, algorithm });
      expect(events.length).toBeGreaterThan(0);
      for (const { start } of events) expect(Math.abs(start - 1190)).toBeLessThan(48);
    });

    test('finds nothing in clean series', () => {
      const wave = Float64Array.from({ length: 1000 }, (_, t) => Math.sin((Math.PI * t) / 10));
      const line = wave.map((_, t) => 0.1 * t);
      for (const values of [
        noise(2000),
        seasonal(2000, 24),
        wave,
        line,
        wave.map((v) => v + 1e9),
      ]) {
        expect(run(values, { algorithm }).events).toEqual([]);
      }
    });
  });

  test('bridges scattered missing values', () => {
    const values = seasonal(2000, 100).fill(0, 1010, 1040);
    const holed = values.map((value, t) => (t % 23 === 5 ? Number.NaN : value));
    const [[start]] = ranked(run(holed, { window: 100, count: 1 }));
    expect(Math.abs(start - 975)).toBeLessThan(65);
  });

  test('prunes a long series by itself, and gives that up on noise', () => {
    const values = seasonal(101_000, 20).fill(0, 70_002, 70_008);
    const pruned = run(values, { window: 40, count: 1 });
    expect(pruned.params.algorithm).toBe('hot-sax');
    expect(Math.abs(pruned.events[0].start - 69_985)).toBeLessThan(25);
    expect(run(noise(101_000), { window: 40, count: 50 }).params.algorithm).toBe('matrix-profile');
  });

  test.each(ALGORITHMS)('%s can be cancelled', async (algorithm) => {
    const options = { window: 200, count: 9, algorithm, signal: AbortSignal.timeout(300) };
    const pending = detect(noise(600_000), { method: 'discord', threads: 1, ...options });
    await expect(pending).rejects.toMatchObject({ code: 'ABORTED' });
  });

  test('refuses what it cannot search', () => {
    expectError(() => run(noise(99), { window: 50 }), 'TOO_SHORT', /at least 100/);
    const broken = noise(400).map((value, t) => (t % 40 < 10 ? Number.NaN : value));
    expectError(() => run(broken, { window: 50 }), 'TOO_SHORT', /long gap/);
    expectError(() => run(new Float64Array(2_000_001)), 'LIMIT_EXCEEDED', /2,000,000/);
  });
});

describe('findMotifs', () => {
  const startsOf = ({ occurrences }) => occurrences.map(({ start }) => start);

  function planted() {
    const values = noise(1500, 3);
    const shape = noise(40, 4, { spread: 20 });
    for (const at of [100, 700, 1300]) for (let k = 0; k < 40; k++) values[at + k] += shape[k];
    return onBinaryGrid(values);
  }

  test.each(BACKENDS)('finds every occurrence of a planted shape on %s', async (backend) => {
    const { motifs, params } = await findMotifs(planted(), { window: 40, backend });
    expect(params).toEqual({ window: 40, count: 3, normalize: true });
    const starts = startsOf(motifs[0]).sort((a, b) => a - b);
    expect(starts.map((start) => start - starts[0])).toEqual([0, 600, 1200]);
    expect(Math.abs(starts[0] - 100)).toBeLessThan(20);
    expect(motifs[2].occurrences, 'a chance pair in the noise').toHaveLength(2);
    const shifted = planted().map((value) => value + 1e9);
    expect((await findMotifs(shifted, { window: 40, backend })).motifs).toEqual(motifs);
  });

  test('each motif is the closest pair that overlaps no earlier one', async () => {
    const check = async (shape, seed, normalize) => {
      const values = SHAPES[shape](160, seed);
      const shapes = naiveShapes(values, 10, normalize);
      let free = [...shapes.keys()].filter((at) => new Set(shapes[at]).size > 1);
      const { motifs } = await findMotifs(values, { window: 10, count: 4, normalize });
      expect(motifs.length).toBeGreaterThan(0);
      for (const motif of motifs) {
        const pairs = free.flatMap((i) => free.filter((j) => j >= i + 10).map((j) => [i, j]));
        const distances = pairs.map(([i, j]) => naiveDistance(shapes[i], shapes[j]));
        const closest = Math.min(...distances.filter(Number.isFinite));
        expect(motif.distance).toBeCloseTo(closest, 6);
        for (const { start, distance } of motif.occurrences) {
          expect(free).toContain(start);
          expect(distance).toBeCloseTo(naiveDistance(shapes[start], shapes[startsOf(motif)[0]]), 6);
          free = free.filter((at) => Math.abs(at - start) >= 10);
        }
      }
    };
    const shapes = fc.constantFrom(...Object.keys(SHAPES));
    await fc.assert(fc.asyncProperty(shapes, fc.nat(1e6), fc.boolean(), check), {
      seed: 1,
      numRuns: 30,
    });
  });

  test("takes the period as its window, and gives the caller's rows and times", async () => {
    const [values, times] = [seasonal(480, 24), hourly(480)];
    const found = await findMotifs({ values: values.toReversed(), times: times.toReversed() });
    expect(found.params.window).toBe(24);
    expect(found.motifs[0].occurrences.length).toBeGreaterThan(10);
    for (const { start, end, time } of found.motifs[0].occurrences) {
      expect([end - start, time]).toEqual([23, times[479] - end * HOUR]);
    }
  });

  test('keeps within maxDistance, and finds nothing in a constant', async () => {
    expect((await findMotifs(planted(), { window: 40, maxDistance: 0.6 })).motifs).toHaveLength(1);
    expect((await findMotifs(new Array(100).fill(42))).motifs).toEqual([]);
  });

  test.each([
    [noise(10), {}, 'TOO_SHORT'],
    [{ columns: { a: noise(99) } }, {}, 'INVALID_INPUT'],
    [noise(99), { windwo: 5 }, 'INVALID_OPTION'],
  ])('refuses bad call %#', async (input, options, code) => {
    await expect(findMotifs(input, options)).rejects.toMatchObject({ code });
  });
});
