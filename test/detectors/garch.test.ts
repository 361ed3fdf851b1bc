import { detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { createContext } from '../../lib/core/context.js';
import { Likelihood } from '../../lib/models/garch/likelihood.js';
import { BACKENDS, expectClose } from '../support/expect.js';
import { drawGarch, naiveGarch, skewedReturns } from '../support/garch.js';
import { noise, seasonal } from '../support/series.js';

const run = (input, options = {}) => detectSync(input, { method: 'garch', ...options });
const estimates = ({ mu, omega, alpha, gamma, beta, power, shape }) =>
  [mu, omega, alpha, gamma, beta, power, shape].flat().filter((x) => x !== undefined);

const VARIANTS = ['garch', 'gjr', 'ngarch'].flatMap((variance, i) =>
  ['normal', 't', 'ged'].map((distribution, j) => ({
    variance,
    distribution,
    mean: ['constant', 'ar', 'arma'][(i + j) % 3],
    p: 1 + (j % 2),
    q: (i + 2 * j + 1) % 3,
  })),
);

describe.each(VARIANTS)('%j', (spec) => {
  const values = skewedReturns().slice(0, 800);

  test('reports the model whose likelihood and band it gives, in the unit of the data', () => {
    const prices = values.map((x) => 500 + 30 * x);
    const { model, expected, upper } = run(prices, spec);
    const { shocks, sigmas, logLikelihood } = naiveGarch(prices, model, spec.distribution);
    expect([model.alpha.length, model.beta.length, model.converged]).toEqual([
      spec.p,
      spec.q,
      true,
    ]);
    expect(model.logLikelihood).toBeCloseTo(logLikelihood, 2);
    expectClose(
      prices.map((x, t) => x - expected[t]),
      shocks,
      1e-9,
    );
    expectClose(
      upper.map((x, t) => (x - expected[t]) / 2),
      sigmas,
      1e-5,
    );
  });

  test('searches along the gradient that differences give', () => {
    const likelihood = new Likelihood(values, spec, createContext('ts'));
    const guess = { mu: 0.1, ar: 0.3, ma: 0.2, alpha: 0.2, beta: 0.6 };
    const point = Float64Array.from(likelihood.parameters.start(guess, 800).point, (x) => x + 0.1);
    const moved = (i, by) => likelihood.value(point.with(i, point[i] + by));
    const slopes = point.map((_, i) => (moved(i, 1e-6) - moved(i, -1e-6)) / 2e-6);
    const gradient = new Float64Array(point.length);
    likelihood.value(point);
    likelihood.gradient(point, gradient);
    expectClose(gradient, slopes, 1e-6);
  });
});

// From test/oracles/garch.py. arch starts its variance differently, which moves the third digit.
test.each([
  ['garch', 'normal', [0.0048, 0.0561, 0.1164, 0.8309]],
  ['garch', 't', [0.0004, 0.0602, 0.118, 0.8279, 5.4597]],
  ['gjr', 'ged', [-0.0164, 0.0577, 0.0401, 0.1306, 0.8379, 1.3335]],
  ['ngarch', 't', [0.0007, 0.0609, 0.1049, 0.8207, 2.3875, 5.4666]],
])('has the estimates of arch for %s with %s errors', (variance, distribution, expected) => {
  const values = skewedReturns();
  const { model } = run(values, { mean: 'constant', variance, distribution });
  // The likelihood is nearly flat in the power.
  const tolerance = variance === 'ngarch' ? 0.015 : 0.002;
  estimates(model).forEach((estimate, i) => {
    expect(Math.abs(estimate - expected[i])).toBeLessThan(tolerance * Math.max(1, 3 * expected[i]));
  });
  const [mu, omega, alpha, ...rest] = expected;
  const gamma = variance === 'gjr' ? [rest.shift()] : [];
  const power = variance === 'ngarch' ? rest[1] : 2;
  const theirs = {
    ...model,
    mu,
    omega,
    alpha: [alpha],
    gamma,
    beta: [rest[0]],
    power,
    shape: rest.at(-1),
  };
  const gain = model.logLikelihood - naiveGarch(values, theirs, distribution).logLikelihood;
  expect(gain).toSatisfy((by) => by > 0 && by < 0.1);
});

test.each(BACKENDS)('finds an optimum on the boundary at any scale, on %s', (backend) => {
  const persistences = [1, 2, 3, 4, 5, 6].map((seed) => {
    const values = drawGarch({ omega: 0.01, alpha: [0.12], beta: [0.879] }, 3000, seed);
    const [large, small] = [1, 1e-4].map(
      (scale) =>
        run(
          values.map((x) => x * scale),
          { mean: 'constant', backend },
        ).model,
    );
    expectClose([...small.alpha, ...small.beta], [...large.alpha, ...large.beta], 1e-7);
    expect(small.omega / large.omega / 1e-8).toBeCloseTo(1, 5);
    expect([large.converged, small.converged]).toEqual([true, true]);
    expect(Math.abs(large.alpha[0] - 0.12)).toBeLessThan(0.03);
    return large.alpha[0] + large.beta[0];
  });
  expect(Math.max(...persistences)).toBeCloseTo(0.999, 9);
});

test('finds a burst of volatility, and nothing else', () => {
  const values = noise(2000, 3).map((x, t) => (t >= 900 && t < 1000 ? 5 * x : x));
  const { events } = run(values);
  expect(events[0].kind).toBe('volatility');
  expect(events[0].start - 900).toSatisfy((lag) => lag > 0 && lag < 10);
  expect(events.at(-1).end - 1000).toSatisfy((lag) => lag >= 0 && lag < 30);
});

test('tries further starts on the opening of a long series with outliers', () => {
  const level = seasonal(45_000, 5_000, 1);
  const values = level.map((x, t) => x / 30 + (t % 9_000 === 4_000 ? 12 : 0));
  const { model } = run(values);
  expect(model.converged).toBe(true);
  expect(model.logLikelihood).toBeCloseTo(naiveGarch(values, model).logLikelihood, 4);
});

test('is quiet on clean series of any length', () => {
  const alarms = Array.from({ length: 40 }, (_, i) =>
    [noise(60 + 23 * i, i), seasonal(60 + 23 * i, 24, i)].map(
      (values) => run(values).events.length,
    ),
  );
  expect(alarms.flat().filter(Boolean).length).toBeLessThanOrEqual(6);
});

test.each([
  ['a line', (t) => 3 * t],
  ['two values in turn', (t) => t % 2],
  ['a wave', (t) => Math.sin(t / 4)],
])('finds nothing in %s without noise', (_, shape) => {
  expect(run(Array.from({ length: 300 }, (_, t) => shape(t))).events).toEqual([]);
});

test('does not flag the start for an outlier that comes later', () => {
  const values = noise(1000, 2).map((x, t) => (t >= 700 && t < 710 ? 300 * x : x));
  expect(run(values, { fence: 3 }).flags[0]).toBe(1);
  expect(run(values).events.filter(({ start }) => start < 5)).toEqual([]);
});

test('describes a constant series by its value', () => {
  const { model, lower } = run(new Array(60).fill(42));
  expect(model).toMatchObject({ mu: 42, omega: 0, alpha: [0], beta: [0] });
  expect([...new Set(lower)]).toEqual([42]);
});
