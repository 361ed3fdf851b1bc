// How large the errors of a series get when nothing is wrong. NaN means missing.
import { placesWithin, valuesAt } from '../math/places.js';
import { countWithin, quantile, sortedValues } from '../math/statistics.js';
import { sampleOf } from './noise.js';

const FEWEST_IN_TAIL = 15;
const TAIL_SHARE = 0.02;
/** The logarithm of the odds against one clean value in the whole series passing the limit. */
const TAIL_ODDS = 4;
/** Of more sizes than this, the tail lies in the top quarter. */
const MANY = 1000;
/** A share that a sample seldom errs by. */
const SAMPLING_MARGIN = 0.008;

/** Enough of the largest sizes to hold `inTail` of them and one more under `floor`. */
function largest(sizes: Float64Array, floor: number, inTail: number): Float64Array {
  const from = (cut: number): Float64Array => valuesAt(sizes, placesWithin(sizes, cut, Infinity));
  const sample = sampleOf(sizes);
  const share =
    countWithin(sample, -Infinity, floor) / sample.length - TAIL_SHARE - SAMPLING_MARGIN;
  const few = share > 0.8 ? from(quantile(sample, share)) : undefined;
  return few && countWithin(few, -Infinity, floor) > inTail ? few : from(quantile(sizes, 0.75));
}

/**
 * The size that clean errors are unlikely to pass anywhere in a series, and at least `floor`.
 * It extends the largest errors under the limit as an exponential tail, and rises for as long as
 * that lets in more of them. So a heavy tail raises it, and outliers beyond a gap do not.
 */
export function tailLimit(sizes: Float64Array, floor: number): number {
  const present = countWithin(sizes);
  const inTail = Math.max(FEWEST_IN_TAIL, Math.round(TAIL_SHARE * present));
  const sorted = sortedValues(present > MANY ? largest(sizes, floor, inTail) : sizes);
  let limit = floor;
  for (let count = 0; ; ) {
    const before = count;
    while (count < sorted.length && sorted[count] <= limit) count++;
    if (count === before || count <= inTail) return limit;
    const base = sorted[count - inTail - 1];
    let excess = 0;
    for (let i = count - inTail; i < count; i++) excess += sorted[i] - base;
    limit = Math.max(limit, base + (excess / inTail) * (Math.log(inTail) + TAIL_ODDS));
  }
}
