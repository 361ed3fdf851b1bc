import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { nearestWindow } from '../../lib/kernels/ts/nearest-window.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

function naive(values) {
  const query = values.slice(-16);
  let best = Infinity;
  for (let start = 0; start + 32 <= values.length; start++) {
    best = Math.min(
      best,
      query.reduce((sum, value, i) => sum + (value - values[start + i]) ** 2, 0),
    );
  }
  return best;
}

const stretches = fc.tuple(fc.nat(1000), fc.nat(20), fc.nat(300));

test('the fallback finds the nearest window that does not overlap the last', () => {
  fc.assert(
    fc.property(stretches, ([seed, from, length]) => {
      const values = noise(330, seed);
      const expected = naive(values.slice(from, from + length));
      expect(nearestWindow(values, from, from + length)).toBeCloseTo(expected, 10);
    }),
    { seed: 1 },
  );
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test('equals the fallback bit for bit', () => {
    fc.assert(
      fc.property(stretches, fc.constantFrom(1e-150, 1, 1e100), ([seed, from, length], spread) => {
        const values = noise(from + length, seed, { spread });
        expect(native.nearestWindow(values, from, from + length)).toBe(
          nearestWindow(values, from, from + length),
        );
      }),
      { seed: 2 },
    );
  });

  test('finds an exact copy at any place', () => {
    for (let start = 0; start <= 38; start++) {
      const values = noise(70, start);
      values.copyWithin(start, 54);
      expect(native.nearestWindow(values, 0, 70)).toBe(0);
    }
  });

  test.each([
    [0, 41],
    [30, 20],
  ])('refuses the stretch from %i to %i of 40 values', (from, to) => {
    expect(() => native.nearestWindow(noise(40), from, to)).toThrow(/within the values/);
  });
});
