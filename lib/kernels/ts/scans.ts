/** The native twin sums runs of so many rows apart, and this one rounds as it does. */
const ROWS_PER_TASK = 1 << 16;

/** Entry i of `totals` becomes the sum of the values before i. */
export function runningTotals(values: Float64Array, _threads: number, totals: Float64Array): void {
  totals[0] = 0;
  for (let from = 0; from < values.length; from += ROWS_PER_TASK) {
    const before = totals[from];
    const to = Math.min(values.length, from + ROWS_PER_TASK);
    for (let i = from, sum = 0; i < to; i++) {
      sum += values[i];
      totals[i + 1] = sum + before;
    }
  }
}

/**
 * Lists the places where a size is above `least` and the highest within `reach`, and counts them.
 * Of sizes within the factor `tie`, the first is the highest.
 */
export function findPeaks(
  sizes: Float64Array,
  least: number,
  reach: number,
  tie: number,
  _threads: number,
  places: Int32Array,
): number {
  let count = 0;
  for (let at = 0; at < sizes.length; at++) {
    const size = sizes[at];
    if (!(size > least)) continue;
    let gap = 1;
    for (; gap <= reach; gap++) {
      if (at >= gap && sizes[at - gap] * tie >= size) break;
      if (at + gap < sizes.length && sizes[at + gap] > size * tie) break;
    }
    if (gap > reach) places[count++] = at;
  }
  return count;
}
