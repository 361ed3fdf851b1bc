import fc from 'fast-check';
import { expect, test } from 'vitest';
import { selectInPlace } from '../../lib/kernels/ts/select.js';

test('puts the value of a rank in its place, between the lower and the higher ones', () => {
  const lists = fc.array(fc.integer({ min: -20, max: 20 }), {
    minLength: 1,
    maxLength: 300,
    size: 'max',
  });
  fc.assert(
    fc.property(lists, fc.nat(), (list, pick) => {
      const rank = pick % list.length;
      const values = Float64Array.from(list);
      const sorted = values.toSorted();
      expect(selectInPlace(values, rank)).toBe(sorted[rank]);
      expect(values.subarray(0, rank).sort()).toEqual(sorted.subarray(0, rank));
      expect(values.subarray(rank + 1).sort()).toEqual(sorted.subarray(rank + 1));
    }),
    { seed: 1 },
  );
});

test('ends even on NaN', () => {
  expect(selectInPlace(new Float64Array(9).fill(Number.NaN), 4)).toBeNaN();
});
