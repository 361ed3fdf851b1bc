import type { Context } from '../../core/context.js';
import type { GarchModel } from '../../core/details.js';
import { allocateDoubles } from '../../kernels/allocate.js';
import { AR, LAGS, MA, MU, OMEGA, POWER } from '../../kernels/ts/garch.js';
import { type Minimum, minimize } from '../../math/optimize.js';
import { guesses, type Standardised, standardise } from './guess.js';
import { Likelihood } from './likelihood.js';
import type { GarchSpec, Guess, Parameters } from './parameters.js';

export interface GarchFit {
  readonly model: GarchModel;
  /** The size of the two arrays' unit, in the unit of the data. */
  readonly unit: number;
  readonly shocks: Float64Array;
  readonly variances: Float64Array;
  /** Two more arrays of that length, free for any use: a fresh one costs as much as a step. */
  readonly spares: readonly [Float64Array, Float64Array];
}

const MOST_ITERATIONS = 500;
/** Shocks of this many standard deviations give the likelihood several peaks. */
const OUTLIER = 6;
/** Peaks that differ by less are one, so that rounding does not choose between them. */
const SAME_PEAK = 1e-9;
const SCREENED = 20_000;

function climb(likelihood: Likelihood, guess: Guess, length: number): Minimum {
  const { point, reach } = likelihood.parameters.start(guess, length);
  const inverseHessian = new Float64Array(point.length ** 2);
  reach.forEach((distance, i) => {
    inverseHessian[i * point.length + i] = distance ** 2;
  });
  return minimize(likelihood, point, {
    inverseHessian,
    maxIterations: MOST_ITERATIONS,
    tolerance: 1e-13,
    gradientTolerance: 1e-7,
    longestStep: 1,
  });
}

/** Leaves the coefficients, shocks and variances of a peak in place. */
function settle(likelihood: Likelihood, { point }: Minimum): void {
  const { levels } = likelihood;
  likelihood.value(point);
  const power = likelihood.parameters.coefficients[POWER];
  if (power !== 2) for (let t = 0; t < levels.length; t++) levels[t] **= 2 / power;
}

function hasOutlier(shocks: Float64Array, variances: Float64Array): boolean {
  for (let t = 0; t < shocks.length; t++) {
    if (shocks[t] * shocks[t] > OUTLIER * OUTLIER * variances[t]) return true;
  }
  return false;
}

/** On a long series, keeps only a guess that beats the first one on the opening values. */
function screen(
  guessed: Guess[],
  values: Float64Array,
  spec: GarchSpec,
  context: Context,
): Guess[] {
  if (values.length <= 2 * SCREENED) return guessed.slice(1);
  const opening = new Likelihood(values.subarray(0, SCREENED), spec, context);
  const depths = guessed.map((guess) => climb(opening, guess, SCREENED).value);
  const lowest = Math.min(...depths);
  const winner = depths.findIndex((depth) => depth < lowest + 1 / SCREENED);
  return winner > 0 ? [guessed[winner]] : [];
}

function describe(
  parameters: Parameters,
  spec: GarchSpec,
  { centre, unit, values }: Standardised,
  best: Pick<Minimum, 'value' | 'converged'>,
): GarchModel {
  const { coefficients, lags, persistence, shape } = parameters;
  const list = (from: number, count: number): number[] => [
    ...coefficients.subarray(from, from + count),
  ];
  return {
    mu: centre + unit * coefficients[MU],
    ar: list(AR, spec.mean === 'constant' ? 0 : 1),
    ma: list(MA, spec.mean === 'arma' ? 1 : 0),
    omega: coefficients[OMEGA] * unit ** coefficients[POWER],
    alpha: list(LAGS, spec.p),
    beta: list(LAGS + 2 * lags, spec.q),
    ...(spec.variance === 'gjr' && { gamma: list(LAGS + lags, spec.p) }),
    ...(spec.variance === 'ngarch' && { power: coefficients[POWER] }),
    ...(!Number.isNaN(shape) && { shape }),
    persistence,
    logLikelihood: -values.length * (best.value + Math.log(unit)),
    converged: best.converged,
  };
}

/** Maximum likelihood, for values of which none is missing. */
export function fitGarch(given: Float64Array, spec: GarchSpec, context: Context): GarchFit {
  const { length } = given;
  const series = standardise(given, spec, allocateDoubles(length, context.backend));
  const likelihood = new Likelihood(series.values, spec, context);
  const { parameters, shocks, levels: variances } = likelihood;
  const { unit } = series;
  const arrays = { unit, shocks, variances, spares: [series.values, likelihood.scratch] as const };
  if (unit === 0) {
    variances.fill(1);
    return { model: describe(parameters, spec, series, { value: 0, converged: true }), ...arrays };
  }

  const guessed = guesses(series, spec);
  let best = climb(likelihood, guessed[0], length);
  settle(likelihood, best);
  if (!best.converged || hasOutlier(shocks, variances)) {
    const others = screen(guessed, series.values, spec, context);
    others.forEach((guess, i) => {
      context.progress.report((i + 1) / (others.length + 1));
      const peak = climb(likelihood, guess, length);
      if (peak.value < best.value - SAME_PEAK) best = peak;
    });
    settle(likelihood, best);
  }
  return { model: describe(parameters, spec, series, best), ...arrays };
}
