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

/** At lags 0 to `lags`. A pair with a missing value adds nothing. A constant has none past lag 0. */
export function autocorrelations(values: Float64Array, lags: number): Float64Array {
  const centred = deviations(values);
  const total = dot(centred, centred);
  return Float64Array.from({ length: lags + 1 }, (_, lag) => {
    return lag === 0 ? 1 : dot(centred.subarray(lag), centred) / total || 0;
  });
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
    partials[lag] = variance > 0 ? rest / variance : 0;
    addPartial(weights, 0, lag, partials[lag]);
    variance *= 1 - partials[lag] ** 2;
  }
  return partials;
}

/** Ljung and Box's test that `count` values with these autocorrelations are white noise. */
export function portmanteau(
  correlations: Float64Array,
  count: number,
  estimated: number,
): { statistic: number; pValue: number } {
  const lags = correlations.length - 1;
  let sum = 0;
  for (let lag = 1; lag <= lags; lag++) sum += correlations[lag] ** 2 / (count - lag);
  const statistic = count * (count + 2) * sum;
  return { statistic, pValue: chiSquareSurvival(statistic, lags - estimated) };
}
