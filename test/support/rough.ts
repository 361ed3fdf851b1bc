// Series with gaps and ties, for kernels that must give the same bits as their twins.
import fc from 'fast-check';
import { expect } from 'vitest';
import { Random } from '../../lib/core/random.js';

/** Noise with spikes on a wave, of which a share is missing, rounded to `grid` unless that is 0. */
export function roughValues(length, seed, missing = 0, grid = 0) {
  const random = new Random(seed);
  return new Float64Array(length).map((_, t) => {
    const value = 2 * Math.sin(t / 4) + random.normal() * (random.uniform() < 0.02 ? 30 : 1);
    if (random.uniform() < missing) return Number.NaN;
    return grid > 0 ? Math.round(value / grid) * grid : value;
  });
}

export function roughSeries(longest, shortest = 0) {
  const lengths = fc.integer({ min: shortest, max: longest });
  return fc
    .tuple(lengths, fc.nat(1000), fc.constantFrom(0, 0, 0.1, 0.9, 1), fc.constantFrom(0, 0, 1, 20))
    .map((settings) => roughValues(...settings));
}

export function expectSameBits(actual, expected) {
  expect(actual.length).toBe(expected.length);
  const at = actual.findIndex((value, i) => !Object.is(value, expected[i]));
  expect([at, actual[at]]).toEqual([-1, expected[at]]);
}
