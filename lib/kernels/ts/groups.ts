// Summaries of values by group. Group i of `grouped` lies from `starts[i]` up to `starts[i + 1]`.
import { quantileAmong } from './quantiles.js';
import { selectInPlace } from './select.js';

/** Lays the values that are not NaN out group by group, each in its order. */
export function groupValues(
  values: Float64Array,
  groups: Float64Array,
  starts: Int32Array,
  grouped: Float64Array,
  _threads: number,
): void {
  starts.fill(0);
  for (let t = 0; t < values.length; t++) {
    if (!Number.isNaN(values[t])) starts[(groups[t] | 0) + 1]++;
  }
  for (let group = 1; group < starts.length; group++) starts[group] += starts[group - 1];
  const next = starts.slice();
  for (let t = 0; t < values.length; t++) {
    if (!Number.isNaN(values[t])) grouped[next[groups[t] | 0]++] = values[t];
  }
}

/**
 * The median of the first `count` of `values`, which it reorders. Of two middle values it takes the
 * one nearer 0, so that one odd value in two makes no effect.
 */
export function cautiousMedian(values: Float64Array, count: number): number {
  if (count === 0) return Number.NaN;
  const upper = selectInPlace(values, count >> 1, count);
  if (count % 2 === 1) return upper + 0;
  let lower = values[0];
  for (let i = 1; i < count >> 1; i++) if (values[i] > lower) lower = values[i];
  return (Math.abs(lower) < Math.abs(upper) ? lower : upper) + 0;
}

export function groupMedians(
  grouped: Float64Array,
  starts: Int32Array,
  isCautious: boolean,
  medians: Float64Array,
  _threads: number,
): void {
  let own = new Float64Array(0);
  for (let group = 0; group < medians.length; group++) {
    const from = starts[group];
    const count = starts[group + 1] - from;
    if (count > own.length) own = new Float64Array(2 * count);
    for (let i = 0; i < count; i++) own[i] = grouped[from + i];
    medians[group] = isCautious ? cautiousMedian(own, count) : quantileAmong(own, count, 0.5);
  }
}

/** The mean of `values[from..to)`. Those over `limit` from `centre` are clipped, or else left out. */
export function meanNear(
  values: Float64Array,
  from: number,
  to: number,
  centre: number,
  limit: number,
  clips = false,
): number {
  let sum = 0;
  let near = 0;
  for (let i = from; i < to; i++) {
    let distance = values[i] - centre;
    if (!(Math.abs(distance) <= limit)) {
      if (!clips) continue;
      distance = distance < 0 ? -limit : limit;
    }
    sum += distance;
    near++;
  }
  return near > 0 ? centre + sum / near : centre;
}

export function groupMeans(
  grouped: Float64Array,
  starts: Int32Array,
  centres: Float64Array,
  limit: number,
  clips: boolean,
  means: Float64Array,
  _threads: number,
): void {
  for (let group = 0; group < means.length; group++) {
    const from = starts[group];
    const to = starts[group + 1];
    means[group] =
      to > from ? meanNear(grouped, from, to, centres[group], limit, clips) : Number.NaN;
  }
}

/** A table with a row for each group of `values`, and in it the mean of each of `width` columns. */
export function cellMeansOf(
  values: Float64Array,
  columns: Float64Array,
  starts: Int32Array,
  width: number,
  means: Float64Array,
  _threads: number,
): void {
  const counts = new Int32Array(width);
  means.fill(0);
  for (let row = 0, first = 0; first < means.length; row++, first += width) {
    for (let t = starts[row]; t < starts[row + 1]; t++) {
      if (Number.isNaN(values[t])) continue;
      means[first + (columns[t] | 0)] += values[t];
      counts[columns[t] | 0]++;
    }
    for (let column = 0; column < width; column++) {
      means[first + column] /= counts[column];
      counts[column] = 0;
    }
  }
}
