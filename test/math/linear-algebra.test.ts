import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  cholesky,
  dot,
  identity,
  invertCholesky,
  LeastSquares,
  solveCholesky,
} from '../../lib/math/linear-algebra.js';
import { expectClose } from '../support/expect.js';
import { noise } from '../support/series.js';

const rowsOf = (matrix, size) =>
  Array.from({ length: size }, (_, i) => matrix.slice(i * size, (i + 1) * size));
const times = (matrix, vector) => rowsOf(matrix, vector.length).map((row) => dot(row, vector));

test('solutions satisfy their equations', () => {
  const check = (size, seed) => {
    const right = noise(size, seed);

    const vectors = Array.from({ length: size }, (_, i) => noise(size + 3, seed + i));
    const gram = Float64Array.from(vectors.flatMap((a) => vectors.map((b) => dot(a, b))));
    const factor = cholesky(gram, size);
    expectClose(times(gram, solveCholesky(factor, right)), right, 1e-9);
    const product = rowsOf(invertCholesky(factor, size), size).flatMap((row) => times(gram, row));
    expectClose(product, identity(size), 1e-9);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 9 }), fc.nat(1e6), check), { seed: 1 });
});

test('a singular matrix has no factor', () => {
  expect(cholesky(Float64Array.of(1, 2, 2, 4), 2)).toBeUndefined();
});

test('least squares recovers coefficients, and leaves out a dependent regressor', () => {
  const [a, b] = [noise(50, 1), noise(50, 2).map((value) => value * 1e9)];
  const design = new LeastSquares([a, a.map((value) => 3 * value), b]);
  const { coefficients, residuals } = design.fit(a.map((value, i) => 2 * value - 1e-9 * b[i]));
  expect(coefficients[1]).toBe(0);
  expectClose([coefficients[0], coefficients[1], coefficients[2] * 1e9], [2, 0, -1], 1e-12);
  expect(dot(residuals, residuals)).toBeLessThan(1e-25);
});
