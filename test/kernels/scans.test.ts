import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/scans.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const LONG = noise(140_003);

function totalsBy({ runningTotals }, values, threads) {
  const totals = new Float64Array(values.length + 1).fill(7);
  runningTotals(values, threads, totals);
  return totals;
}

function peaksBy({ findPeaks }, sizes, least, reach, threads) {
  const places = new Int32Array(sizes.length);
  return [...places.subarray(0, findPeaks(sizes, least, reach, 1 + 1e-6, threads, places))];
}

describe.each([['fallback', fallback], ...INSTRUCTION_SETS])('%s', (_, kernels) => {
  test('sums the values before each place, with the same bits on any threads', () => {
    expect([...totalsBy(kernels, Float64Array.of(1, 2, 4), 1)]).toEqual([0, 1, 3, 7]);
    const [totals, twin] = [totalsBy(kernels, LONG, 2), totalsBy(fallback, LONG, 1)];
    expect(totals.findIndex((total, i) => total !== twin[i])).toBe(-1);
    expect(totals.at(-1)).toBeCloseTo(
      LONG.reduce((sum, value) => sum + value),
      8,
    );
  });

  test('finds the first of the highest sizes within reach', () => {
    const sizes = fc.array(fc.oneof(fc.nat(9), fc.constant(Number.NaN)), {
      maxLength: 60,
      size: 'max',
    });
    fc.assert(
      fc.property(sizes, fc.nat(5), fc.nat(6), (list, least, reach) => {
        const beats = (other, at) =>
          list[other] > list[at] || (other < at && list[other] === list[at]);
        const expected = [...list.keys()].filter(
          (at) =>
            list[at] > least &&
            !list.some((_, other) => Math.abs(other - at) <= reach && beats(other, at)),
        );
        expect(peaksBy(kernels, Float64Array.from(list), least, reach, 1)).toEqual(expected);
      }),
      { seed: 1 },
    );
    expect(peaksBy(kernels, LONG, 2.5, 30, 3)).toEqual(peaksBy(fallback, LONG, 2.5, 30, 1));
  });
});

test.each(INSTRUCTION_SETS)('%s refuses results that are too short', (_, native) => {
  expect(() => native.runningTotals(noise(4), 1, noise(4))).toThrow(/one more total/);
  expect(() => native.findPeaks(noise(4), 0, 1, 1, 1, new Int32Array(3))).toThrow(/a place/);
});
