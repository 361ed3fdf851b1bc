// The level of a series: a moving mean that neither outliers nor shifts can pull. NaN means missing.
import { recycling, roomForDoubles } from '../kernels/current.js';
import { bridgeGaps } from '../math/gaps.js';
import { movingMedian } from '../math/moving-median.js';
import { constant, type Formula, lookUp, rowNumbers, rowwise } from '../math/rowwise.js';
import { blockQuantiles, median } from '../math/statistics.js';
import { windowMeans } from '../math/windows.js';
import { OUTLIER_SIGMAS, robustDeviation, sampleOf, stepNoise } from './noise.js';

/** A long window is summed up in at least so many blocks, which keeps the cost linear. */
const FEWEST_BLOCKS = 16;
const FEW_WINDOWS = 3;
const CLEARLY_LESS = 0.7;

/** `room` is as long as the values, and is written over. */
function mediansAlong(
  values: Float64Array,
  width: number,
  slope: number,
  room: Float64Array,
): Float64Array {
  const line = rowNumbers(values.length).times(slope);
  const medians = bridgeGaps(movingMedian(rowwise(values).minus(line).compute(room), width >> 1));
  return rowwise(medians).plus(line).compute(medians);
}

/** A running median, taken along the usual slope so that a trend does not bend its ends. */
function runningMedian(values: Float64Array, width: number, room: Float64Array): Float64Array {
  const lag = width < values.length ? width : 1;
  const rises = rowwise(values, lag).minus(values).compute(room);
  const sloped = mediansAlong(values, width, median(rises) / lag || 0, room);
  if (values.length > FEW_WINDOWS * width) return sloped;
  // Among so few windows, one shift passes for a slope.
  const flat = mediansAlong(values, width, 0, room);
  const errorOf = (level: Float64Array): number =>
    robustDeviation(rowwise(values).minus(level).compute(room));
  return errorOf(flat) < CLEARLY_LESS * errorOf(sloped) ? flat : sloped;
}

/** The mean of the window around each value. Near the ends it goes on in a straight line. */
function centredMeans(values: Float64Array, width: number): Formula {
  const reach = width >> 1;
  const last = reach + values.length - width;
  const means = roomForDoubles(last + 1 + reach);
  windowMeans(values, width, means.subarray(reach, last + 1));
  const span = Math.min(reach, last - reach);
  const firstSlope = (means[reach + span] - means[reach]) / span || 0;
  const lastSlope = (means[last] - means[last - span]) / span || 0;
  for (let i = 1; i <= reach; i++) {
    means[reach - i] = means[reach] - i * firstSlope;
    means[last + i] = means[last] + i * lastSlope;
  }
  return width % 2 === 1 ? rowwise(means) : rowwise(means, 1).minus(means).times(0.5).plus(means);
}

function smooth(values: Float64Array, width: number): Float64Array {
  const room = roomForDoubles(values.length);
  const level = runningMedian(values, width, room);
  const errors = rowwise(values).minus(level);
  const noise = Math.max(robustDeviation(sampleOf(errors)), stepNoise(values));
  const clean = errors
    .within(OUTLIER_SIGMAS * noise)
    .orElse(0)
    .plus(level)
    .compute(room);
  const pull = centredMeans(clean, width).minus(level);
  // The mean blurs a shift and the median does not, so where they part the median holds.
  const most = constant(2 * noise, values.length)
    .minus(pull.abs())
    .atLeast(0);
  return pull.atMost(most).atLeast(most.times(-1)).plus(level).compute(level);
}

/** A season whose period divides `window` stays out. It holds at every position, missing or not. */
export function levelOf(values: Float64Array, window: number): Formula {
  const { length } = values;
  let [first, end] = [0, length];
  while (first < end && Number.isNaN(values[first])) first++;
  while (first < end && Number.isNaN(values[end - 1])) end--;
  if (first === end) return constant(0, length);
  const size = Math.floor(Math.min(window, end - first) / FEWEST_BLOCKS) || 1;
  const known = values.subarray(first, end);
  const blocks = size > 1 ? blockQuantiles(known, size, 0.5) : known;
  const width = Math.min(Math.round(window / size), blocks.length);
  const smoothed = recycling(() => smooth(blocks, width));
  if (blocks.length === length) return rowwise(smoothed);
  const row = rowNumbers(length)
    .minus(first)
    .atLeast(0)
    .atMost(end - first - 1);
  if (size === 1) return lookUp(smoothed, row);
  // The line between the middles of two blocks goes on to the ends.
  const at = row.minus((size - 1) / 2).over(size);
  const before = at
    .floor()
    .atLeast(0)
    .atMost(blocks.length - 2);
  const start = lookUp(smoothed, before);
  return lookUp(smoothed, before.plus(1)).minus(start).times(at.minus(before)).plus(start);
}

export function robustLevel(values: Float64Array, window: number): Float64Array {
  return recycling(() => levelOf(values, window).compute());
}
