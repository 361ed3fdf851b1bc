/**
 * Counts the values from `low` to `high`, or if not `inside` all others, NaN too. It writes their
 * places for as long as there is room.
 */
export function findRange(
  values: Float64Array,
  low: number,
  high: number,
  inside: boolean,
  _threads: number,
  places: Int32Array,
): number {
  let count = 0;
  for (let t = 0; t < values.length; t++) {
    if ((values[t] >= low && values[t] <= high) !== inside) continue;
    if (count < places.length) places[count] = t;
    count++;
  }
  return count;
}
