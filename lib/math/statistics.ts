// Summaries of the values that are not NaN. Each is NaN when there are too few.

export function mean(values: Float64Array): number {
  // Summing distances from one of the values keeps the precision under a large offset.
  const origin = values.find((value) => !Number.isNaN(value)) ?? Number.NaN;
  let sum = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    sum += values[i] - origin;
    count++;
  }
  return origin + sum / count;
}

/** The sample standard deviation, with n - 1 below the line. */
export function standardDeviation(values: Float64Array): number {
  const centre = mean(values);
  let sum = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    const distance = values[i] - centre;
    sum += distance * distance;
    count++;
  }
  return count > 1 ? Math.sqrt(sum / (count - 1)) : Number.NaN;
}

/** A copy without the NaNs. */
export function presentValues(values: Float64Array): Float64Array {
  const present = new Float64Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i])) present[count++] = values[i];
  }
  return present.subarray(0, count);
}

/** Reorders NaN-free `values` so that index `rank` holds what it would if they were sorted. */
export function selectInPlace(values: Float64Array, rank: number): number {
  let low = 0;
  let high = values.length - 1;
  // A cheap pseudo-random pivot keeps periodic data from making the search quadratic.
  let mix = 1;
  while (low < high) {
    mix = (Math.imul(mix, 1664525) + 1013904223) >>> 0;
    const pivot = values[low + Math.floor((mix / 2 ** 32) * (high - low + 1))];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const held = values[left];
      values[left++] = values[right];
      values[right--] = held;
    }
    if (rank <= right) high = right;
    else if (rank >= left) low = left;
    else break;
  }
  return values[rank];
}

/** Quantiles that interpolate between order statistics, as R's do by default, in linear time. */
export function quantiles(values: Float64Array, shares: readonly number[]): number[] {
  const present = presentValues(values);
  return shares.map((share) => {
    if (present.length === 0) return Number.NaN;
    const place = (present.length - 1) * share;
    const rank = Math.floor(place);
    const below = selectInPlace(present, rank);
    if (place === rank) return below;
    let above = Infinity;
    for (let i = rank + 1; i < present.length; i++) if (present[i] < above) above = present[i];
    return below + (place - rank) * (above - below);
  });
}

export function median(values: Float64Array): number {
  return quantiles(values, [0.5])[0];
}
