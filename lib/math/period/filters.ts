// Takes out of a series what would hide its seasons. Missing values stay NaN throughout.
import { currentKernels, currentThreads, roomForDoubles } from '../../kernels/current.js';
import { clipAndCentre, lessMovingMean } from '../../kernels/ts/cycles.js';
import { meansOfBlocks, quarterMeans } from '../../kernels/ts/means.js';
import { movingMedian } from '../moving-median.js';
import { rowwise } from '../rowwise.js';
import { countWithin, evenSample, quantiles, sizeQuantile } from '../statistics.js';

const SAMPLE_SIZE = 4096;
const REACH = 2;

const kernels = currentKernels({ clipAndCentre, lessMovingMean, meansOfBlocks, quarterMeans });

/** Quantiles from at most a few thousand values, picked in step with no period. */
function roughQuantiles(values: Float64Array, shares: readonly number[]): number[] {
  return quantiles(values.length > SAMPLE_SIZE ? evenSample(values, SAMPLE_SIZE) : values, shares);
}

/** `REACH` times the range of the middle values beyond them, or no bounds if they are all equal. */
function usualBounds(values: Float64Array, tail: number): [low: number, high: number] {
  const [low, high] = roughQuantiles(values, [tail, 1 - tail]);
  const margin = REACH * (high - low);
  return margin > 1e-9 ? [low - margin, high + margin] : [-Infinity, Infinity];
}

/** A copy without unit, offset or wild values; undefined if the series is constant. */
export function standardize(values: Float64Array): Float64Array | undefined {
  const [low, centre, high] = roughQuantiles(values, [0.03, 0.5, 0.97]);
  const scale = high > low ? high - low : sizeQuantile(values, 1, centre);
  if (!(scale > 4 * Number.EPSILON * Math.abs(centre))) return undefined;
  const scaled = rowwise(values).minus(centre).over(scale);
  const [least, most] = usualBounds(scaled.sample(SAMPLE_SIZE), 0.03);
  return scaled.atLeast(least).atMost(most).compute();
}

/** Means of whole blocks of `size` values. */
export function blockMeans(values: Float64Array, size: number): Float64Array {
  const means = roomForDoubles(Math.floor(values.length / size));
  kernels().meansOfBlocks(values, size, means, currentThreads());
  return means;
}

/** One smoothed value for every four. */
export function quarter(values: Float64Array): Float64Array {
  const coarse = roomForDoubles(values.length >> 2);
  kernels().quarterMeans(values, coarse, currentThreads());
  return coarse;
}

export interface Despiked {
  values: Float64Array;
  /** How far a value may still be from the level around it. */
  bound: number;
}

/**
 * Pulls spikes in towards the moving median and closes its large jumps, lest a moving mean smear
 * either into false cycles.
 */
export function despike(values: Float64Array, width: number): Despiked {
  const level = movingMedian(values, width >> 1);
  const rest = rowwise(values).minus(level).compute();
  const steps = rowwise(level).minus(rowwise(level, -1)).compute();
  steps[0] = 0;
  const [low, high] = usualBounds(rest, 0.1);
  const bound = Math.max(-low, high);
  const [fall, rise] = usualBounds(steps, 0.1);
  const [down, up] =
    rise < Infinity ? [Math.min(fall, -bound), Math.max(rise, bound)] : [-bound, bound];
  if (countWithin(steps, down, up) < steps.length) {
    for (let t = 0, shifted = 0; t < level.length; t++) {
      if (steps[t] < down || steps[t] > up) shifted += steps[t];
      level[t] -= shifted;
    }
  }
  return { values: rowwise(rest).atLeast(low).atMost(high).plus(level).compute(rest), bound };
}

/** Takes off the moving mean of `width`, at most half the length, and clips what shifts leave. */
export function highPass({ values, bound }: Despiked, width: number): Float64Array {
  const rest = roomForDoubles(values.length);
  kernels().lessMovingMean(values, width, rest);
  const [low, high] = usualBounds(rest, 0.1);
  kernels().clipAndCentre(rest, Math.min(low, -bound), Math.max(high, bound));
  return rest;
}

/** Of the stretches of `length` that tile the series, the one in which most values move. */
export function liveliestStretch(values: Float64Array, length: number): Float64Array {
  if (values.length <= length) return values;
  let best = 0;
  let mostMoves = -1;
  for (let start = values.length - length; start >= 0; start -= length) {
    let moves = 0;
    for (let t = start + 1; t < start + length; t++) {
      if (Math.abs(values[t] - values[t - 1]) > 0) moves++;
    }
    if (moves > 1.1 * mostMoves) [best, mostMoves] = [start, moves];
    if (moves > 0.9 * length) break;
  }
  return values.subarray(best, best + length);
}
