import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { removeComponents } from '../../lib/kernels/ts/gram-schmidt.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

function remove(kernel, basis, count, given) {
  const [vector, components] = [given.slice(), new Float64Array(count)];
  return [kernel(basis, count, vector, components), ...components, ...vector];
}

function plainly(basis, count, vector, components) {
  for (let k = 0; k < count; k++) {
    const direction = basis.subarray(k * vector.length);
    components[k] = vector.reduce((sum, value, i) => sum + value * direction[i], 0);
    vector.set(vector.map((value, i) => value - components[k] * direction[i]));
  }
  return vector.reduce((sum, value) => sum + value * value, 0);
}

function agree(kernel, reference, tolerance) {
  const check = (count, length, seed) => {
    const problem = [
      noise(5 * length, seed, { spread: 0.2 }),
      count,
      noise(length, seed + 1),
    ] as const;
    expectClose(remove(kernel, ...problem), remove(reference, ...problem), tolerance);
  };
  fc.assert(fc.property(fc.nat(5), fc.nat(50), fc.nat(1e6), check), { seed: 1 });
}

test('equals the plain loops', () => agree(removeComponents, plainly, 1e-11));

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test('equals the fallback bit for bit', () =>
    agree(native.removeComponents, removeComponents, 0));

  test('refuses more directions than the basis has', () => {
    expect(() => remove(native.removeComponents, noise(8), 3, noise(4))).toThrow(/in the basis/);
  });
});
