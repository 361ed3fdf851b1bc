import fc from 'fast-check';
import { expect, test } from 'vitest';
import { blendPaths } from '../../lib/kernels/ts/blend.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

function blended(kernel, paths, weights, isAlike, isRelative) {
  const length = paths.length / (2 * weights.length);
  const results = [new Float64Array(length), new Float64Array(length)];
  kernel(paths, Float64Array.from(weights), Uint8Array.from(isAlike), isRelative, 0.5, ...results);
  return results;
}

test('a wild member counts as one deviation from the median, and a missing one not at all', () => {
  const paths = Float64Array.of(10, 2, 11, 4, 1000, 99, Number.NaN, 7);
  const [[mean], [deviation]] = blended(blendPaths, paths, [1, 1, 1, 1], [1, 1, 0, 1], false);
  expect(deviation).toBe(3);
  expect(mean).toBeCloseTo((10 + 11 + 14) / 3, 12);
});

test.each(INSTRUCTION_SETS)('%s gives the bits of its twin', (_, native) => {
  const members = fc.array(fc.tuple(fc.constantFrom(1, 0.3, 0.07), fc.nat(1)), {
    minLength: 1,
    maxLength: 8,
  });
  const odd = fc.array(fc.tuple(fc.nat(), fc.constantFrom(Number.NaN, Infinity, 1, 1e308)));
  const check = (members, length, odd, isRelative) => {
    const paths = noise(2 * members.length * length, length).map(Math.abs);
    for (const [at, value] of odd) paths[at % paths.length] = value;
    const args = [paths, ...[0, 1].map((i) => members.map((member) => member[i])), isRelative];
    expect(blended(native.blendPaths, ...args)).toEqual(blended(blendPaths, ...args));
  };
  fc.assert(fc.property(members, fc.nat(20), odd, fc.boolean(), check), { seed: 1, numRuns: 300 });
});
