// How large a statistic must be to stand out from the rest of its own series.
import { countPresent } from '../../../core/series.js';
import { quantiles, selectInPlace } from '../../../math/statistics.js';

/** Errors count as plain noise if their tail reaches fewer standard deviations than this. */
export const TAME_TAIL = 8;
/** Quantiles of more values than this are taken from a sample. */
const LARGEST_SAMPLE = 50_000;

/**
 * The size that errors would hardly ever reach if their tail went on as it begins: a Pareto tail
 * through the 90th and 98th percentiles (Weissman 1978). It is near five standard deviations for
 * normal errors and far more for bursty ones, and outliers in 1% of the rows barely move it.
 */
export function tailCeiling(sizes: Float64Array, power: number): number {
  const [inner, outer] = quantiles(sample(sizes), [0.9, 0.98]);
  if (outer === 0) return 0;
  return inner > 0 ? outer * (outer / inner) ** power : Infinity;
}

/** How far arithmetic alone can move a value, as it does a mean of equal numbers. */
export function roundingOf(value: number): number {
  return 4 * Number.EPSILON * Math.abs(value);
}

/** An even sample. Golden-ratio steps do not fall in with any season. */
export function sample(values: Float64Array): Float64Array {
  if (values.length <= LARGEST_SAMPLE) return values;
  const picked = new Float64Array(LARGEST_SAMPLE);
  for (let i = 0; i < picked.length; i++) {
    const turns = i * 0.618_033_988_749_895;
    picked[i] = values[Math.floor((turns - Math.floor(turns)) * values.length)];
  }
  return picked;
}

/** The standard deviation that absolute errors suggest. Two quantiles, as one may fall on a tie. */
export function robustDeviation(sizes: Float64Array): number {
  // Among four errors or fewer, the upper quartile would lean on the largest.
  const isTiny = sizes.length <= 8 && countPresent(sizes) <= 4;
  const [half, most] = quantiles(sample(sizes), [0.5, isTiny ? 2 / 3 : 0.75]);
  return Math.max(half / 0.6745, most / 1.1503);
}

/** The places where `sizes` is highest within `reach` on either side; the first of equals. */
export function peaksOf(sizes: Float64Array, reach: number): number[] {
  const peaks: number[] = [];
  for (let at = 0; at < sizes.length; at++) {
    const size = sizes[at];
    if (!(size > 0)) continue;
    // Rounding must not decide between equals, or the result would depend on the unit.
    const below = size * (1 - 1e-6);
    const above = size * (1 + 1e-6);
    let gap = 1;
    for (; gap <= reach; gap++) {
      if (at >= gap && sizes[at - gap] >= below) break;
      if (at + gap < sizes.length && sizes[at + gap] > above) break;
    }
    if (gap > reach) peaks.push(at);
  }
  return peaks;
}

/** The height of the peak that `rank` others exceed, or 0 if there are too few. */
export function peakAtRank(sizes: Float64Array, peaks: readonly number[], rank: number): number {
  const heights = new Float64Array(peaks.length);
  for (let i = 0; i < peaks.length; i++) heights[i] = sizes[peaks[i]];
  const index = heights.length - 1 - Math.floor(rank);
  return index < 0 ? 0 : selectInPlace(heights, index);
}
