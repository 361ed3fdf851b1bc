// Order statistics of the values that are not NaN.
import { selectInPlace } from './select.js';

const KEPT_ROOM = 8192;
let kept: Float64Array | undefined;

function roomFor(length: number): Float64Array {
  kept ??= new Float64Array(KEPT_ROOM);
  return length <= KEPT_ROOM ? kept : new Float64Array(length);
}

/** Of the first `count` of `values`, which have no NaN and are reordered. */
export function quantileAmong(values: Float64Array, count: number, share: number): number {
  if (count === 0) return Number.NaN;
  const place = (count - 1) * share;
  const rank = Math.floor(place);
  const below = selectInPlace(values, rank, count);
  // Adding 0 drops the sign of a zero, which would depend on the order of equal values.
  if (place === rank) return below + 0;
  let above = Infinity;
  for (let i = rank + 1; i < count; i++) if (values[i] < above) above = values[i];
  return below + (place - rank) * (above - below) + 0;
}

function quantileBetween(values: Float64Array, from: number, to: number, share: number): number {
  const work = roomFor(to - from);
  let count = 0;
  for (let i = from; i < to; i++) if (!Number.isNaN(values[i])) work[count++] = values[i];
  return quantileAmong(work, count, share);
}

export function quantileOf(values: Float64Array, share: number, _threads: number): number {
  return quantileBetween(values, 0, values.length, share);
}

export function distanceQuantile(
  values: Float64Array,
  centre: number,
  share: number,
  _threads: number,
): number {
  const work = roomFor(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    const distance = Math.abs(values[i] - centre);
    if (!Number.isNaN(distance)) work[count++] = distance;
  }
  return quantileAmong(work, count, share);
}

export function blockQuantilesOf(
  values: Float64Array,
  size: number,
  share: number,
  results: Float64Array,
  _threads: number,
): void {
  for (let block = 0, from = 0; block < results.length; block++, from += size) {
    results[block] = quantileBetween(values, from, Math.min(from + size, values.length), share);
  }
}

/** The place among `length` after `index` steps of the golden ratio. */
export function spreadOver(index: number, length: number): number {
  // The remainder of a division by 1 is the same, and many times slower.
  const turns = index * 0.618033988749895;
  return Math.floor((turns - Math.floor(turns)) * length);
}

/** Tries as many places as `sample` has room for, and returns how many had a value. */
export function sampleEvenly(values: Float64Array, sample: Float64Array): number {
  let count = 0;
  for (let i = 0; i < sample.length; i++) {
    const value = values[spreadOver(i, values.length)];
    if (!Number.isNaN(value)) sample[count++] = value;
  }
  return count;
}

/** Returns how many there are. */
export function sortPresent(values: Float64Array, sorted: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i])) sorted[count++] = values[i] + 0;
  }
  sorted.subarray(0, count).sort();
  return count;
}
