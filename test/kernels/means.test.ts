import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/means.js';
import { spreadOver } from '../../lib/kernels/ts/quantiles.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { expectSameBits, roughSeries, roughValues } from '../support/rough.js';

const WIDTHS = Int32Array.of(1, 3, 10, 50);
const SAMPLES = 100;
const isPresent = (value) => !Number.isNaN(value);
const completed = (values) => values.map((value) => value || 0);

function average(values, weights = values.map(() => 1)) {
  const sumOf = (term) =>
    values.reduce((sum, value, i) => (isPresent(value) ? sum + term(i) : sum), 0);
  return sumOf((i) => weights[i] * values[i]) / sumOf((i) => weights[i]);
}

function answers(kernels, values, size, threads = 1) {
  const { length } = values;
  const [windows, blocks, quarters, squares, ends] = [
    length - size + 1,
    length / size,
    length / 4,
    3,
    3,
  ].map((count) => new Float64Array(Math.floor(count)));
  kernels.meansOfWindows(completed(values), size, windows, threads);
  kernels.meansOfBlocks(values, size, blocks, threads);
  kernels.quarterMeans(values, quarters, threads);
  const present = kernels.bandSquares(values, WIDTHS, SAMPLES, squares, ends, threads);
  const counts = [present, kernels.countBetween(values, -1, 2, threads)];
  return { windows, blocks, quarters, squares, ends, counts };
}

function expectNaiveBands(values, { squares, ends, counts }) {
  const rows = [...values.keys()].filter((t) => isPresent(values[t]));
  expect(counts).toEqual([rows.length, values.filter((own) => own >= -1 && own <= 2).length]);
  if (rows.length === 0) return;
  const around = (row, width) => {
    const from = Math.max(Math.min(row - (width >> 1), values.length - width), 0);
    return average(values.subarray(from, from + width));
  };
  const sampled = rows
    .slice(0, SAMPLES)
    .map((row, i) => (rows.length > SAMPLES ? rows[spreadOver(i, rows.length)] : row));
  squares.forEach((square, j) => {
    const [narrow, wide] = WIDTHS.subarray(j);
    const details = sampled.map((row) => (around(row, narrow) - around(row, wide)) ** 2);
    expect(square).toBeCloseTo(average(details), 8);
    expect(ends[j]).toBeCloseTo(around(rows[0], wide) ** 2 + around(rows.at(-1), wide) ** 2, 8);
  });
}

const cases = fc.tuple(roughSeries(300, 20), fc.integer({ min: 1, max: 20 }));
const long = [roughValues(270_001, 1), roughValues(70_003, 2, 0.3)];

test('the fallback gives the means that it names', () => {
  fc.assert(
    fc.property(cases, ([values, size]) => {
      const found = answers(fallback, values, size);
      const { windows, blocks, quarters } = found;
      const whole = completed(values);
      expectClose(
        windows,
        windows.map((_, j) => average(whole.subarray(j, j + size))),
        1e-12,
      );
      expectClose(
        blocks,
        blocks.map((_, j) => average(values.subarray(j * size, (j + 1) * size))),
        1e-12,
      );
      const weights = [1, 3, 6, 10, 12, 12, 10, 6, 3, 1];
      const taps = (j) => weights.map((_, k) => values[4 * j - 3 + k] ?? Number.NaN);
      expectClose(
        quarters,
        quarters.map((_, j) => average(taps(j), weights)),
        1e-12,
      );
      expectNaiveBands(values, found);
    }),
    { seed: 1, numRuns: 30 },
  );
  expectNaiveBands(long[1], answers(fallback, long[1], 5));
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  function expectTwins(values, size, threads) {
    const expected = answers(fallback, values, size);
    const found = answers(native, values, size, threads);
    for (const part of Object.keys(expected)) expectSameBits(found[part], expected[part]);
  }

  test('equals the fallback bit for bit, on any threads', () => {
    fc.assert(
      fc.property(cases, ([values, size]) => expectTwins(values, size, 1)),
      { seed: 2 },
    );
    for (const values of long) expectTwins(values, 25, 3);
  });

  test('refuses arrays that do not fit', () => {
    const [values, three, ends] = [9, 3, 3].map((length) => new Float64Array(length));
    expect(() => native.meansOfWindows(values, 2, three, 1)).toThrow(/each window/);
    expect(() => native.meansOfBlocks(values, 0, three, 1)).toThrow(/block/);
    expect(() => native.quarterMeans(values, three, 1)).toThrow(/every four/);
    expect(() => native.bandSquares(values, new Int32Array(4), 9, three, ends, 1)).toThrow(
      /widths/,
    );
  });
});
