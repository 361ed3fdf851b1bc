import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Progress } from '../../lib/core/progress.js';
import { armaLikelihoods, RESCALE } from '../../lib/kernels/ts/arma-likelihood.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { naiveInnovations } from '../support/naive-arma.js';
import { noise } from '../support/series.js';

function evaluate(kernel, values, orders, points) {
  const results = new Float64Array(3 * points.length);
  const flat = Float64Array.from(points.flat());
  kernel(values, Int32Array.from(orders), flat, results, new Progress().cells);
  return results;
}

const small = fc.nat(2);
const models = fc.tuple(fc.nat(3), fc.nat(3), small, small, fc.integer({ min: 2, max: 6 }));
const pointFor = ([p, q, P, Q], seed, spread) => [...noise(p + q + P + Q + 1, seed, { spread })];

test('equals the likelihood from the full covariance matrix', () => {
  const check = (orders, seed) => {
    const values = noise(50, seed);
    const point = pointFor(orders, seed + 1, 0.5).map((value) => 0.3 * Math.tanh(value));
    const [squares, product, rescalings] = evaluate(armaLikelihoods, values, orders, [point]);
    const { errors, variances } = naiveInnovations(values, orders, point);
    const sum = (list) => list.reduce((total, term) => total + term, 0);
    expect(squares).toBeCloseTo(sum(errors.map((error, t) => error ** 2 / variances[t])), 7);
    const logs = Math.log(product) + rescalings * Math.log(RESCALE);
    expect(logs).toBeCloseTo(sum(variances.map(Math.log)), 7);
  };
  fc.assert(fc.property(models, fc.nat(1e6), check), { seed: 1, numRuns: 40 });
});

test('a moving average and its inverse differ only by the variance of a shock', () => {
  const values = noise(3000);
  const [plain, , , inverse, product, rescalings] = evaluate(
    armaLikelihoods,
    values,
    [0, 1, 0, 0, 1],
    [
      [0.5, 0],
      [2, 0],
    ],
  );
  expect(4 * inverse).toBeCloseTo(plain, 8);
  expect((Math.log(product) + rescalings * Math.log(RESCALE)) / 3000).toBeCloseTo(Math.log(4), 3);
});

test('gives NaN where the autoregression is not stationary', () => {
  expect(evaluate(armaLikelihoods, noise(20), [2, 0, 0, 0, 1], [[0.7, 0.4, 0]])[0]).toBeNaN();
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test('equals the fallback bit for bit, whichever points share a vector', () => {
    const check = (orders, count, length, seed) => {
      const points = Array.from({ length: count }, (_, k) => pointFor(orders, seed + k, 0.6));
      const [actual, expected] = [native.armaLikelihoods, armaLikelihoods].map((kernel) =>
        evaluate(kernel, noise(length, seed), orders, points),
      );
      expectClose(actual, expected, 0);
    };
    fc.assert(fc.property(models, fc.nat(11), fc.nat(600), fc.nat(1e6), check), { seed: 2 });
  });

  test.each([
    [[1, 1, 0, 0], [[0, 0, 0]], /four orders/],
    [[-1, 1, 0, 0, 1], [[0]], /orders from/],
    [[0, 0, 4000, 0, 4000], [[0]], /lags up to/],
    [[1, 1, 0, 0, 1], [[0, 0]], /whole points/],
  ])('refuses the orders %j with the points %j', (orders, points, message) => {
    expect(() => evaluate(native.armaLikelihoods, noise(9), orders, points)).toThrow(message);
  });
});
