import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as fallback from '../../lib/kernels/ts/garch.js';
import { garchBand } from '../../lib/kernels/ts/garch-band.js';
import { DISTRIBUTIONS } from '../../lib/models/garch/errors.js';
import { expectClose } from '../support/expect.js';
import { naiveGarch } from '../support/garch.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';
import { noise } from '../support/series.js';

const doubles = (length) => new Float64Array(length);

const jobs = fc
  .record({
    length: fc.oneof(fc.integer({ min: 4, max: 150 }), fc.constantFrom(512, 513, 514, 1100)),
    lags: fc.constantFrom(1, 1, 2, 3),
    power: fc.constantFrom(2, 1.3, 3),
    distribution: fc.constantFrom('normal', 't', 'ged'),
    seed: fc.nat(),
    movingAverage: fc.boolean(),
  })
  .map(({ length, lags, power, distribution, seed, movingAverage }) => {
    const draws = [...noise(3 * lags + 2, seed + 1).map(Math.tanh)];
    const take = (most) => draws.splice(0, lags).map((x) => (most * Math.abs(x)) / lags);
    const [alpha, gamma, beta] = [take(0.2), take(0.1), take(0.9)];
    if (!movingAverage) draws[1] = 0;
    const shape = distribution === 't' ? 5 : 1.4;
    const model = {
      mu: 0.1,
      ar: [draws[0]],
      ma: [draws[1]],
      omega: 0.2,
      alpha,
      gamma,
      beta,
      power,
      shape,
    };
    const { code, tail } = DISTRIBUTIONS[distribution];
    const { power: tailPower, scale, constant } = tail(shape);
    const head = [0.1, ...draws, 0.2, 0, 1, power, tailPower, scale];
    const coefficients = Float64Array.from([...head, ...alpha, ...gamma, ...beta]);
    return { values: noise(length, seed), model, distribution, code, constant, coefficients };
  });

function evaluate(kernels, { values, model, code }, coefficients) {
  const work = [1, 2, 3, 4].map(() => doubles(values.length).fill(Number.NaN));
  const gradient = doubles(coefficients.length).fill(Number.NaN);
  const cost = kernels.garchCost(values, coefficients, model.power !== 2, code, ...work, gradient);
  return { cost, gradient, work };
}

const forAllJobs = (check) => fc.assert(fc.property(jobs, check), { seed: 1, numRuns: 120 });

describe.each([['ts', fallback], ...INSTRUCTION_SETS])('%s', (_, kernels) => {
  test('gives the shocks and the likelihood of the definition', () =>
    forAllJobs((job) => {
      const { values, model, distribution, constant, coefficients } = job;
      const { cost, work } = evaluate(kernels, job, coefficients);
      const expected = naiveGarch(values, model, distribution);
      expectClose(work[0], expected.shocks, 1e-13);
      const tolerance = model.power === 2 && distribution !== 'ged' ? 1e-13 : 1e-6;
      expectClose([values.length * constant - cost], [expected.logLikelihood], tolerance);
    }));

  test('gives the gradient that differences do, and that of the fallback', () =>
    forAllJobs((job) => {
      const { coefficients, model } = job;
      const { cost, gradient } = evaluate(kernels, job, coefficients);
      const twin = evaluate(fallback, job, coefficients);
      expectClose([cost, ...gradient], [twin.cost, ...twin.gradient], 1e-12);
      const moved = (i, by) =>
        evaluate(kernels, job, coefficients.with(i, coefficients[i] + by)).cost;
      const slopes = coefficients.map((_, i) =>
        i === fallback.POWER && model.power === 2 ? 0 : (moved(i, 1e-7) - moved(i, -1e-7)) / 2e-7,
      );
      expectClose(gradient, slopes, 1e-6);
    }));
});

test.each([['ts', { garchBand }], ...INSTRUCTION_SETS])('%s draws the band', (_, kernels) => {
  for (const length of [0, 1, 8, 21]) {
    const [values, shocks, spreads] = [1, 2, 3].map((seed) => noise(length, seed).map(Math.abs));
    const [expected, lower, upper] = [shocks.slice(), doubles(length), doubles(length)];
    kernels.garchBand(
      values,
      spreads.map((x) => x * x),
      5,
      2,
      expected,
      lower,
      upper,
    );
    const at = (sigmas) => values.map((x, t) => x + 5 * (sigmas * spreads[t] - shocks[t]));
    expectClose([...expected, ...lower, ...upper], [...at(0), ...at(-2), ...at(2)], 1e-13);
  }
});

test.each(INSTRUCTION_SETS)('%s refuses sizes that do not fit', (_, native) => {
  const call = (values, coefficients, errors, work, gradient) => () =>
    native.garchCost(
      doubles(values),
      doubles(coefficients),
      false,
      errors,
      ...[values, values, work, 0].map(doubles),
      doubles(gradient),
    );
  expect(call(9, 11, 0, 9, 11)).toThrow(/three coefficients/);
  expect(call(9, 12, 0, 9, 11)).toThrow(/a gradient as long/);
  expect(call(9, 12, 3, 9, 12)).toThrow(/kind of errors/);
  expect(call(9, 12, 0, 8, 12)).toThrow(/as long as the values/);
  expect(call(1, 12, 0, 1, 12)).toThrow(/more values than lags/);
  const band = [9, 9, 8].map(doubles);
  expect(() => native.garchBand(doubles(9), doubles(9), 1, 2, ...band)).toThrow(/as long as/);
});
