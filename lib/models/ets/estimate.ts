// Maximises the likelihood of one form of exponential smoothing. The errors are linear in the
// starting state, so least squares for that alternates with a search over the few weights.
import type { Context } from '../../core/context.js';
import { LeastSquares } from '../../math/linear-algebra.js';
import { minimize } from '../../math/optimize.js';
import { mean } from '../../math/statistics.js';
import { gaussianLikelihood } from '../forecasting/criteria.js';
import type { LongSeason } from './long-season.js';
import { LEVEL, SEASON, SLOPE, type Smoothing, smooth } from './smoother.js';

export type TrendForm = 'none' | 'linear' | 'damped';

export interface EtsForm {
  readonly trend: TrendForm;
  readonly period: number;
  /** The starting season, if it is not to be estimated. */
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
  const { trend, period, season } = form;
  const rows = Int32Array.from(values.keys()).filter((t) => !Number.isNaN(values[t]));
  const count = rows.length;
  const [means, variances] = [new Float64Array(values.length), new Float64Array(values.length)];
  const start = new Float64Array(SEASON + period);
  const state = start.slice();
  if (season) start.set(season.shape, SEASON);
  const phases = season ? [] : Array.from({ length: period - 1 }, (_, phase) => SEASON + phase);
  const free = [LEVEL, ...(trend === 'none' ? [] : [SLOPE]), ...phases];
  const blank = values.map((value) => 0 * value);
  let variance = Number.NaN;

  function logVariance(point: Float64Array): number {
    state.set(start);
    smooth(state, smoothingAt(point, form), values, means, variances);
    progress.check();
    let [squares, logs] = [0, 0];
    for (let i = 0; i < count; i++) {
      const t = rows[i];
      const square = (values[t] - means[t]) ** 2;
      if (variances[t] === 1) squares += square;
      else {
        squares += square / variances[t];
        logs += Math.log(variances[t]);
      }
    }
    variance = squares / count + floor * floor;
    return Math.log(variance) + logs / count;
  }

  function weightedErrors(series: Float64Array, smoothing: Smoothing): Float64Array {
    smooth(state, smoothing, series, means, variances);
    const errors = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      errors[i] = (series[rows[i]] - means[rows[i]]) / Math.sqrt(variances[rows[i]]);
    }
    return errors;
  }

  function improveStart(smoothing: Smoothing): void {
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
  improveStart(smoothingAt(first, form));
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const before = found.value;
    found = minimize({ value: logVariance }, found.point, { tolerance: 1e-9, longestStep: 0.3 });
    improveStart(smoothingAt(found.point, form));
    if (count * (before - found.value) < 2 * LEAST_GAIN) break;
  }

  const logLikelihood = gaussianLikelihood(logVariance(found.point), count);
  const offset = mean(start.subarray(SEASON));
  start[LEVEL] += offset;
  for (let slot = SEASON; slot < start.length; slot++) start[slot] -= offset;
  const estimated = first.length + free.length + (season?.freedom ?? 0);
  const { point, converged } = found;
  const smoothing = smoothingAt(point, form);
  return { form, smoothing, start, variance, logLikelihood, count, estimated, converged };
}
