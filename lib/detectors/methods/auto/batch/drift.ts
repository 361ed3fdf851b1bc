// The model has one shape for each season, but the shapes of real seasons change over the weeks.
import { medianBetween } from '../../../../math/statistics.js';

/** The cycles on each side that show what the shape is like at the time. */
const NEARBY = 3;

/**
 * What `residuals` share with the same phase of the cycles around them, if that helps to predict
 * the first `judged` of them. A row has no say in its own entry, so noise earns none.
 */
export function driftOf(
  residuals: Float64Array,
  period: number,
  judged: number,
): Float64Array | undefined {
  const { length } = residuals;
  if (length < 2 * NEARBY * period) return undefined;
  const nearby = new Float64Array(2 * NEARBY + 1);
  const shared = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    for (let k = -NEARBY; k <= NEARBY; k++) {
      const other = row + k * period;
      nearby[k + NEARBY] = k !== 0 && other >= 0 && other < length ? residuals[other] : Number.NaN;
    }
    shared[row] = medianBetween(nearby, 0, nearby.length) || 0;
  }
  let gain = 0;
  for (let row = 0; row < judged; row++)
    gain += Math.abs(residuals[row]) - Math.abs(residuals[row] - shared[row]) || 0;
  return gain > 0 ? shared : undefined;
}
