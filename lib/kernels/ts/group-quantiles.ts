import { quantileAmong } from './quantiles.js';

/** Of the values at the `offsets` from each start: a quantile, and how many are present. */
export function groupQuantiles(
  values: Float64Array,
  starts: Int32Array,
  offsets: Int32Array,
  share: number,
  _threads: number,
  quantiles: Float64Array,
  counts: Int32Array,
): void {
  const work = new Float64Array(offsets.length);
  for (let group = 0; group < starts.length; group++) {
    let count = 0;
    for (let i = 0; i < offsets.length; i++) {
      const at = starts[group] + offsets[i];
      if (at >= 0 && at < values.length && !Number.isNaN(values[at])) work[count++] = values[at];
    }
    counts[group] = count;
    quantiles[group] = quantileAmong(work, count, share);
  }
}
