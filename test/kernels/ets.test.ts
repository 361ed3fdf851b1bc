import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RESCALE } from '../../lib/kernels/ts/arma-likelihood.js';
import { etsLikelihoods, LEVEL, SEASON } from '../../lib/kernels/ts/ets.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

function evaluate(kernel, values, start, multiplicative, points) {
  const results = new Float64Array(3 * points.length);
  kernel(values, start, multiplicative, Float64Array.from(points.flat()), results);
  return results;
}

function startFor(period, seed) {
  const start = noise(SEASON + period, seed, { spread: 0.01 }).fill(0, 0, LEVEL);
  start[LEVEL] = 0.5;
  return start;
}

const valuesFor = (length, seed) => noise(length, seed, { spread: 0.03 }).map((x) => 0.5 + x);

function pointFor(seed) {
  const [a, b, c, d, e, f] = noise(6, seed).map((x) => Math.sin(x) ** 2);
  return [0.5 * a, 0.05 * a * b, 0.2 * c, 0.8 + 0.2 * d, seed % 2 ? 0.2 * e : 0, f];
}

/** Holt and Winters' method as the textbooks write it. */
function textbook(values, start, multiplicative, [alpha, beta, gamma, phi]) {
  let [level, slope] = start.subarray(LEVEL);
  const season = [...start.subarray(SEASON)].map((term) => (multiplicative ? 1 + term : term));
  let [squares, logs] = [0, 0];
  for (const value of values) {
    const [base, index] = [level + phi * slope, season.shift()];
    const error = multiplicative ? value / (base * index) - 1 : value - base - index;
    const unit = multiplicative ? base : 1;
    level = base + alpha * unit * error;
    slope = phi * slope + beta * unit * error;
    season.push(multiplicative ? index * (1 + gamma * error) : index + gamma * error);
    squares += error ** 2;
    logs += multiplicative ? 2 * Math.log(base * index) : 0;
  }
  return [squares, logs];
}

test.each([false, true])('equals the textbook recursion; multiplicative: %s', (multiplicative) => {
  const check = (period, length, seed) => {
    const [values, start] = [valuesFor(length, seed), startFor(period, seed + 1)];
    const point = pointFor(2 * seed).with(5, 0);
    const [squares, product, times] = evaluate(etsLikelihoods, values, start, multiplicative, [
      point,
    ]);
    const logs = Math.log(product) + times * Math.log(RESCALE);
    expectClose([squares, logs], textbook(values, start, multiplicative, point), 1e-8);
  };
  const period = fc.integer({ min: 1, max: 7 });
  fc.assert(fc.property(period, fc.nat(2500), fc.nat(1e6), check), { seed: 1, numRuns: 20 });
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test('equals the fallback bit for bit, with gaps too', () => {
    const check = (period, count, length, gaps, multiplicative, seed) => {
      const values = valuesFor(length, seed).map((x, t) => (t % 41 < gaps ? Number.NaN : x));
      const points = Array.from({ length: count }, (_, k) => pointFor(seed + k));
      const [actual, expected] = [native.etsLikelihoods, etsLikelihoods].map((kernel) =>
        evaluate(kernel, values, startFor(period + 1, seed), multiplicative, points),
      );
      expectClose(actual, expected, 0);
    };
    const sizes = [fc.nat(12), fc.nat(13), fc.nat(1500), fc.nat(15)] as const;
    fc.assert(fc.property(...sizes, fc.boolean(), fc.nat(1e6), check), { seed: 2, numRuns: 60 });
  });

  test.each([
    [SEASON, [pointFor(1)], /at least one phase/],
    [SEASON + 1, [[0.5, 0]], /whole points/],
  ])('refuses a state of %i with the points %j', (size, points, message) => {
    const start = new Float64Array(size);
    expect(() => evaluate(native.etsLikelihoods, noise(9), start, false, points)).toThrow(message);
  });
});
