// Passes over long arrays in which a row depends on others.
import { currentKernels, currentThreads, recycling, roomForDoubles } from '../kernels/current.js';
import { findPeaks, runningTotals } from '../kernels/ts/scans.js';

const kernels = currentKernels({ findPeaks, runningTotals });
/** Rounding must not decide between equal peaks, or the result would depend on the unit. */
const TIE = 1 + 1e-6;

/** Entry i is the sum of the values before i, so there is one more than there are values. */
export function totalsOf(values: Float64Array): Float64Array {
  const totals = roomForDoubles(values.length + 1);
  kernels().runningTotals(values, currentThreads(), totals);
  return totals;
}

/** The places where a size is above `least` and the highest within `reach`; the first of equals. */
export function peaksAbove(sizes: Float64Array, least: number, reach: number): Int32Array {
  return recycling(() => {
    const places = new Int32Array(roomForDoubles((sizes.length + 1) >> 1).buffer, 0, sizes.length);
    return places.slice(0, kernels().findPeaks(sizes, least, reach, TIE, currentThreads(), places));
  });
}
