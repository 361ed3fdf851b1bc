// Maximises the likelihood of one form of exponential smoothing. The errors are linear in the
// starting state, or nearly so, and least squares for that alternates with a search over the weights.

import type { Context } from '../../core/context.js';
import { countPresent } from '../../core/series.js';
import { kernelsFor } from '../../kernels/backend.js';
import {
  etsLikelihoods,
  LEVEL,
  SEASON,
  SLOPE,
  SMOOTHING_SLOTS,
  type Smoothing,
  smoothingFrom,
} from '../../kernels/ts/ets.js';
import { minimize } from '../../math/optimize.js';
import { mean } from '../../math/statistics.js';
import { batchedObjective } from '../forecasting/batched-objective.js';
import { gaussianLikelihood } from '../forecasting/criteria.js';
import type { LongSeason } from './long-season.js';
import { improveFactors, improveTerms } from './starting-state.js';

export type TrendForm = 'none' | 'linear' | 'damped';

export interface EtsForm {
  readonly trend: TrendForm;
  readonly period: number;
  readonly multiplicative: boolean;
  /** The starting season, if it is not to be estimated; of the logarithms if it multiplies. */
  readonly season?: LongSeason | undefined;
}

export interface EtsFit {
  readonly form: EtsForm;
  readonly smoothing: Smoothing;
  readonly start: Float64Array;
  /** The mean square of the errors. */
  readonly variance: number;
  readonly logLikelihood: number;
  readonly count: number;
  /** The weights and the starting values. */
  readonly estimated: number;
  readonly converged: boolean;
}

const MOST_RHO = 0.999;
const MOST_ROUNDS = 8;
/** The log-likelihood that a round must gain for there to be another. */
const LEAST_GAIN = 0.01;
/** The range of φ that Hyndman and others (2008) advise. */
const DAMPING = { least: 0.8, span: 0.18 };

/** A weight often belongs at an end of its range, which this map reaches at a finite point. */
function share(angle: number): number {
  return Math.sin(angle) ** 2;
}

function writeSmoothing(
  point: Float64Array,
  { trend, period, season }: EtsForm,
  into: Float64Array,
  at: number,
): void {
  const alpha = share(point[0]);
  let next = 1;
  into[at] = alpha;
  into[at + 1] = trend === 'none' ? 0 : alpha * share(point[next++]);
  into[at + 2] = period === 1 ? 0 : (1 - alpha) * share(point[next++]);
  into[at + 3] = trend === 'damped' ? DAMPING.least + DAMPING.span * share(point[next++]) : 1;
  into[at + 4] = season ? (1 - alpha) * share(point[next++]) : 0;
  into[at + 5] = season ? MOST_RHO * share(point[next]) : 0;
}

function smoothingAt(point: Float64Array, form: EtsForm): Smoothing {
  const weights = new Float64Array(SMOOTHING_SLOTS);
  writeSmoothing(point, form, weights, 0);
  return smoothingFrom(weights, 0);
}

export function estimateEts(
  values: Float64Array,
  form: EtsForm,
  floor: number,
  { backend, progress }: Context,
): EtsFit {
  const { trend, period, season, multiplicative } = form;
  const count = countPresent(values);
  const start = new Float64Array(SEASON + period);
  if (season) start.set(multiplicative ? season.shape.map(Math.expm1) : season.shape, SEASON);
  if (multiplicative) start[LEVEL] = mean(values.subarray(0, period));
  const phases = season ? [] : Array.from({ length: period - 1 }, (_, phase) => SEASON + phase);
  const free = [LEVEL, ...(trend === 'none' ? [] : [SLOPE]), ...phases];

  // β, γ, φ, δ and ρ, as far as the form has them.
  const others = [
    trend !== 'none' && 0.3,
    period > 1 && 0.3,
    trend === 'damped' && 1,
    !!season && 0.7,
    !!season && 1.2,
  ];
  const first = Float64Array.of(season ? 0.2 : 0.6, ...others.filter((angle) => angle !== false));
  const kernel = kernelsFor({ etsLikelihoods }, backend).etsLikelihoods;
  const logVariance = batchedObjective(
    {
      size: first.length,
      width: SMOOTHING_SLOTS,
      count,
      floor: floor * floor,
      weight: 1,
      write: (point, points, at) => writeSmoothing(point, form, points, at),
      evaluate(points, results): void {
        kernel(values, start, multiplicative, points, results);
        progress.check();
      },
    },
    'central',
    backend,
  );

  function improveStart(point: Float64Array): void {
    const problem = { values, count, start, free, smoothing: smoothingAt(point, form) };
    if (multiplicative) improveFactors(problem, () => logVariance.value(point));
    else improveTerms(problem);
  }

  let found = { point: first as Float64Array, value: Infinity, converged: true };
  improveStart(first);
  if (multiplicative) improveStart(first);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const before = found.value;
    found = minimize(logVariance, found.point, { tolerance: 1e-9, longestStep: 0.3 });
    improveStart(found.point);
    if (count * (before - found.value) < 2 * LEAST_GAIN) break;
  }

  const logLikelihood = gaussianLikelihood(logVariance.value(found.point), count);
  const variance = logVariance.variance();
  const offset = multiplicative ? 0 : mean(start.subarray(SEASON));
  start[LEVEL] += offset;
  for (let slot = SEASON; slot < start.length; slot++) start[slot] -= offset;
  const estimated = first.length + free.length + (season?.freedom ?? 0);
  const { point, converged } = found;
  const smoothing = smoothingAt(point, form);
  return { form, smoothing, start, variance, logLikelihood, count, estimated, converged };
}
