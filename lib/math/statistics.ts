// Summaries of the values that are not NaN. Each is NaN when there are too few.
import { currentKernels, currentThreads, roomForDoubles } from '../kernels/current.js';
import { countBetween } from '../kernels/ts/means.js';
import {
  blockQuantilesOf,
  distanceQuantile,
  quantileAmong,
  quantileOf,
  sampleEvenly,
  sortPresent,
  spreadOver,
} from '../kernels/ts/quantiles.js';
import { selectInPlace } from '../kernels/ts/select.js';

export { selectInPlace };

const kernels = currentKernels({
  blockQuantilesOf,
  countBetween,
  distanceQuantile,
  quantileOf,
  sampleEvenly,
  sortPresent,
});

/** Fewer values are done with before a native call has begun. */
const FEW = 24;

export function mean(values: Float64Array): number {
  // Summing distances from one of the values keeps the precision under a large offset.
  const origin = values.find((value) => !Number.isNaN(value)) ?? Number.NaN;
  let sum = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    sum += values[i] - origin;
    count++;
  }
  return origin + sum / count;
}

/** The sample standard deviation, with n - 1 below the line. */
export function standardDeviation(values: Float64Array): number {
  const centre = mean(values);
  let sum = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    const distance = values[i] - centre;
    sum += distance * distance;
    count++;
  }
  return count > 1 ? Math.sqrt(sum / (count - 1)) : Number.NaN;
}

/** How many values lie from `low` to `high`. Without bounds, how many are not NaN. */
export function countWithin(values: Float64Array, low = -Infinity, high = Infinity): number {
  const kernel = values.length < 4 * FEW ? countBetween : kernels().countBetween;
  return kernel(values, low, high, currentThreads());
}

/** A copy without the NaNs. */
export function presentValues(values: Float64Array): Float64Array {
  const present = roomForDoubles(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i])) present[count++] = values[i];
  }
  return count < present.length ? present.subarray(0, count) : present;
}

/** Interpolates between order statistics, as R does by default. It takes linear time and no copy. */
export function quantile(values: Float64Array, share: number): number {
  return (values.length < FEW ? quantileOf : kernels().quantileOf)(values, share, currentThreads());
}

/** The same of values that have no NaN. It may reorder them. */
export function quantileInPlace(present: Float64Array, share: number): number {
  const { length } = present;
  return length < FEW ? quantileAmong(present, length, share) : quantile(present, share);
}

export function quantiles(values: Float64Array, shares: readonly number[]): number[] {
  return shares.map((share) => quantile(values, share));
}

export function median(values: Float64Array): number {
  return quantile(values, 0.5);
}

/** A quantile of the distances from `centre`. Their median about the median is the MAD. */
export function sizeQuantile(values: Float64Array, share: number, centre = 0): number {
  const kernel = values.length < FEW ? distanceQuantile : kernels().distanceQuantile;
  return kernel(values, centre, share, currentThreads());
}

/** A quantile of each block of `size` values, the last of which may be shorter. */
export function blockQuantiles(values: Float64Array, size: number, share: number): Float64Array {
  const results = roomForDoubles(Math.ceil(values.length / size));
  kernels().blockQuantilesOf(values, size, share, results, currentThreads());
  return results;
}

/** A copy in rising order, without the NaNs. */
export function sortedValues(values: Float64Array): Float64Array {
  const sorted = roomForDoubles(values.length);
  return sorted.subarray(0, kernels().sortPresent(values, sorted));
}

/** A copy of up to `size` values at the places of `spreadEvenly`, without the NaNs. */
export function evenSample(values: Float64Array, size: number): Float64Array {
  if (values.length <= size) return presentValues(values);
  const sample = roomForDoubles(size);
  return sample.subarray(0, kernels().sampleEvenly(values, sample));
}

let scratch: Float64Array | undefined;

/** The median of every `step`th of `values[from..to)`. A short one allocates nothing. */
export function medianBetween(values: Float64Array, from: number, to: number, step = 1): number {
  if (step === 1 && from >= 0 && to - from > 2 * FEW) return median(values.subarray(from, to));
  scratch ??= new Float64Array(256);
  const work =
    to - from > step * scratch.length ? new Float64Array(Math.ceil((to - from) / step)) : scratch;
  let count = 0;
  for (let i = from; i < to; i += step) if (!Number.isNaN(values[i])) work[count++] = values[i];
  return count > 2 * FEW ? median(work.subarray(0, count)) : quantileAmong(work, count, 0.5);
}

/**
 * The place of the `index`th of `count` samples among `length`. Steps of the golden ratio cover them
 * evenly, and fall in with no period.
 */
export function spreadEvenly(index: number, count: number, length: number): number {
  return count >= length ? index % length : spreadOver(index, length);
}
