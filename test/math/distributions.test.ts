import { expect, test } from 'vitest';
import {
  chiSquareSurvival,
  logGamma,
  normalCdf,
  normalQuantile,
} from '../../lib/math/distributions.js';

test.each([
  ['logGamma(0.5)', logGamma(0.5), Math.log(Math.PI) / 2],
  ['logGamma(21)', logGamma(21), Math.log(2432902008176640000)],
  ['normalCdf(1)', normalCdf(1), 0.8413447460685429],
  ['normalCdf(-10)', normalCdf(-10), 7.61985302416047e-24],
  ['normalQuantile(0.975)', normalQuantile(0.975), 1.959963984540054],
  ['chiSquareSurvival(30, 2)', chiSquareSurvival(30, 2), Math.exp(-15)],
])('%s has its known value', (_, actual, expected) => {
  expect(actual / expected).toBeCloseTo(1, 11);
});

test.each([1e-200, 1e-9, 0.2, 0.5, 0.9])('the normal quantile inverts %d', (probability) => {
  expect(normalCdf(normalQuantile(probability)) / probability).toBeCloseTo(1, 11);
});
