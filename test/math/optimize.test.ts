import { expect, test } from 'vitest';
import { minimize } from '../../lib/math/optimize.js';
import { expectClose } from '../support/expect.js';

const value = ([x, y]) => 100 * (y - x * x) ** 2 + (1 - x) ** 2;
const gradient = ([x, y], into) =>
  into.set([-400 * x * (y - x * x) - 2 * (1 - x), 200 * (y - x * x)]);

test.each([
  ['a given', { value, gradient }],
  ['an estimated', { value }],
])("follows Rosenbrock's valley with %s gradient", (_, objective) => {
  const found = minimize(objective, [-1.2, 1]);
  expect(found.converged).toBe(true);
  expectClose(found.point, [1, 1], 1e-5);
});

test('stays among the points that are allowed', () => {
  const { point } = minimize({ value: ([x]) => x - 0.01 * Math.log(x) }, [1]);
  expect(point[0]).toBeCloseTo(0.01, 5);
});

test('says when it did not converge', () => {
  expect(minimize({ value }, [-1.2, 1], { maxIterations: 3 }).converged).toBe(false);
  expect(minimize({ value: () => Number.NaN }, [0]).converged).toBe(false);
});
