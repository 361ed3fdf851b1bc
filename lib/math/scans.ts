// Passes over long arrays in which a row depends on others.
import { allocateDoubles } from '../kernels/allocate.js';
import { kernelsFor } from '../kernels/backend.js';
import { findPeaks, runningTotals } from '../kernels/ts/scans.js';
import type { Machine } from './rowwise.js';

/** Rounding must not decide between equal peaks, or the result would depend on the unit. */
const TIE = 1 + 1e-6;

/** Entry i is the sum of the values before i, so there is one more than there are values. */
export function totalsOf(
  values: Float64Array,
  { backend, threads }: Machine,
  into: Float64Array = allocateDoubles(values.length + 1, backend),
): Float64Array {
  kernelsFor({ runningTotals }, backend).runningTotals(values, threads, into);
  return into;
}

/** The places where a size is above `least` and the highest within `reach`; the first of equals. */
export function peaksAbove(
  sizes: Float64Array,
  least: number,
  reach: number,
  { backend, threads }: Machine,
): Int32Array {
  const places = new Int32Array(sizes.length);
  const kernels = kernelsFor({ findPeaks }, backend);
  return places.slice(0, kernels.findPeaks(sizes, least, reach, TIE, threads, places));
}

export function placesAbove(values: Float64Array, least: number, machine: Machine): Int32Array {
  return peaksAbove(values, least, 0, machine);
}
