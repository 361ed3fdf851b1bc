// An autoregression on chosen lags, run along a series.

/** Numbers near the smallest double are slow to multiply, so a prediction below this is 0. */
export const NEGLIGIBLE = 1e-100;

/**
 * Predicts each of the last entries of `series`, as many as `predictions` holds, and puts the
 * prediction in place of a NaN. `lags` fall, so that the newest value is needed last.
 */
export function runAutoregression(
  lags: Int32Array,
  weights: Float64Array,
  constant: number,
  series: Float64Array,
  predictions: Float64Array,
): void {
  const from = series.length - predictions.length;
  for (let t = from; t < series.length; t++) {
    let sum = constant;
    for (let k = 0; k < lags.length; k++) sum += weights[k] * series[t - lags[k]];
    if (Math.abs(sum) < NEGLIGIBLE) sum = 0;
    predictions[t - from] = sum;
    if (Number.isNaN(series[t])) series[t] = sum;
  }
}
