import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ChartStore } from '../../lib/adapters/serve/chart-store.js';

test('it holds the latest buckets of each series within its budget, also through a save', () => {
  const additions = fc.array(fc.tuple(fc.nat(7), fc.constantFrom(1, 1, 1, 1, 2, 9, 300)), {
    size: 'large',
    minLength: 1,
  });
  const property = fc.property(additions, (steps) => {
    const first = new ChartStore(10, 2000, 400);
    const truth = new Map();
    for (const [series, gap] of steps) {
      const buckets = truth.get(`${series}`) ?? [];
      const bucket = (buckets.at(-1) ?? -20) + gap;
      truth.set(`${series}`, [...buckets, bucket]);
      first.add(`${series}`, 10 * bucket, { value: bucket, expected: 1, lower: 0, upper: series });
    }
    const store = new ChartStore(10, 2000, 400);
    store.restore(first.save());
    expect(store.save().reduce((sum, { ring }) => sum + ring.length / 4, 0)).toBeLessThanOrEqual(
      400,
    );
    for (const [key, buckets] of truth) {
      const { start, value, upper } = store.chart(key, -1000);
      const expected = Array.from(value, (_, i) =>
        buckets.includes(start / 10 + i) ? start / 10 + i : NaN,
      );
      expect([...value]).toEqual(expected);
      expect([value.at(-1), upper.at(-1)]).toEqual([buckets.at(-1), Number(key)]);
      expect(value.length).toBeGreaterThanOrEqual(Math.min(50, buckets.at(-1) - buckets[0] + 1));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
