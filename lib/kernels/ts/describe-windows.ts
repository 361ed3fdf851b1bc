/**
 * Writes each window's mean less its first value, its length once centred, and the factor that gives
 * it unit variance. A window whose spread is within `rounding` of its values is flat, and has 0 for
 * both. Returns the smallest length above 0, or Infinity.
 *
 * `size` windows in a row all hold one value. Summing outwards from it means that nothing is ever
 * subtracted again, so neither a huge value nor a NaN reaches a window that lacks it.
 */
export function describeWindows(
  values: Float64Array,
  size: number,
  rounding: number,
  _threads: number,
  offsets: Float64Array,
  norms: Float64Array,
  scales: Float64Array,
): number {
  const count = norms.length;
  let least = Infinity;
  for (let first = 0; first < count; first += size) {
    const shared = first + size - 1;
    const anchor = values[shared];
    let sum = 0;
    let squares = 0;
    for (let start = shared; start >= first; start--) {
      const gap = values[start] - anchor;
      sum += gap;
      squares += gap * gap;
      if (start >= count) continue;
      offsets[start] = sum;
      norms[start] = squares;
    }
    sum = 0;
    squares = 0;
    const flat = size * (rounding * anchor) * (rounding * anchor) + 1e-300;
    for (let start = first; start <= shared && start < count; start++) {
      const gap = values[start + size - 1] - anchor;
      sum += gap;
      squares += gap * gap;
      const mean = (offsets[start] + sum) / size;
      const spread = norms[start] + squares - size * mean * mean;
      const norm = spread <= flat ? 0 : Math.sqrt(spread);
      offsets[start] = anchor - values[start] + mean;
      norms[start] = norm;
      scales[start] = norm === 0 ? 0 : Math.sqrt(size) / norm;
      if (norm > 0 && norm < least) least = norm;
    }
  }
  return least;
}
