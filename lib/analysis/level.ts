// The level of a series: a moving mean that neither outliers nor shifts can pull. NaN means missing.
import { bridgeGaps } from '../math/gaps.js';
import { movingMedian } from '../math/moving-median.js';
import { blockQuantiles, median } from '../math/statistics.js';
import { windowMeans } from '../math/windows.js';
import { OUTLIER_SIGMAS, robustDeviation, stepNoise } from './noise.js';

/** A long window is summed up in at least so many blocks, which keeps the cost linear. */
const FEWEST_BLOCKS = 16;
const FEW_WINDOWS = 3;
const CLEARLY_LESS = 0.7;

/** The value at a fractional index. Past the ends it goes on with the slope of the last `reach`. */
function lineAt(values: Float64Array, at: number, reach: number): number {
  const last = values.length - 1;
  const span = Math.min(reach, last);
  if (span === 0) return values[0];
  if (at <= 0) return values[0] + (at * (values[span] - values[0])) / span;
  if (at >= last) return values[last] + ((at - last) * (values[last] - values[last - span])) / span;
  const before = Math.floor(at);
  return values[before] + (at - before) * (values[before + 1] - values[before]);
}

function mediansAlong(values: Float64Array, width: number, slope: number): Float64Array {
  const flat = new Float64Array(values.length);
  for (let i = 0; i < flat.length; i++) flat[i] = values[i] - slope * i;
  const medians = bridgeGaps(movingMedian(flat, width >> 1));
  for (let i = 0; i < medians.length; i++) medians[i] += slope * i;
  return medians;
}

/** A running median, taken along the usual slope so that a trend does not bend its ends. */
function runningMedian(values: Float64Array, width: number): Float64Array {
  const lag = width < values.length ? width : 1;
  const rises = values.slice(lag);
  for (let i = 0; i < rises.length; i++) rises[i] -= values[i];
  const slope = median(rises) / lag || 0;
  const sloped = mediansAlong(values, width, slope);
  if (values.length > FEW_WINDOWS * width) return sloped;
  // Among so few windows, one shift passes for a slope.
  const flat = mediansAlong(values, width, 0);
  const errorOf = (level: Float64Array): number =>
    robustDeviation(level.map((own, i) => values[i] - own));
  return errorOf(flat) < CLEARLY_LESS * errorOf(sloped) ? flat : sloped;
}

function smooth(values: Float64Array, width: number): Float64Array {
  const level = runningMedian(values, width);
  const clean = values.slice();
  for (let i = 0; i < clean.length; i++) clean[i] -= level[i];
  const noise = Math.max(robustDeviation(clean), stepNoise(values));
  const limit = OUTLIER_SIGMAS * noise;
  for (let i = 0; i < clean.length; i++) {
    clean[i] = level[i] + (Math.min(Math.max(clean[i], -limit), limit) || 0);
  }
  const means = windowMeans(clean, width);
  for (let i = 0; i < level.length; i++) {
    const pull = lineAt(means, i - (width - 1) / 2, width >> 1) - level[i];
    // The mean blurs a shift and the median does not, so where they part the median holds.
    level[i] += Math.sign(pull) * Math.max(Math.min(Math.abs(pull), 2 * noise - Math.abs(pull)), 0);
  }
  return level;
}

/** One entry for each position, missing or not. A season whose period divides `window` stays out. */
export function robustLevel(values: Float64Array, window: number): Float64Array {
  const level = new Float64Array(values.length);
  const first = values.findIndex((value) => !Number.isNaN(value));
  if (first < 0) return level;
  const end = values.findLastIndex((value) => !Number.isNaN(value)) + 1;
  const size = Math.floor(Math.min(window, end - first) / FEWEST_BLOCKS) || 1;
  const known = values.subarray(first, end);
  const blocks = size > 1 ? blockQuantiles(known, size, 0.5) : known;
  const smoothed = smooth(blocks, Math.min(Math.round(window / size), blocks.length));
  for (let t = first; t < end; t++) {
    level[t] = lineAt(smoothed, (t - first - (size - 1) / 2) / size, 1);
  }
  return level.fill(level[first], 0, first).fill(level[end - 1], end);
}
