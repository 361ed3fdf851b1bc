import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/knn.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const doubles = (length) => new Float64Array(length);
const range = (length) => [...Array(length).keys()];

function windowsOf(list, dims) {
  const stride = list.length / dims;
  return range(stride).map((i) => range(dims).map((dim) => list[dim * stride + i]));
}

function naiveSearch({ references, queries, dims, first, size, slides, k }) {
  const all = windowsOf(references, dims);
  const found = windowsOf(queries, dims).map((query, q) => {
    const start = first + (slides ? q : 0);
    const distances = all
      .slice(start, start + size)
      .map((other) => other.reduce((sum, x, dim) => sum + (x - query[dim]) ** 2, 0));
    const smallest = distances.toSorted((a, b) => a - b).slice(0, k);
    return [smallest.reduce((a, b) => a + b), start + distances.indexOf(smallest[0])];
  });
  return { sums: found.map(([sum]) => sum), nearest: found.map(([, at]) => at) };
}

function search(kernels, { references, queries, dims, first, size, slides, k }, threads = 1) {
  const sums = doubles(queries.length / dims);
  const nearest = new Int32Array(sums.length);
  kernels.knnSearch(references, queries, dims, first, size, slides, k, sums, nearest, threads);
  return { sums: [...sums], nearest: [...nearest] };
}

const searches = fc
  .record({
    seed: fc.nat(),
    dims: fc.integer({ min: 1, max: 6 }),
    size: fc.integer({ min: 1, max: 400 }),
    count: fc.integer({ min: 1, max: 10 }),
    first: fc.nat(9),
    slides: fc.boolean(),
    share: fc.constantFrom(0.01, 0.05, 0.3, 1),
    tied: fc.boolean(),
  })
  .map(({ seed, count, share, tied, ...job }) => {
    const draw = (length, at) => noise(length * job.dims, at).map(tied ? Math.round : Number);
    const references = draw(job.first + job.size + count - 1, seed);
    return { ...job, references, queries: draw(count, seed + 1), k: Math.ceil(share * job.size) };
  });

/** Large enough for the native search to sift in floats, at sizes and gaps that floats lose. */
const sifted = fc
  .record({
    seed: fc.nat(),
    dims: fc.integer({ min: 4, max: 9 }),
    size: fc.integer({ min: 256, max: 330 }),
    count: fc.integer({ min: 32, max: 39 }),
    first: fc.nat(9),
    slides: fc.boolean(),
    k: fc.integer({ min: 1, max: 32 }),
    unit: fc.constantFrom(1, 1, 1, 1e-25, 1e-18, 1e14, 1e19, 1e40),
    offset: fc.constantFrom(0, 0, 1e3, 1e5, 1e6, 1e9),
    jitter: fc.constantFrom(1, 1e-7, 0),
    outlier: fc.constantFrom(1, 1e3, 1e39),
  })
  .map(({ seed, count, unit, offset, jitter, outlier, ...job }) => {
    const draw = (length, at) => {
      const fine = noise(length * job.dims, at + 2);
      const values = noise(fine.length, at).map((x, i) => Math.round(x) + jitter * fine[i]);
      values[values.length - 9] *= outlier;
      return values.map((x) => unit * (x + offset));
    };
    const references = draw(job.first + job.size + count - 1, seed);
    return { ...job, references, queries: draw(count, seed + 1) };
  });

test.each(INSTRUCTION_SETS)('%s loses no neighbour to the rounding of floats', (_, native) => {
  const agrees = (job) => {
    expect(search(native, job)).toEqual(search(fallback, job));
  };
  fc.assert(fc.property(sifted, agrees), { seed: 1, numRuns: 300 });
});

test.each(INSTRUCTION_SETS)('%s gives the same on any number of threads', (_, native) => {
  const [dims, size, count] = [19, 700, 403];
  const references = noise((size + count) * dims);
  // The second has ties, which floats cannot sift.
  for (const round of [Number, (x) => +(x > 2.5)]) {
    const lists = { references: references.map(round), queries: noise(count * dims, 2).map(round) };
    const job = { ...lists, dims, first: 1, size, slides: true, k: 27 };
    const expected = search(fallback, job);
    for (const threads of [1, 2, 5]) expect(search(native, job, threads)).toEqual(expected);
  }
});

