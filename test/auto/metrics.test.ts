// The default detector on the kinds of series that services have.
import { createDetector, detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { noise } from '../support/series.js';
import { add, FORMS, outline } from './support.js';

const SEEDS = [1, 2, 3, 4, 5];

function series(length, seed, valueAt) {
  const random = new Random(seed);
  return Float64Array.from({ length }, (_, t) => valueAt(random, t));
}

const exponential = (random) => -Math.log(1 - random.uniform());

function poisson(random, rate) {
  let count = 0;
  for (let time = exponential(random); time < rate; time += exponential(random)) count++;
  return count;
}

const daily = (t, period) => 1 + 0.8 * Math.sin((2 * Math.PI * t) / period);
const availability = (share) => (random) =>
  random.uniform() < share ? 100 - 0.05 * exponential(random) : 100;

describe('a batch', () => {
  describe.each([
    ['availability that dips in 1% of the rows', availability(0.01), 90],
    ['availability that dips in 3% of the rows', availability(0.03), 90],
    ['availability that dips in 15% of the rows', availability(0.15), 90],
    ['errors in clumps', (random) => (random.uniform() < 0.01 ? 1 + poisson(random, 1.5) : 0), 30],
    ['cache misses', (random) => (random.uniform() < 0.1 ? 80 : 5) + random.normal(), 400],
  ])('of %s', (_, valueAt, incident) => {
    test('has few false events', () => {
      const events = SEEDS.flatMap((seed) => detectSync(series(3000, seed, valueAt)).events);
      expect(events.length).toBeLessThanOrEqual(6);
    });

    test('shows an incident', () => {
      const { events } = detectSync(series(3000, 6, valueAt).fill(incident, 2000, 2003));
      const [top] = events.toSorted((left, right) => right.score - left.score);
      expect(top.kind).toBe('anomaly');
      expect([2000, 2001, 2002]).toContain(top.peak);
    });
  });

  test.each(SEEDS)('reports a deploy that brings errors, and not the odd one before it', (seed) => {
    const values = series(3000, seed, (random, t) => poisson(random, t < 2200 ? 0.1 : 5));
    const { events } = detectSync(values);
    expect(events.some(({ start }) => Math.abs(start - 2200) <= 8)).toBe(true);
    expect(events.length).toBeLessThanOrEqual(3);
  });

  test('does not call a series stuck at its usual value', () => {
    const values = noise(1000, 1, { mean: 98, spread: 0.2 }).fill(100, 0, 700);
    expect(outline(detectSync(values))).toEqual([['change-point', 700, 700]]);
  });

  test('reports each reset of a counter, and nothing between them', () => {
    let total = 0;
    const values = series(3000, 1, (random, t) => {
      total = (t % 700 === 450 ? 0 : total) + poisson(random, 50);
      return total;
    });
    expect(detectSync(values).events.map(({ start }) => start)).toEqual([450, 1150, 1850, 2550]);
  });

  test.each(SEEDS)('finds an incident at night that is smaller than the noise by day', (seed) => {
    const traffic = series(3000, seed, (random, t) => daily(t, 288) * (1 + 0.08 * random.normal()));
    expect(outline(detectSync(add(traffic, 2230, 2239, 0.3)))).toEqual([['anomaly', 2230, 2239]]);
  });

  test.each(SEEDS)('does not echo a shift in the other cycles', (seed) => {
    const values = noise(3000, seed).map((value, t) => value + 30 * daily(t, 600));
    expect(outline(detectSync(add(values, 2100, 2999, 20)))).toEqual([
      ['change-point', 2100, 2100],
    ]);
  });

  test.each([40, 100])('takes a gap of %i rows between stray values for no incident', (rows) => {
    const values = noise(3000, 1).fill(2.5, 1999, 2001 + rows);
    expect(detectSync(values.fill(Number.NaN, 2000, 2000 + rows)).events).toEqual([]);
  });

  test.each([8, 12, 20, 40])('seldom finds anything in %i values of noise', (length) => {
    const found = Array.from({ length: 100 }, (_, seed) => detectSync(noise(length, seed)));
    expect(found.filter(({ events }) => events.length > 0).length).toBeLessThanOrEqual(10);
  });

  test.each([8, 12, 30])('always finds a huge spike among %i values that wander', (length) => {
    for (let seed = 1; seed <= 50; seed++) {
      let level = 0;
      const values = series(length, seed, (random) => {
        level += random.normal();
        return level;
      });
      expect(detectSync(values.fill(1000, length / 2, length / 2 + 1)).flags[length / 2]).toBe(1);
    }
  });
});

describe('a stream', () => {
  const eventsOf = (values) => createDetector().pushMany(values).events;

  test('does not call a count of errors stuck at zero', () => {
    const { flags } = createDetector().pushMany(new Float64Array(1000).fill(1, 40, 41));
    expect(flags.indexOf(1, 41)).toBe(-1);
  });

  test('takes a median that moves by one count for no incident', () => {
    const counts = SEEDS.map((seed) => series(3000, seed, (random) => poisson(random, 0.5)));
    expect(counts.flatMap(eventsOf).filter(({ reason }) => /^unusually/.test(reason))).toEqual([]);
  });

  test.each([10, 35])('reports a shift after a gap of %i rows as one change point', (rows) => {
    const values = add(noise(1500, 1), 1000, 1499, 12).fill(Number.NaN, 1000 - rows, 1000);
    expect(outline({ events: eventsOf(values) })).toEqual([['change-point', 1000, 1000]]);
  });
});

test.each(FORMS)('a %s sees no incident in the rounding of a constant', (_, run) => {
  for (const seed of SEEDS) {
    const means = series(3000, seed, (random) => {
      const count = 1 + random.below(50);
      return (0.1 * count) / count;
    });
    expect(run(means).events).toEqual([]);
  }
});
