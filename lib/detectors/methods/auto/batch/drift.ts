// The model has one shape for each season, but the shapes of real seasons change over the weeks.
import { type Formula, medianOf, rowwise } from '../../../../math/rowwise.js';
import { mean } from '../../../../math/statistics.js';

/** The cycles on each side that show what the shape is like at the time. */
const NEARBY = [-3, -2, -1, 1, 2, 3];
const MOST_JUDGED = 1 << 15;

/**
 * What `residuals` share with the same phase of the cycles around them, if that helps to predict
 * the first `judged` of them. A row has no say in its own entry, so noise earns none.
 */
export function driftOf(
  residuals: Float64Array,
  period: number,
  judged: number,
): Formula | undefined {
  if (residuals.length < NEARBY.length * period) return undefined;
  const shared = medianOf(NEARBY.map((cycles) => rowwise(residuals, cycles * period))).orElse(0);
  const own = rowwise(residuals, 0, judged);
  return mean(own.abs().minus(own.minus(shared).abs()).sample(MOST_JUDGED)) > 0
    ? shared
    : undefined;
}
