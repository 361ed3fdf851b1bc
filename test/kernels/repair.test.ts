// The kernels behind the default repair, against slow and obvious versions.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { groupQuantiles } from '../../lib/kernels/ts/group-quantiles.js';
import { laggedChanges, laggedSums, weightedGram } from '../../lib/kernels/ts/lagged-sums.js';
import { findRange } from '../../lib/kernels/ts/places.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const TWINS = { findRange, groupQuantiles, laggedChanges, laggedSums, weightedGram };
const RUNS = { seed: 1, numRuns: 60 };
/** Enough rows for several threads. */
const LONG = noise(140_001, 3).map((value, t) => (t % 97 === 0 ? Number.NaN : value));
const withGaps = (length) => LONG.slice(0, length);
const bytes = (array) => Buffer.from(array.buffer);

describe.each([['ts', TWINS], ...INSTRUCTION_SETS])('%s', (_, kernels) => {
  test('laggedSums gives the bits of one term after another', () => {
    const check = (length, shifts) => {
      const source = noise(length + 30, 2);
      const weights = Float64Array.from(shifts, (_, i) => i - 2.3);
      const sums = noise(length, 9);
      kernels.laggedSums(source, Int32Array.from(shifts), weights, 3, sums);
      const expected = sums.map((_, t) =>
        shifts.reduce((sum, shift, i) => sum + weights[i] * source[t + shift], 0),
      );
      expect(bytes(sums).equals(bytes(expected))).toBe(true);
    };
    fc.assert(fc.property(fc.nat(100), fc.array(fc.nat(30), { maxLength: 11 }), check), RUNS);
    check(70_001, [0, 1, 2, 24, 30]);
  });

  test('laggedChanges reads either way, and clears the spare rows', () => {
    const [lags, rows] = [Int32Array.of(2, 24, 0), 704];
    const places = Int32Array.from({ length: 600 }, (_, row) => 30 + 211 * row);
    const directions = places.map((_, row) => (row % 3 ? 1 : -1));
    const table = noise(rows * lags.length);
    kernels.laggedChanges(LONG, places, directions, lags, 3, table);
    const away = (row, lag) => LONG[places[row] + directions[row] * lag];
    const entry = (row, lag) => (row < places.length ? away(row, lag) - away(row, 1) : 0);
    expect(table).toEqual(table.map((_, at) => entry(at % rows, lags[Math.floor(at / rows)])));
  });

  test('weightedGram sums the products, with the bits of its twin', () => {
    const check = (eighths, size) => {
      const rows = 8 * eighths;
      const [table, weights] = [noise(rows * size, 4), noise(rows, 5)];
      const [products, twin] = [noise(size * size, 6), noise(size * size, 7)];
      kernels.weightedGram(table, weights, size, products);
      weightedGram(table, weights, size, twin);
      expect(products).toEqual(twin);
      products.forEach((product, entry) => {
        const [i, j] = [Math.floor(entry / size), entry % size];
        const term = (row) => weights[row] * table[i * rows + row] * table[j * rows + row];
        expect(product).toBeCloseTo(
          j > i ? 0 : weights.reduce((sum, _, row) => sum + term(row), 0),
          9,
        );
      });
    };
    fc.assert(fc.property(fc.nat(40), fc.nat(9), check), RUNS);
  });

  test('findRange counts all, and lists as many as there is room for', () => {
    const check = (length, room, inside) => {
      const values = withGaps(length).fill(-0.5, 3, 5).fill(1, 8, 9);
      const expected = [...values.keys()].filter(
        (t) => (values[t] >= -0.5 && values[t] <= 1) === inside,
      );
      const places = new Int32Array(room);
      expect(kernels.findRange(values, -0.5, 1, inside, 3, places)).toBe(expected.length);
      expect(places.subarray(0, expected.length).join()).toBe(expected.slice(0, room).join());
    };
    fc.assert(fc.property(fc.nat(100), fc.nat(80), fc.boolean(), check), RUNS);
    check(LONG.length, 50_000, false);
  });

  test('groupQuantiles leaves out what is missing or beyond the ends', () => {
    const check = (length, starts, offsets) => {
      const values = withGaps(length);
      const [quantiles, counts] = [new Float64Array(starts.length), new Int32Array(starts.length)];
      const lists = [starts, offsets].map((list) => Int32Array.from(list));
      kernels.groupQuantiles(values, ...lists, 0.75, 3, quantiles, counts);
      starts.forEach((start, group) => {
        const own = Float64Array.from(offsets, (offset) => values[start + offset]);
        const sorted = own.filter(Number.isFinite).sort();
        const place = 0.75 * (sorted.length - 1);
        const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
        expect([counts[group], quantiles[group]]).toEqual([
          sorted.length,
          low + (place % 1) * (high - low),
        ]);
      });
    };
    const rows = fc.array(fc.integer({ min: -20, max: 120 }), { minLength: 1, maxLength: 40 });
    fc.assert(fc.property(fc.nat(200), rows, rows, check), RUNS);
    const upTo = (count, step) => Array.from({ length: count }, (_, i) => i * step);
    check(LONG.length, upTo(24, 1), upTo(5000, 24));
  });
});

test.each(INSTRUCTION_SETS)('%s refuses arrays that do not fit', (_, native) => {
  const [doubles, whole] = [(n) => new Float64Array(n), (...list) => Int32Array.from(list)];
  for (const shift of [-1, 3]) {
    expect(() => native.laggedSums(doubles(10), whole(shift), doubles(1), 1, doubles(8))).toThrow(
      /shifts/,
    );
  }
  expect(() =>
    native.laggedChanges(doubles(9), whole(1), whole(-1), whole(2), 1, doubles(1)),
  ).toThrow(/within/);
  expect(() => native.weightedGram(doubles(7), doubles(7), 1, doubles(1))).toThrow(/eight/);
  expect(() => native.weightedGram(doubles(8), doubles(8), 2, doubles(4))).toThrow(/columns/);
  expect(() =>
    native.groupQuantiles(doubles(4), whole(0, 1), whole(0), 0.5, 1, doubles(1), whole(0)),
  ).toThrow(/each group/);
});
