import type { Band } from './bands.js';

/** How far forecasts were from what came. A figure that the values leave undefined is NaN. */
export interface ForecastErrors {
  /** The number of forecasts whose actual value is known. */
  count: number;
  rmse: number;
  mae: number;
  /** In percent, over the actual values that are not 0. */
  mape: number;
  /** In percent, from 0 to 200. */
  smape: number;
  /** `mae` over that of the no-change forecast one step ahead in training. */
  mase: number;
  /** The share of actual values inside the interval. */
  coverage: number;
}

export function meanAbsoluteChange(values: Float64Array): number {
  let [sum, count, last] = [0, 0, Number.NaN];
  for (const value of values) {
    if (Number.isNaN(value)) continue;
    if (!Number.isNaN(last)) [sum, count] = [sum + Math.abs(value - last), count + 1];
    last = value;
  }
  return sum / count;
}

/** `naiveError` is the `meanAbsoluteChange` of the training values. */
export function measureErrors(
  actual: Float64Array,
  { mean, lower, upper }: Pick<Band, 'mean'> & Partial<Band>,
  naiveError: number,
): ForecastErrors {
  let [count, nonzero, absolute, relative, symmetric, inside] = [0, 0, 0, 0, 0, 0];
  const errors = actual.map((value, i) => Math.abs(value - mean[i]));
  errors.forEach((error, i) => {
    if (Number.isNaN(error)) return;
    count++;
    absolute += error;
    if (error > 0) symmetric += (2 * error) / (Math.abs(actual[i]) + Math.abs(mean[i]));
    if (lower && upper && lower[i] <= actual[i] && actual[i] <= upper[i]) inside++;
    if (actual[i] === 0) return;
    nonzero++;
    relative += error / Math.abs(actual[i]);
  });
  const mae = absolute / count;
  // Squared in units of the mean error, so that tiny errors do not vanish.
  const squares = errors.reduce((sum, error) => sum + ((error / mae) ** 2 || 0), 0);
  return {
    count,
    rmse: mae * Math.sqrt(squares / count),
    mae,
    mape: (100 * relative) / nonzero,
    smape: (100 * symmetric) / count,
    mase: naiveError > 0 ? mae / naiveError : Number.NaN,
    coverage: lower && upper ? inside / count : Number.NaN,
  };
}
