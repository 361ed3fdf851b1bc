// The one rule for how large a statistic must be to stand out from the rest of its own series.
import { robustDeviation, sampleOf } from '../../../../analysis/noise.js';
import { median, quantiles, selectInPlace } from '../../../../math/statistics.js';
import { exceeds } from './incidents.js';

/** The standard deviations that plain noise does not reach. */
export const SIGMAS = 5;
/** Peaks in a larger share of the rows are a habit, however far they are from the noise. */
const HABIT_SHARE = 0.03;

/** Two sizes that differ by less than this factor are alike. */
export const LEAST_FACTOR = 1.5;
/** So many incidents are never a habit. */
export const RARE = 3;
/** A peak must be so many times the size of those that are. */
export const HABIT_FACTOR = 3;

/** In a series without noise, more blips than this are a habit. */
export function mostBlips(length: number): number {
  return RARE + length / 400;
}

/** The places where `sizes` is highest within `reach` on either side; the first of equals. */
export function peaksOf(sizes: Float64Array, reach: number): number[] {
  const peaks: number[] = [];
  for (let at = 0; at < sizes.length; at++) {
    const size = sizes[at];
    if (!(size > 0)) continue;
    let gap = 1;
    for (; gap <= reach; gap++) {
      if (at >= gap && sizes[at - gap] > 0 && !exceeds(size, sizes[at - gap])) break;
      if (at + gap < sizes.length && exceeds(sizes[at + gap], size)) break;
    }
    if (gap > reach) peaks.push(at);
  }
  return peaks;
}

/** The entries of `values` at `places`. */
export function valuesAt(values: Float64Array, places: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(places.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[places[i]];
  return picked;
}

/** What noise of deviation 1 hardly reaches, if that deviation is judged from `count` values. */
export function reachOfNoise(count: number, sigmas = SIGMAS): number {
  return sigmas * (1 + sigmas / count);
}

export interface Sample {
  /** The statistic wherever it has a value, around 0. */
  errors: Float64Array;
  /** Its size at each of its peaks. */
  heights: Float64Array;
  /** How many of the errors are independent. */
  count: number;
  /** The most peaks of one size that can all be incidents. */
  most: number;
  /** The least noise to believe. */
  floor: number;
}

/**
 * The size that errors would hardly reach if their tail went on as it begins: a Pareto tail through
 * two quantiles (Weissman 1978). Outliers in 1% of the rows barely move it.
 */
function tailCeiling(sizes: Float64Array): number {
  const [inner, outer] = quantiles(sizes, [0.9, 0.98]);
  return outer * (outer / inner) ** 2 || 0;
}

/** The size that has strength 1: beyond the reach of the noise, and of the series' own tail. */
export function limitOf(
  { errors, heights, count, most, floor }: Sample,
  { sigmas, habitFactor } = { sigmas: SIGMAS, habitFactor: HABIT_FACTOR },
): number {
  const sizes = sampleOf(errors);
  for (let i = 0; i < sizes.length; i++) sizes[i] = Math.abs(sizes[i]);
  const noise = robustDeviation(sizes);
  const gate = reachOfNoise(count, sigmas) * Math.max(noise, floor);
  const above = (size: number): number => {
    let higher = 0;
    for (let i = 0; i < heights.length; i++) if (heights[i] > size) higher++;
    return higher;
  };
  if (noise <= floor) {
    // A series that rests on one value has no tail to follow, so its blips are judged by each other.
    const blips = heights.toSorted().reverse().subarray(0, above(floor));
    if (blips.length <= most) return gate;
    return Math.max(
      gate,
      Math.min(median(blips) * Math.log2(2 * blips.length), habitFactor * blips[RARE]),
    );
  }
  // A long tail thins out gradually, where foreign values stand alone beyond a gap.
  const [beyond, near] = [above(gate), above(gate / LEAST_FACTOR) - above(gate)];
  if (beyond > Math.max(RARE, 8 * near) && beyond < most + HABIT_SHARE * errors.length) return gate;
  const rank = heights.length - 1 - Math.floor(most);
  const repeated = rank < 0 ? 0 : habitFactor * selectInPlace(heights.slice(), rank);
  return Math.max(gate, Math.min(tailCeiling(sizes), repeated));
}
