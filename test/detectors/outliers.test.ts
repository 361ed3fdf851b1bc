import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { applyFences, boxplotFences } from '../../lib/math/fences.js';
import { fitParetoTail } from '../../lib/math/pareto.js';
import { flaggedRows } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';

const extremes = (values, options) => detectSync(values, { method: 'extreme-value', ...options });

describe('fences', () => {
  test('stand beyond the quartiles, and a value on one is inside', () => {
    const values = Float64Array.of(-3, 0, 2, 3, 4, 5, 6, 12, 13, Number.NaN);
    const { scores, flags } = applyFences(values, boxplotFences(values, 1.5));
    expect(flaggedRows(flags)).toEqual([8]);
    expect([scores[7], scores[9]]).toEqual([2, Number.NaN]);
  });

  test('give finite scores in order where the quartiles are equal', () => {
    const values = new Float64Array(20).fill(1, 0, 1).fill(40, 1, 2);
    const { scores } = applyFences(values, boxplotFences(values, 3));
    expect([...scores.slice(0, 3)]).toEqual([1 / 2.05, 40 / 2.05, 0]);
  });
});

describe.each(['boxplot', 'z-score', 'peaks-over-threshold'])('extreme-value by %s', (rule) => {
  const values = noise(2000).fill(12, 50, 51).fill(-12, 70, 71);

  test('flags just what is outside its band', () => {
    const { flags, lower, upper } = extremes(values, { rule });
    expect(flaggedRows(flags)).toEqual([50, 70]);
    expect(flags).toEqual(
      Uint8Array.from(values, (value, t) => +(value < lower[t] || value > upper[t])),
    );
  });

  test('can watch one direction', () => {
    expect(flaggedRows(extremes(values, { rule, direction: 'up' }).flags)).toEqual([50]);
    expect(flaggedRows(extremes(values, { rule, direction: 'down' }).flags)).toEqual([70]);
  });

  test('finds one odd value among equal ones', () => {
    expect(flaggedRows(extremes(new Float64Array(100).fill(3, 9, 10), { rule }).flags)).toEqual([
      9,
    ]);
  });
});

test('the z-score counts median distances from the median', () => {
  const { scores } = extremes([1, 2, 3, 4, 5, 6, 7, 8, 105], { rule: 'z-score' });
  expect(scores[8]).toBeCloseTo(100 / (2 * 1.4826));
});

describe('peaks over threshold', () => {
  test.each([0, 0.3, 1])('recovers a tail of shape %d', (shape) => {
    const random = new Random(1);
    const excesses = new Float64Array(10_000).map(() => {
      const chance = 1 - random.uniform();
      return 2 * (shape === 0 ? -Math.log(chance) : (chance ** -shape - 1) / shape);
    });
    const fit = fitParetoTail(excesses);
    expect(Math.abs(fit.shape - shape)).toBeLessThan(0.08);
    expect(Math.abs(fit.scale - 2)).toBeLessThan(0.15);
  });

  test('keeps to its risk on skewed data, where a boxplot does not', () => {
    const values = noise(50_000).map(Math.exp);
    const count = (options) => flaggedRows(extremes(values, options).flags).length;
    const flagged = count({ rule: 'peaks-over-threshold', direction: 'up', risk: 1e-3 });
    expect(flagged).toBeGreaterThan(25);
    expect(flagged).toBeLessThan(75);
    expect(count({})).toBeGreaterThan(1000);
  });
});

describe('adaptive-normalization', () => {
  const run = (values) => detectSync(values, { method: 'adaptive-normalization' });

  test('flags spikes on a trend, even at the ends, and not a shift', () => {
    const values = noise(600).map((value, t) => value + t / 5 + (t >= 400 ? 30 : 0));
    for (const row of [0, 200, 599]) values[row] += 12;
    expect(flaggedRows(run(values).flags)).toEqual([0, 200, 599]);
  });

  test('takes whole cycles as its window', () => {
    expect(run(seasonal(720, 24)).params.window).toBe(48);
  });
});
