import { describe, expect, test } from 'vitest';
import { arimaFilter, filterStateSize } from '../../lib/kernels/ts/arima-filter.js';
import { StateSpace } from '../../lib/models/sarima/state-space.js';
import { expectClose } from '../support/expect.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { naiveInnovations } from '../support/naive-arma.js';
import { noise } from '../support/series.js';

const MODELS = [
  [[0, 0, 0, 0, 1], [0.3]],
  [
    [2, 1, 0, 0, 1],
    [0.5, -0.3, 0.4, 1],
  ],
  [
    [1, 1, 1, 1, 4],
    [0.6, -0.2, -0.4, 0.5, -2],
  ],
  [
    [0, 2, 0, 1, 12],
    [0.3, 0.2, -0.7, 0],
  ],
];
const withGaps = (length) =>
  noise(length, 5).map((value, t) => (t % 190 < 30 && t % 7 < 3 ? Number.NaN : value));

function run(kernel, [p, q, seasonalP, seasonalQ, period], point, values, d = 0) {
  const orders = { p, q, seasonalP, seasonalQ, period, d, seasonalD: d, constant: true };
  const space = new StateSpace(orders, Float64Array.from(point));
  const state = new Float64Array(filterStateSize(space.size));
  const used = d * (1 + period);
  space.start(state, { values: noise(used), unknown: new Float64Array(used).fill(1, 1, 2) });
  const [means, variances] = [values.slice(), values.slice()];
  const { recursion, responses, intercept } = space;
  const gain = responses.slice();
  kernel(
    state,
    recursion.weights,
    recursion.lags,
    responses,
    intercept,
    values,
    means,
    variances,
    gain,
  );
  return { state, means, variances };
}

test.each(MODELS)(
  '%j predicts as the full covariance matrix does, through gaps',
  (orders, point) => {
    const values = withGaps(90);
    const { means, variances } = run(arimaFilter, orders, point, values);
    const present = (_, t) => !Number.isNaN(values[t]);
    const expected = naiveInnovations(values, orders, point);
    expectClose(values.map((value, t) => value - means[t]).filter(present), expected.errors, 1e-9);
    expectClose(variances.filter(present), expected.variances, 1e-9);
  },
);

describe.each(INSTRUCTION_SETS)('%s', (_, native) => {
  test.each(MODELS)('equals the fallback bit for bit on %j', (orders, point) => {
    for (const d of [0, 1]) {
      const [actual, expected] = [native.arimaFilter, arimaFilter].map((kernel) =>
        run(kernel, orders, point, withGaps(900), d),
      );
      for (const name of Object.keys(expected)) expectClose(actual[name], expected[name], 0);
    }
  });

  test.each([
    [{ state: 12 }, /a state that fits/],
    [{ gain: 2 }, /a gain for each/],
    [{ means: 4 }, /as long as the values/],
    [{ lags: [3] }, /lags within/],
    [{ lags: [0] }, /lags within/],
    [{ lags: [1, 2] }, /a lag for each/],
  ])('refuses %j', ({ state = 13, gain = 3, means = 5, lags = [1] }, message) => {
    const [saved, ar, responses, ...rest] = [state, 1, 3, 5, means, 5, gain].map(
      (n) => new Float64Array(n),
    );
    expect(() =>
      native.arimaFilter(saved, ar, Int32Array.from(lags), responses, 0, ...rest),
    ).toThrow(message);
  });
});
