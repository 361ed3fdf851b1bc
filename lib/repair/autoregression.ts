// Fits an autoregression that is read both forwards and backwards.

import { robustDeviation } from '../analysis/noise.js';
import { cholesky, solveCholesky } from '../math/linear-algebra.js';
import { spreadEvenly } from '../math/statistics.js';

const MOST_EQUATIONS = 12_000;
const HUBER_SIGMAS = 2.5;
const RIDGE = 1e-6;

/** The error at t is the sum of `weights[i]` times the value `lags[i]` away. `lags[0]` is 0. */
export interface Filter {
  readonly lags: Int32Array;
  readonly weights: Float64Array;
}

export function chooseLags(length: number, periods: readonly number[]): Int32Array {
  const recent = Math.min(Math.max(Math.floor(length / 40), 2), 8);
  const lags = new Set(Array.from({ length: recent + 1 }, (_, lag) => lag));
  const offsets = length >= 1000 ? [-1, 0, 1, 2] : [0, 1];
  for (const period of periods) {
    for (const offset of offsets) lags.add(period + offset);
    if (length >= 16 * period) lags.add(2 * period).add(2 * period + 1);
  }
  // How today differs from yesterday is much as it was a week ago.
  const [short, long] = [periods[0], Math.max(...periods)];
  if (long > short && length >= 16 * long) {
    for (const lag of [long - short, long + short]) lags.add(lag).add(lag + 1);
  }
  return Int32Array.from(lags)
    .filter((lag) => lag <= 1 || lag <= 0.4 * length)
    .sort();
}

/**
 * Robust least squares over the rows that are not `unknown`. The weights sum to zero, so that the
 * errors do not depend on the level.
 */
export function fitFilter(values: Float64Array, unknown: Uint8Array, lags: Int32Array): Filter {
  const size = lags.length - 2;
  const reach = lags[lags.length - 1];
  const count = Math.min(2 * (values.length - reach), MOST_EQUATIONS);
  const table = new Float64Array(count * (size + 1));
  let end = 0;
  for (let i = 0; i < count; i++) {
    const place =
      count < MOST_EQUATIONS ? i >> 1 : spreadEvenly(i, count >> 1, values.length - reach);
    const direction = i % 2 ? 1 : -1;
    const t = place + (direction < 0 ? reach : 0);
    if (unknown[t] || unknown[t + direction]) continue;
    const previous = values[t + direction];
    for (let j = 0; j < size; j++) table[end++] = values[t + direction * lags[j + 2]] - previous;
    table[end++] = values[t] - previous;
  }

  const rows = table.subarray(0, end);
  let slopes: Float64Array = new Float64Array(size);
  for (let pass = 0; pass < 3; pass++) slopes = reweightedFit(rows, slopes) ?? slopes;
  const first = slopes.reduce((rest, slope) => rest - slope, 1);
  return { lags, weights: Float64Array.of(1, -first, ...slopes.map((slope) => -slope)) };
}

/** One round of Huber's reweighting. The rows lie end to end, each with its target last. */
function reweightedFit(rows: Float64Array, slopes: Float64Array): Float64Array | undefined {
  const size = slopes.length;
  const count = rows.length / (size + 1);
  const errors = new Float64Array(count);
  for (let row = 0, at = 0; row < count; row++, at += size + 1) {
    let error = rows[at + size];
    for (let j = 0; j < size; j++) error -= slopes[j] * rows[at + j];
    errors[row] = Math.abs(error);
  }
  const limit = HUBER_SIGMAS * robustDeviation(errors) || Infinity;
  const products = new Float64Array(size * size);
  const right = new Float64Array(size);
  for (let row = 0, at = 0; row < count; row++, at += size + 1) {
    const weight = Math.min(1, limit / errors[row]);
    for (let i = 0; i < size; i++) {
      const factor = weight * rows[at + i];
      right[i] += factor * rows[at + size];
      for (let j = 0; j <= i; j++) products[i * size + j] += factor * rows[at + j];
    }
  }
  for (let i = 0; i < size; i++) products[i * size + i] *= 1 + RIDGE + 1 / count ** 1.5;
  const factor = cholesky(products, size);
  return factor && solveCholesky(factor, right);
}
