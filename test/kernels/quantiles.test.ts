import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { movingMedians } from '../../lib/kernels/ts/moving-median.js';
import * as fallback from '../../lib/kernels/ts/quantiles.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { expectSameBits, roughSeries, roughValues } from '../support/rough.js';

const sortedOf = (values) => values.filter((value) => !Number.isNaN(value)).sort();

function naiveQuantile(values, share) {
  const sorted = sortedOf(values);
  const place = (sorted.length - 1) * share;
  const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return low + (place % 1) * (high - low) + 0;
}

function naiveMedian(values) {
  const sorted = sortedOf(values);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 + 0;
}

const shares = fc.constantFrom(0, 0.02, 0.25, 0.5, 0.75, 0.9, 1);
const check = (property) => fc.assert(property, { seed: 1, numRuns: 60 });

describe.each([['ts', { ...fallback, movingMedians }], ...INSTRUCTION_SETS])('%s', (_, kernels) => {
  test('quantiles of values and of distances are those of a sorted list', () => {
    check(
      fc.property(roughSeries(400), shares, (values, share) => {
        expect(kernels.quantileOf(values, share, 1)).toBe(naiveQuantile(values, share));
        const distances = values.map((value) => Math.abs(value - 0.5));
        expect(kernels.distanceQuantile(values, 0.5, share, 1)).toBe(
          naiveQuantile(distances, share),
        );
      }),
    );
  });

  test('each block has its own quantile', () => {
    const sizes = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 300 }));
    check(
      fc.property(roughSeries(3000), sizes, shares, (values, size, share) => {
        const results = new Float64Array(Math.ceil(values.length / size));
        kernels.blockQuantilesOf(values, size, share, results, 1);
        const own = (block) => values.subarray(block * size, (block + 1) * size);
        expectSameBits(
          results,
          results.map((_, block) => naiveQuantile(own(block), share)),
        );
      }),
    );
  });

  test('the moving median is that of each window', () => {
    const reaches = fc.oneof(fc.nat(8), fc.nat(8), fc.nat(300));
    check(
      fc.property(roughSeries(300), reaches, (values, reach) => {
        const medians = new Float64Array(values.length);
        kernels.movingMedians(values, reach, medians, 1);
        const around = (t) => values.subarray(Math.max(t - reach, 0), t + reach + 1);
        expectSameBits(
          medians,
          values.map((_, t) => naiveMedian(around(t))),
        );
      }),
    );
  });

  test('sorts and samples without the missing values', () => {
    check(
      fc.property(roughSeries(2000), (values) => {
        const sorted = new Float64Array(values.length);
        const count = kernels.sortPresent(values, sorted);
        expectSameBits(sorted.subarray(0, count), sortedOf(values.map((value) => value + 0)));
        const sample = new Float64Array(values.length >> 1);
        const drawn = sample.map((_, i) => values[fallback.spreadOver(i, values.length)]);
        expectSameBits(
          sample.subarray(0, kernels.sampleEvenly(values, sample)),
          drawn.filter((value) => !Number.isNaN(value)),
        );
      }),
    );
  });
});

describe.each(INSTRUCTION_SETS)('%s on long series', (_, native) => {
  test.each([
    [0, 0],
    [0.3, 1],
    [0.9995, 0],
  ])('equals the fallback on any threads, with a share of %d missing', (missing, grid) => {
    const values = roughValues(70_001, 1, missing, grid);
    const filled = (length, fill) => {
      const results = new Float64Array(length);
      fill(results);
      return results;
    };
    const answers = (kernels, threads) => [
      Float64Array.of(0, 0.01, 0.5, 0.75, 1).map((at) => kernels.quantileOf(values, at, threads)),
      ...[3, 12, 200].map((reach) =>
        filled(values.length, (out) => kernels.movingMedians(values, reach, out, threads)),
      ),
      ...[10, 500].map((size) =>
        filled(Math.ceil(values.length / size), (out) =>
          kernels.blockQuantilesOf(values, size, 0.5, out, threads),
        ),
      ),
    ];
    const expected = answers({ ...fallback, movingMedians }, 1);
    for (const threads of [1, 3]) {
      for (const [i, own] of answers(native, threads).entries()) expectSameBits(own, expected[i]);
    }
  });

  test('refuses arguments that do not fit', () => {
    const [values, short] = [new Float64Array(9), new Float64Array(2)];
    expect(() => native.quantileOf(values, Number.NaN, 1)).toThrow(/share/);
    expect(() => native.blockQuantilesOf(values, 0, 0.5, short, 1)).toThrow(/each block/);
    expect(() => native.movingMedians(values, 1, short, 1)).toThrow(/each value/);
    expect(() => native.sampleEvenly(short, values)).toThrow(/sample/);
    expect(() => native.sortPresent(values, short)).toThrow(/room/);
  });
});
