import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { runAutoregression } from '../../lib/kernels/ts/autoregression.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

function run(kernel, lags, weights, constant, known, rest) {
  const series = Float64Array.from([...known, ...rest]);
  const predictions = new Float64Array(rest.length);
  kernel(Int32Array.from(lags), Float64Array.from(weights), constant, series, predictions);
  return [...series.subarray(known.length), ...predictions];
}

const NONE = Number.NaN;

test('predicts from the values, and from its own predictions where they are missing', () => {
  const found = run(runAutoregression, [2, 1], [1, 1], 0, [1, 1], [NONE, NONE, 10, NONE]);
  expect(found).toEqual([2, 3, 10, 13, 2, 3, 5, 13]);
});

test('a response that has died away is exactly 0', () => {
  expect(run(runAutoregression, [1], [1e-60], 0, [1], [NONE, NONE])).toEqual([1e-60, 0, 1e-60, 0]);
});

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test('equals the fallback bit for bit, wherever values are missing', () => {
    const check = (given, length, gaps, seed) => {
      const lags = given.toSorted((left, right) => right - left);
      const weights = noise(lags.length, seed, { spread: 0.2 });
      const rest = noise(length, seed + 1).map((value, t) => (t % 29 < gaps ? NONE : value));
      const [actual, expected] = [native.runAutoregression, runAutoregression].map((kernel) =>
        run(kernel, lags, weights, 0.1, noise(20, seed + 2), rest),
      );
      expectClose(actual, expected, 0);
    };
    const lags = fc.uniqueArray(fc.integer({ min: 1, max: 20 }));
    fc.assert(fc.property(lags, fc.nat(100), fc.nat(29), fc.nat(1e6), check), { seed: 1 });
  });

  test.each([
    [[1, 2], [0, 0], /falling lags/],
    [[4], [0], /within the known values/],
    [[0], [0], /within the known values/],
    [[1], [], /a weight for each lag/],
  ])('refuses the lags %j with the weights %j', (lags, weights, message) => {
    expect(() => run(native.runAutoregression, lags, weights, 0, [1, 2, 3], [4])).toThrow(message);
  });
});
