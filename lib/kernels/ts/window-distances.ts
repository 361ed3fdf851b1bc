/**
 * Squared distances from `shape` to the windows that start at `from` and after, summed term by
 * term. One that is above `limit`, or that meets a NaN, comes out as Infinity.
 * Returns 1 if any is within it.
 */
export function windowDistances(
  values: Float64Array,
  normalize: boolean,
  offsets: Float64Array,
  scales: Float64Array,
  shape: Float64Array,
  from: number,
  limit: number,
  distances: Float64Array,
): number {
  let any = 0;
  for (let at = 0; at < distances.length; at++) {
    const start = from + at;
    const origin = normalize ? values[start] : 0;
    const offset = normalize ? offsets[start] : 0;
    const scale = normalize ? scales[start] : 1;
    let sum = 0;
    for (let k = 0; k < shape.length && sum <= limit; k++) {
      const gap = (values[start + k] - origin - offset) * scale - shape[k];
      sum += gap * gap;
    }
    distances[at] = sum <= limit ? sum : Infinity;
    if (sum <= limit) any = 1;
  }
  return any;
}
