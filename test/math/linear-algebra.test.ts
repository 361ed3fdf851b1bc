import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  cholesky,
  dot,
  identity,
  invertCholesky,
  LeastSquares,
  logDeterminant,
  solve,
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
    const general = noise(size * size, seed + 1);
    expectClose(times(general, solve(general, right)), right, 1e-8);

    const vectors = Array.from({ length: size }, (_, i) => noise(size + 3, seed + i));
    const gram = Float64Array.from(vectors.flatMap((a) => vectors.map((b) => dot(a, b))));
    const factor = cholesky(gram, size);
    expectClose(times(gram, solveCholesky(factor, right)), right, 1e-9);
    const product = rowsOf(invertCholesky(factor, size), size).flatMap((row) => times(gram, row));
    expectClose(product, identity(size), 1e-9);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 9 }), fc.nat(1e6), check), { seed: 1 });
});

test('gives the determinant, and nothing for a singular matrix', () => {
  expect(logDeterminant(cholesky(Float64Array.of(4, 2, 2, 3), 2), 2)).toBeCloseTo(Math.log(8), 12);
  expect(cholesky(Float64Array.of(1, 2, 2, 4), 2)).toBeUndefined();
  expect(solve(Float64Array.of(1, 2, 2, 4), Float64Array.of(1, 1))).toBeUndefined();
});

test('least squares recovers coefficients, and leaves out a dependent regressor', () => {
  const [a, b] = [noise(50, 1), noise(50, 2).map((value) => value * 1e9)];
  const design = new LeastSquares([a, a.map((value) => 3 * value), b]);
  const { coefficients, residuals } = design.fit(a.map((value, i) => 2 * value - 1e-9 * b[i]));
  expect(design.dependent).toEqual([1]);
  expectClose([coefficients[0], coefficients[1], coefficients[2] * 1e9], [2, 0, -1], 1e-12);
  expect(dot(residuals, residuals)).toBeLessThan(1e-25);
});
