// Medians for loops that run per row, and so must not allocate.
import { selectInPlace } from '../../math/statistics.js';

const SHORT = 16;
let scratch: Float64Array | undefined;

/** The median of every `step`th of `values[from..to)`, without the NaNs. */
export function medianBetween(values: Float64Array, from: number, to: number, step = 1): number {
  const most = Math.ceil((to - from) / step);
  scratch ??= new Float64Array(256);
  const work = most > scratch.length ? new Float64Array(most) : scratch;
  let count = 0;
  for (let i = from; i < to; i += step) {
    const value = values[i];
    if (Number.isNaN(value)) continue;
    let place = count++;
    if (most <= SHORT)
      for (; place > 0 && work[place - 1] > value; place--) work[place] = work[place - 1];
    work[place] = value;
  }
  if (count === 0) return Number.NaN;
  const middle = count >> 1;
  const upper = most <= SHORT ? work[middle] : selectInPlace(work.subarray(0, count), middle);
  if (count % 2 === 1) return upper;
  let lower = work[0];
  for (let i = 1; i < middle; i++) if (work[i] > lower) lower = work[i];
  return (lower + upper) / 2;
}
