import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addTerms } from '../../lib/repair/lagged-sums.js';
import { noise } from '../support/series.js';

test('gives the bits of one term after another, up to both ends', () => {
  const row = fc.integer({ min: 0, max: 40 });
  const shifts = fc.array(fc.integer({ min: -25, max: 25 }), { maxLength: 11 });
  fc.assert(
    fc.property(shifts, row, row, (shifts, start, end) => {
      const terms = shifts.map((shift, i) => ({ source: noise(40, i), shift, weight: i - 2.3 }));
      const expected = noise(40, 99);
      for (let t = start; t < end; t++) {
        for (const { source, shift, weight } of terms)
          expected[t] += weight * (source[t + shift] ?? 0);
      }
      const sums = noise(40, 99);
      addTerms(sums, terms, start, end);
      expect(sums).toEqual(expected);
    }),
    { seed: 1, numRuns: 300 },
  );
});
