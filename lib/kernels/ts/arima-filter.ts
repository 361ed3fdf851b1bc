// The Kalman filter of an ARIMA model, through missing values. The model's state is its forecasts
// of the next `size` values (Akaike 1974), so differencing is just more autoregression.
//
// The array holds whether the filter has settled, the forecasts, and the matrix of their
// covariances in units of a shock's variance. Both have a spare entry, row and column at the end.

export const FORECASTS_AT = 1;
/** With less uncertainty than this about the past, a step needs no matrix. */
const SETTLED = 1e-11;
/** In a long gap the variance stops here, short of where rounding would ruin what follows. */
const LARGEST_VARIANCE = 1e12;

export function filterStateSize(size: number): number {
  return FORECASTS_AT + (size + 1) * (size + 2);
}

/** Fills the spare row and column with the covariances of the forecast after the last. */
function extendCovariances(
  state: Float64Array,
  ar: Float64Array,
  lags: Int32Array,
  size: number,
): void {
  const stride = size + 1;
  const matrix = FORECASTS_AT + stride;
  const spare = matrix + size * stride;
  state.fill(0, spare, spare + stride);
  for (let k = 0; k < lags.length; k++) {
    const weight = ar[k];
    const row = spare - lags[k] * stride;
    for (let j = 0; j < size; j++) state[spare + j] += weight * state[row + j];
  }
  for (let k = 0; k < lags.length; k++)
    state[spare + size] += ar[k] * state[spare + size - lags[k]];
  for (let i = 0; i < size; i++) state[matrix + i * stride + size] = state[spare + i];
}

/** Moves the matrix on a step, taking away the square of `gain` and adding that of a new shock. */
function shiftCovariances(state: Float64Array, responses: Float64Array, gain: Float64Array): void {
  const stride = responses.length;
  const size = stride - 1;
  const matrix = FORECASTS_AT + stride;
  let unknown = 0;
  for (let i = 0; i < size; i++) {
    const row = matrix + i * stride;
    const learnt = gain[i + 1];
    const response = responses[i];
    unknown += state[row + stride + i + 1] - learnt * learnt;
    for (let j = 0; j < size; j++) {
      state[row + j] = state[row + stride + j + 1] - learnt * gain[j + 1] + response * responses[j];
    }
  }
  state[0] = Math.abs(unknown) < SETTLED && state[matrix] < 1 + SETTLED ? 1 : 0;
}

/**
 * Writes the prediction of each value and its variance. `ar` has the coefficient at each of `lags`,
 * `responses` the effect of a shock at lags 0 to `size`, and `gain` is room for as many numbers.
 */
export function arimaFilter(
  state: Float64Array,
  ar: Float64Array,
  lags: Int32Array,
  responses: Float64Array,
  intercept: number,
  values: Float64Array,
  means: Float64Array,
  variances: Float64Array,
  gain: Float64Array,
): void {
  const size = responses.length - 1;
  const spare = FORECASTS_AT + size;
  const matrix = spare + 1;
  for (let t = 0; t < values.length; t++) {
    let next = intercept;
    for (let k = 0; k < lags.length; k++) next += ar[k] * state[spare - lags[k]];
    state[spare] = next;
    const variance = state[matrix] > 1 ? state[matrix] : 1;
    const missing = Number.isNaN(values[t]);
    let shock = missing ? 0 : values[t] - state[FORECASTS_AT];
    means[t] = state[FORECASTS_AT];
    variances[t] = variance;

    let effects = responses;
    if (missing ? variance < LARGEST_VARIANCE : state[0] === 0) {
      extendCovariances(state, ar, lags, size);
      const inverse = missing ? 0 : 1 / Math.sqrt(variance);
      for (let j = 0; j <= size; j++) gain[j] = state[matrix + j] * inverse;
      shiftCovariances(state, responses, gain);
      shock *= inverse;
      effects = gain;
    }
    for (let i = 0; i < size; i++) {
      state[FORECASTS_AT + i] = state[FORECASTS_AT + i + 1] + effects[i + 1] * shock;
    }
  }
}
