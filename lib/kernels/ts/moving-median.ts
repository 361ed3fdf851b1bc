/** The first place in the first `count` of `sorted` that holds `value` or more. */
function placeOf(sorted: Float64Array, count: number, value: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The median of the values within `reach` of each, leaving out NaN. */
export function movingMedians(
  values: Float64Array,
  widest: number,
  medians: Float64Array,
  _threads: number,
): void {
  const reach = Math.min(widest, values.length);
  const sorted = new Float64Array(2 * reach + 2);
  let count = 0;
  for (let t = -reach; t < values.length; t++) {
    const leaving = t > reach ? values[t - reach - 1] : Number.NaN;
    const entering = t + reach < values.length ? values[t + reach] : Number.NaN;
    let hole = Number.isNaN(leaving) ? count++ : placeOf(sorted, count, leaving);
    if (Number.isNaN(entering)) {
      sorted.copyWithin(hole, hole + 1, count--);
    } else {
      for (; hole > 0 && sorted[hole - 1] > entering; hole--) sorted[hole] = sorted[hole - 1];
      for (; hole + 1 < count && sorted[hole + 1] < entering; hole++) {
        sorted[hole] = sorted[hole + 1];
      }
      sorted[hole] = entering;
    }
    if (t < 0) continue;
    medians[t] = count > 0 ? (sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2 + 0 : Number.NaN;
  }
}
