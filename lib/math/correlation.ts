import { chiSquareSurvival } from './distributions.js';
import { dot } from './linear-algebra.js';
import { mean } from './statistics.js';

/** Distances from the mean, at most 1 in size, and 0 where the value is missing. */
export function deviations(values: Float64Array): Float64Array {
  const centre = mean(values);
  const distances = new Float64Array(values.length);
  let reach = 0;
  for (let t = 0; t < values.length; t++) {
    distances[t] = values[t] - centre || 0;
    reach = Math.max(reach, Math.abs(distances[t]));
  }
  for (let t = 0; reach > 0 && t < values.length; t++) distances[t] /= reach;
  return distances;
}

export interface Correlogram {
  /** At each lag from 0. A constant has none past lag 0. */
  readonly correlations: Float64Array;
  /** At each lag, the number of pairs of which neither value is missing. */
  readonly pairs: Float64Array;
}

/** Each lag is averaged over its own pairs, as in R, so that gaps do not pull it towards 0. */
export function correlogram(values: Float64Array, lags: number): Correlogram {
  const centred = deviations(values);
  const total = dot(centred, centred);
  const present = values.includes(Number.NaN) && values.map((value) => +!Number.isNaN(value));
  const pairs = Float64Array.from({ length: lags + 1 }, (_, lag) =>
    present ? dot(present.subarray(lag), present) : values.length - lag,
  );
  const correlations = pairs.map((count, lag) => {
    if (lag === 0) return 1;
    const share = dot(centred.subarray(lag), centred) / total || 0;
    return withinOne(share * (pairs[0] / (count + lag)));
  });
  return { correlations, pairs };
}

/** Estimates from different pairs need not agree with each other. */
function withinOne(correlation: number): number {
  return Math.max(-1, Math.min(correlation, 1));
}

/** Turns the first `order` - 1 weights of an autoregression, from `at`, into `order` of them. */
export function addPartial(
  weights: Float64Array,
  at: number,
  order: number,
  partial: number,
): void {
  for (let i = at, j = at + order - 2; i <= j; i++, j--) {
    const low = weights[i];
    const high = weights[j];
    weights[i] = low - partial * high;
    weights[j] = high - partial * low;
  }
  weights[at + order - 1] = partial;
}

/** From autocorrelations at the same lags, by the recursion of Durbin and Levinson. */
export function partialAutocorrelations(correlations: Float64Array): Float64Array {
  const partials = correlations.slice();
  const weights = new Float64Array(correlations.length);
  let variance = 1;
  for (let lag = 1; lag < correlations.length; lag++) {
    let rest = correlations[lag];
    for (let i = 1; i < lag; i++) rest -= weights[i - 1] * correlations[lag - i];
    partials[lag] = variance > 0 ? withinOne(rest / variance) : 0;
    addPartial(weights, 0, lag, partials[lag]);
    variance *= 1 - partials[lag] ** 2;
  }
  return partials;
}

/** Ljung and Box's test for white noise. Each lag counts by its pairs (Stoffer and Toloi 1992). */
export function portmanteau(
  { correlations, pairs }: Correlogram,
  estimated: number,
): { statistic: number; pValue: number } {
  let [sum, lags] = [0, 0];
  for (let lag = 1; lag < pairs.length; lag++) {
    if (pairs[lag] === 0) continue;
    sum += (correlations[lag] * (pairs[lag] + lag)) ** 2 / pairs[lag];
    lags++;
  }
  const statistic = (sum * (pairs[0] + 2)) / pairs[0];
  const pValue = lags > estimated ? chiSquareSurvival(statistic, lags - estimated) : Number.NaN;
  return { statistic, pValue };
}
