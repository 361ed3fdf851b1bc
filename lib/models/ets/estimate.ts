// Maximises the likelihood of one form of exponential smoothing. The errors are linear in the
// starting state, or nearly so, and least squares for that alternates with a search over the weights.
import type { Context } from '../../core/context.js';
import { LeastSquares } from '../../math/linear-algebra.js';
import { minimize } from '../../math/optimize.js';
import { mean } from '../../math/statistics.js';
import { gaussianLikelihood } from '../forecasting/criteria.js';
import type { LongSeason } from './long-season.js';
import { LEAST_FACTOR, LEVEL, SEASON, SLOPE, type Smoothing, smooth } from './smoother.js';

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
const NUDGE = 1e-7;
const MOST_ROUNDS = 8;
/** The log-likelihood that a round must gain for there to be another. */
const LEAST_GAIN = 0.01;
/** The range of φ that Hyndman and others (2008) advise. */
const DAMPING = { least: 0.8, span: 0.18 };

/** A weight often belongs at an end of its range, which this map reaches at a finite point. */
function share(angle: number): number {
  return Math.sin(angle) ** 2;
}

function smoothingAt(point: Float64Array, { trend, period, season }: EtsForm): Smoothing {
  const alpha = share(point[0]);
  let next = 1;
  const beta = trend === 'none' ? 0 : alpha * share(point[next++]);
  const gamma = period === 1 ? 0 : (1 - alpha) * share(point[next++]);
  const phi = trend === 'damped' ? DAMPING.least + DAMPING.span * share(point[next++]) : 1;
  const delta = season ? (1 - alpha) * share(point[next++]) : 0;
  const rho = season ? MOST_RHO * share(point[next]) : 0;
  return { alpha, beta, gamma, phi, delta, rho };
}

export function estimateEts(
  values: Float64Array,
  form: EtsForm,
  floor: number,
  { progress }: Context,
): EtsFit {
  const { trend, period, season, multiplicative } = form;
  const rows = Int32Array.from(values.keys()).filter((t) => !Number.isNaN(values[t]));
  const count = rows.length;
  const [means, variances] = [new Float64Array(values.length), new Float64Array(values.length)];
  const start = new Float64Array(SEASON + period);
  const state = start.slice();
  if (season) start.set(multiplicative ? season.shape.map(Math.expm1) : season.shape, SEASON);
  if (multiplicative) start[LEVEL] = mean(values.subarray(0, period));
  const phases = season ? [] : Array.from({ length: period - 1 }, (_, phase) => SEASON + phase);
  const free = [LEVEL, ...(trend === 'none' ? [] : [SLOPE]), ...phases];
  const blank = values.map((value) => 0 * value);
  let variance = Number.NaN;

  function weighByMeans(): void {
    for (let t = 0; t < values.length; t++) variances[t] *= Math.max(means[t], LEAST_FACTOR) ** 2;
  }

  function logVariance(point: Float64Array): number {
    state.set(start);
    smooth(state, smoothingAt(point, form), multiplicative, values, means, variances);
    progress.check();
    if (multiplicative) weighByMeans();
    // A product, as a logarithm for each row would cost more than the smoothing.
    let [squares, logs, product] = [0, 0, 1];
    for (let i = 0; i < count; i++) {
      const t = rows[i];
      const square = (values[t] - means[t]) ** 2;
      if (variances[t] === 1) squares += square;
      else {
        squares += square / variances[t];
        product *= variances[t];
        if (product > 1e-100 && product < 1e100) continue;
        logs += Math.log(product);
        product = 1;
      }
    }
    variance = squares / count + floor * floor;
    return Math.log(variance) + (logs + Math.log(product)) / count;
  }

  function weightedErrors(series: Float64Array, smoothing: Smoothing): Float64Array {
    smooth(state, smoothing, multiplicative, series, means, variances);
    const errors = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      errors[i] = (series[rows[i]] - means[rows[i]]) / Math.sqrt(variances[rows[i]]);
    }
    return errors;
  }

  /** One step of Gauss and Newton, shortened until it helps. */
  function improveFactors(point: Float64Array): void {
    const before = logVariance(point);
    const [held, predicted] = [start.slice(), means.slice()];
    const weights = Float64Array.from(rows, (t) => 1 / Math.sqrt(variances[t]));
    const effects = free.map((slot) => {
      state.set(held);
      state[slot] += NUDGE;
      smooth(state, smoothingAt(point, form), true, values, means, variances);
      return weights.map((weight, i) => (weight * (means[rows[i]] - predicted[rows[i]])) / NUDGE);
    });
    const errors = weights.map((weight, i) => weight * (values[rows[i]] - predicted[rows[i]]));
    const { coefficients } = new LeastSquares(effects).fit(errors);
    for (const length of [1, 1 / 2, 1 / 8]) {
      free.forEach((slot, k) => {
        start[slot] = held[slot] + length * coefficients[k];
      });
      if (logVariance(point) < before) return;
    }
    start.set(held);
  }

  function improveTerms(point: Float64Array): void {
    const smoothing = smoothingAt(point, form);
    const effects = free.map((slot) => {
      state.fill(0)[slot] = -1;
      return weightedErrors(blank, smoothing);
    });
    state.set(start);
    const { coefficients } = new LeastSquares(effects).fit(weightedErrors(values, smoothing));
    free.forEach((slot, k) => {
      start[slot] += coefficients[k];
    });
  }

  // β, γ, φ, δ and ρ, as far as the form has them.
  const others = [
    trend !== 'none' && 0.3,
    period > 1 && 0.3,
    trend === 'damped' && 1,
    !!season && 0.7,
    !!season && 1.2,
  ];
  const first = Float64Array.of(season ? 0.2 : 0.6, ...others.filter((angle) => angle !== false));
  let found = { point: first as Float64Array, value: Infinity, converged: true };
  const improveStart = multiplicative ? improveFactors : improveTerms;
  improveStart(first);
  if (multiplicative) improveStart(first);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const before = found.value;
    found = minimize({ value: logVariance }, found.point, { tolerance: 1e-9, longestStep: 0.3 });
    improveStart(found.point);
    if (count * (before - found.value) < 2 * LEAST_GAIN) break;
  }

  const logLikelihood = gaussianLikelihood(logVariance(found.point), count);
  const offset = multiplicative ? 0 : mean(start.subarray(SEASON));
  start[LEVEL] += offset;
  for (let slot = SEASON; slot < start.length; slot++) start[slot] -= offset;
  const estimated = first.length + free.length + (season?.freedom ?? 0);
  const { point, converged } = found;
  const smoothing = smoothingAt(point, form);
  return { form, smoothing, start, variance, logLikelihood, count, estimated, converged };
}
