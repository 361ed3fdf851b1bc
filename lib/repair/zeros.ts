// Tells zeros that a sensor wrote for want of a reading from zeros that belong to the series.

import { withoutSpikes } from '../analysis/spikes.js';
import { forEachRunOf, placesWithin } from '../math/places.js';
import { type Formula, rowwise } from '../math/rowwise.js';
import { median, quantiles } from '../math/statistics.js';

/** A phase at which this share of the other cycles is zero is a night or a day of rest. */
const RESTING_SHARE = 0.25;
const REGULAR_SHARE = 0.75;
/** Past these shares of all rows, runs of zeros and zeros are the nature of the series. */
const COMMON_RUNS = 0.05;
const COMMON_ZEROS = 0.2;
const FEW_RUNS = 3;
const RARE_ZEROS = 0.05;
/** A run is stuck if fewer than so many of its length are expected among the lowest values. */
const STUCK_CHANCE = 0.001;
const SHORTEST_STUCK = 3;
/** Any other run needs jumps of this many times the 99th percentile of the other steps. */
const CLIFF = 3;

/** `end` is exclusive. */
export interface Run {
  readonly start: number;
  readonly end: number;
}

export function zeroRuns(values: Float64Array): Run[] {
  const runs: Run[] = [];
  forEachRunOf(placesWithin(values, 0, 0), (start, end) => runs.push({ start, end }));
  return runs;
}

/** Gives a test for the positions at which the season is often zero. */
export function restingTest(
  values: Float64Array,
  periods: readonly number[],
): (position: number) => boolean {
  const zeros = placesWithin(values, 0, 0);
  if (zeros.length === 0) return () => false;
  const shares = periods.map((period) => {
    const counts = new Float64Array(period);
    for (const t of zeros) counts[t % period]++;
    return counts.map(
      (count, phase) => (count - 1) / (Math.ceil((values.length - phase) / period) - 1),
    );
  });
  return (position) => shares.some((share) => share[position % share.length] >= RESTING_SHARE);
}

/** The longest run of one value that chance explains, judged by the values up to `low`. */
function longestByChance(sizes: Float64Array, low: number): number {
  let count = 0;
  let repeats = 0;
  for (let t = 1; t < sizes.length; t++) {
    if (!(sizes[t] <= low)) continue;
    count++;
    if (sizes[t] === sizes[t - 1]) repeats++;
  }
  return 1 + Math.log(STUCK_CHANCE / (count + 1)) / Math.log((repeats + 1) / (count + 2));
}

function lengthOf({ start, end }: Run): number {
  return end - start;
}

function countZeros(runs: readonly Run[]): number {
  return runs.reduce((count, run) => count + lengthOf(run), 0);
}

/** The runs that no season explains, or undefined if zeros are the nature of the series. */
function unexplainedRuns(values: Float64Array, periods: readonly number[]): Run[] | undefined {
  const all = zeroRuns(values);
  if (all.length === 0) return all;
  const isResting = restingTest(values, periods);
  const odd = all.filter(({ start, end }) => {
    for (let t = start; t < end; t++) if (isResting(t)) return false;
    return true;
  });
  const isSeasonal = odd.length < all.length && isRegular(values, isResting);
  const counted = isSeasonal ? odd : all;
  const share = countZeros(counted) / values.length;
  const isCommon = counted.length > COMMON_RUNS * values.length || share > COMMON_ZEROS;
  return (counted.length > FEW_RUNS && isCommon) || share > 0.5 ? undefined : odd;
}

/** Whether the resting phases are mostly zero, and not just often so by chance. */
function isRegular(values: Float64Array, isResting: (position: number) => boolean): boolean {
  let [resting, zeros] = [0, 0];
  for (let t = 0; t < values.length; t++) {
    if (!isResting(t)) continue;
    resting++;
    if (values[t] === 0) zeros++;
  }
  return zeros > REGULAR_SHARE * resting;
}

export function withoutZeros(values: Formula): Formula {
  return values.equals(0).choose(Number.NaN, values);
}

/** The runs of zeros that are dropouts, however long. Undefined if every zero is to be trusted. */
export function findDropouts(values: Float64Array, periods: readonly number[]): Run[] | undefined {
  const runs = unexplainedRuns(values, periods);
  if (!runs?.length) return runs;

  const others = withoutZeros(rowwise(values)).compute();
  const calm = withoutSpikes(others, 3);
  const sizes = rowwise(others).abs().compute(others);
  const work = rowwise(calm).abs().compute();
  const [lowest, low, quartile] = quantiles(work, [0.02, 0.1, 0.25]);
  const steps = withoutZeros(rowwise(calm).minus(rowwise(calm, -1)).abs()).compute(work);
  const [step, largeStep] = quantiles(steps, [0.5, 0.99]);
  // Were the values to thin out as fast below `lowest` as above it, none would come near zero.
  if (lowest > 2 * Math.max(quartile - lowest, step || 0)) return runs;

  const jump = ({ start, end }: Run): number =>
    Math.min(sizes[start - 1] || Infinity, sizes[end] || Infinity);
  const usualJump = median(Float64Array.from(runs, jump));
  const isFrequent = countZeros(runs) > RARE_ZEROS * values.length;
  // A series that usually sinks to its zeros gradually has a floor there, as rain and wind have.
  const hasFloor = !(usualJump > largeStep) && (isFrequent || usualJump <= low);
  // Honest zeros mostly come one or two at a time.
  const isSticky = median(Float64Array.from(runs, lengthOf)) >= SHORTEST_STUCK;
  const longest = isSticky ? 0 : longestByChance(sizes, low);
  return runs.filter((run) => {
    const isLong = lengthOf(run) >= SHORTEST_STUCK;
    if (isLong && !hasFloor && lengthOf(run) > longest) return true;
    return jump(run) > CLIFF * largeStep && jump(run) < Infinity;
  });
}
