import type { Progress } from '../core/progress.js';
import { mean } from './statistics.js';

/**
 * One-step errors of an autoregression fitted by Burg's method. Without an `order`, BIC chooses
 * one up to `highest`. There is no error for the first `order` values, so the result is shorter.
 */
export function autoregressionErrors(
  values: Float64Array,
  order: number | undefined,
  highest: number,
  progress: Progress,
): Float64Array {
  const { length } = values;
  const centre = mean(values);
  const forward = values.map((value) => value - centre);
  const backward = forward.slice();
  const best = forward.slice();
  let bestOrder = 0;
  let leastCriterion = 0;
  let criterion = 0;
  for (let lag = 1; lag <= (order ?? highest); lag++) {
    progress.check();
    let products = 0;
    let squares = 0;
    for (let t = lag; t < length; t++) {
      products += forward[t] * backward[t - lag];
      squares += forward[t] * forward[t] + backward[t - lag] * backward[t - lag];
    }
    const reflection = (2 * products) / squares || 0;
    for (let t = lag; t < length; t++) {
      const error = forward[t];
      forward[t] -= reflection * backward[t - lag];
      backward[t - lag] -= reflection * error;
    }
    criterion += length * Math.log(Math.max(1 - reflection ** 2, 1e-16)) + Math.log(length);
    if (lag !== order && (order !== undefined || criterion >= leastCriterion)) continue;
    [bestOrder, leastCriterion] = [lag, criterion];
    best.set(forward);
  }
  return best.subarray(bestOrder);
}
