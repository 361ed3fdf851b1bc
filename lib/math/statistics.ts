// Summaries of the values that are not NaN. Each is NaN when there are too few.
import { middleOf, selectInPlace } from '../kernels/ts/select.js';

export { selectInPlace };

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

/** A copy without the NaNs. */
export function presentValues(values: Float64Array): Float64Array {
  const present = new Float64Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i])) present[count++] = values[i];
  }
  return count < present.length ? present.subarray(0, count) : present;
}

/** Interpolates between order statistics, as R does by default. It reorders `present`, which has no NaN. */
export function quantileInPlace(present: Float64Array, share: number): number {
  if (present.length === 0) return Number.NaN;
  const place = (present.length - 1) * share;
  const rank = Math.floor(place);
  const below = selectInPlace(present, rank);
  if (place === rank) return below;
  let above = Infinity;
  for (let i = rank + 1; i < present.length; i++) if (present[i] < above) above = present[i];
  return below + (place - rank) * (above - below);
}

/** In linear time. */
export function quantiles(values: Float64Array, shares: readonly number[]): number[] {
  const present = presentValues(values);
  return shares.map((share) => quantileInPlace(present, share));
}

export function median(values: Float64Array): number {
  return quantiles(values, [0.5])[0];
}

let scratch: Float64Array | undefined;

/** The median of every `step`th of `values[from..to)`. A short one allocates nothing. */
export function medianBetween(values: Float64Array, from: number, to: number, step = 1): number {
  scratch ??= new Float64Array(256);
  const work =
    to - from > step * scratch.length ? new Float64Array(Math.ceil((to - from) / step)) : scratch;
  let count = 0;
  for (let i = from; i < to; i += step) if (!Number.isNaN(values[i])) work[count++] = values[i];
  return count > 0 ? middleOf(work, (count - 1) >> 1, count >> 1, count) : Number.NaN;
}

/** One summary of the values at each phase. */
export function byPhase(
  values: Float64Array,
  period: number,
  summarise: (values: Float64Array) => number,
): Float64Array {
  const cycle = new Float64Array(Math.ceil(values.length / period));
  return Float64Array.from({ length: period }, (_, phase) => {
    let count = 0;
    for (let t = phase; t < values.length; t += period) cycle[count++] = values[t];
    return summarise(cycle.subarray(0, count));
  });
}

/**
 * The place of the `index`th of `count` samples among `length`. Steps of the golden ratio cover them
 * evenly, and fall in with no period.
 */
export function spreadEvenly(index: number, count: number, length: number): number {
  if (count >= length) return index % length;
  // The remainder of a division by 1 is the same, and many times slower.
  const turns = index * 0.618033988749895;
  return Math.floor((turns - Math.floor(turns)) * length);
}