describe.each([['ts', fallback], ...INSTRUCTION_SETS])('%s', (_, kernels) => {
  test('finds the neighbours that sorting does, with the bits of the fallback', () => {
    const agrees = (job) => {
      const [found, expected] = [search(kernels, job), naiveSearch(job)];
      expectClose(found.sums, expected.sums, 1e-13);
      expect(found.nearest).toEqual(expected.nearest);
      expect(found).toEqual(search(fallback, job));
    };
    fc.assert(fc.property(searches, agrees), { seed: 1, numRuns: 80 });
  });

  test('gives an infinite sum for distances that overflow or are not numbers', () => {
    for (const value of [1e200, Number.NaN]) {
      const job = { references: noise(100), queries: doubles(1).fill(value), dims: 1, first: 0 };
      expect(search(kernels, { ...job, size: 100, slides: false, k: 7 }).sums).toEqual([Infinity]);
    }
  });

  test.each([1, 7, 21])('whitens %i windows of two columns', (count) => {
    const [series, origins, matrix] = [noise(60, 1), noise(2, 2), noise(36, 3)];
    const out = doubles(6 * count);
    kernels.knnWhiten(series, origins, 3, matrix, 4, count, out);
    const expected = range(count).map((i) => {
      const own = [0, 1].flatMap((c) =>
        range(3).map((j) => series[30 * c + 4 + i + j] - origins[c]),
      );
      return range(6).map((row) =>
        range(row + 1).reduce((s, j) => s + matrix[6 * row + j] * own[j], 0),
      );
    });
    expect(windowsOf(out, 6)).toEqual(expected);
  });

  test('ranks against a ring as a list that drops its oldest does, and stops at a record', () => {
    const jobs = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 90 }), fc.nat(), fc.nat(), fc.nat(3));
    const agrees = ([seed, size, start, span, from]) => {
      const [oldest, apart] = [start % size, span % (size + 1)];
      const [queue, values] = [noise(size, seed), noise(120, seed + 1)].map((list) =>
        list.map((x) => Math.round(4 * x)),
      );
      const list = [...queue.slice(oldest), ...queue.slice(0, oldest)];
      const expected = [];
      for (const value of values.slice(from)) {
        const isBelow = (entry) => entry < 0.5 * value - 1;
        if (apart > 0 && list.slice(0, apart).every(isBelow)) break;
        expected.push(list.filter(isBelow).length);
        list.push(value);
        list.shift();
      }
      const ranks = new Int32Array(values.length);
      const stop = kernels.knnRank(queue, oldest, values, from, 0.5, 1, apart, ranks);
      expect([...ranks.slice(from, stop)]).toEqual(expected);
      expect(list.map((_entry, i) => queue[(oldest + expected.length + i) % size])).toEqual(list);
    };
    fc.assert(fc.property(jobs, agrees), { seed: 1, numRuns: 60 });
  });
});

test.each(INSTRUCTION_SETS)('%s refuses windows outside its arrays', (_, native) => {
  const job = { references: doubles(20), queries: doubles(4), dims: 2, first: 0, size: 10, k: 3 };
  expect(() => search(native, { ...job, slides: true })).toThrow(/within the arrays/);
  expect(() => search(native, { ...job, slides: false, k: 11 })).toThrow(/as many references/);
  const rank = (oldest, apart, room) =>
    native.knnRank(doubles(5), oldest, doubles(3), 0, 1, 0, apart, new Int32Array(room));
  for (const bad of [
    [5, 0, 3],
    [0, 6, 3],
    [0, 0, 2],
  ]) {
    expect(() => rank(...bad)).toThrow(/within the arrays/);
  }
  const whiten = (matrix, count) =>
    native.knnWhiten(doubles(10), doubles(1), 3, doubles(matrix), 0, count, doubles(30));
  expect(() => whiten(8, 1)).toThrow(/square/);
  expect(() => whiten(9, 9)).toThrow(/within the arrays/);
});
