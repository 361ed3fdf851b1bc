// Tools for telling bad values from good ones before any model exists. NaN means missing.
import { countPresent } from '../core/series.js';
import { movingMedian } from './moving-median.js';
import { presentValues, quantiles } from './statistics.js';

/** The upper quartile of the size of a standard normal value. */
const NORMAL_QUARTILE = 1.1503;
const STRAY_SIGMAS = 3.5;
const FEWEST_OFF_MEDIAN = 5;
const FEWEST_IN_TAIL = 15;
const TAIL_SHARE = 0.02;
/** The logarithm of the odds against one clean value in the whole series passing the limit. */
const TAIL_ODDS = 4;

/** The standard deviation of errors of these sizes, had they no outliers. 0 if there are none. */
export function typicalSize(sizes: Float64Array): number {
  return quantiles(sizes, [0.75])[0] / NORMAL_QUARTILE || 0;
}

/**
 * The size that clean errors are unlikely to pass anywhere in a series, and at least `floor`.
 * It extends the largest errors under the limit as an exponential tail, and rises for as long as
 * that lets in more of them. So a heavy tail raises it, and outliers beyond a gap do not.
 */
export function tailLimit(sizes: Float64Array, floor: number): number {
  const present = presentValues(sizes);
  const [cut] = quantiles(present, [present.length > 1000 ? 0.75 : 0]);
  // In place, as a typed array's filter boxes every value that it keeps.
  let kept = 0;
  for (let i = 0; i < present.length; i++) if (present[i] >= cut) present[kept++] = present[i];
  const sorted = present.subarray(0, kept).sort();
  const inTail = Math.max(FEWEST_IN_TAIL, Math.round(TAIL_SHARE * present.length));
  let limit = floor;
  for (let count = 0; ; ) {
    const before = count;
    while (count < sorted.length && sorted[count] <= limit) count++;
    if (count === before || count <= inTail) return limit;
    const base = sorted[count - inTail - 1];
    let excess = 0;
    for (let i = count - inTail; i < count; i++) excess += sorted[i] - base;
    limit = Math.max(limit, base + (excess / inTail) * (Math.log(inTail) + TAIL_ODDS));
  }
}

/** The size of each step from the value before; NaN for the first. */
export function stepSizes(values: Float64Array): Float64Array {
  const steps = new Float64Array(values.length).fill(Number.NaN);
  for (let t = 1; t < values.length; t++) steps[t] = Math.abs(values[t] - values[t - 1]);
  return steps;
}

/** The standard deviation of the steps. Each spike makes two, which in a short series are many. */
export function stepDeviation(values: Float64Array): number {
  const [middle, quartile] = quantiles(stepSizes(values), [0.5, 0.75]);
  return Math.min(quartile / NORMAL_QUARTILE, 4 * middle || Infinity) || 0;
}

/** A copy with NaN for each value that lies grossly far from the median within `reach` of it. */
export function withoutStrays(values: Float64Array, reach: number): Float64Array {
  const sizes = movingMedian(values, reach);
  // A value is often its own median, which says nothing about the size of the errors.
  for (let t = 0; t < sizes.length; t++) sizes[t] = Math.abs(values[t] - sizes[t]) || Number.NaN;
  const offMedian = countPresent(sizes) < FEWEST_OFF_MEDIAN ? 0 : typicalSize(sizes);
  const noise = Math.max(offMedian, stepDeviation(values) / Math.SQRT2);
  const kept = values.slice();
  for (let t = 0; t < kept.length; t++) if (sizes[t] > STRAY_SIGMAS * noise) kept[t] = Number.NaN;
  return kept;
}
