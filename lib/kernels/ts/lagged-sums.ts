// The sums behind an autoregression.
import { dotAt } from './gram-schmidt.js';

/** So many sums stay in the fastest cache while the terms pass over them. */
const BLOCK = 2048;

/** Entry t of `target` becomes the sum of `weights[i] * source[t + shifts[i]]`, in order of i. */
export function laggedSums(
  source: Float64Array,
  shifts: Int32Array,
  weights: Float64Array,
  _threads: number,
  target: Float64Array,
): void {
  for (let from = 0; from < target.length; from += BLOCK) {
    const to = Math.min(from + BLOCK, target.length);
    target.fill(0, from, to);
    let i = 0;
    for (; i + 4 <= shifts.length; i += 4) {
      const [a, b, c, d] = [shifts[i], shifts[i + 1], shifts[i + 2], shifts[i + 3]];
      const [wa, wb, wc, wd] = [weights[i], weights[i + 1], weights[i + 2], weights[i + 3]];
      for (let t = from; t < to; t++) {
        target[t] =
          target[t] +
          wa * source[t + a] +
          wb * source[t + b] +
          wc * source[t + c] +
          wd * source[t + d];
      }
    }
    for (; i < shifts.length; i++) {
      const [shift, weight] = [shifts[i], weights[i]];
      for (let t = from; t < to; t++) target[t] += weight * source[t + shift];
    }
  }
}

/**
 * Fills `table` with a column for each lag, and in it a row for each place: the value so many steps
 * away in the place's direction, less the value one step away. Spare rows become 0.
 */
export function laggedChanges(
  values: Float64Array,
  places: Int32Array,
  directions: Int32Array,
  lags: Int32Array,
  _threads: number,
  table: Float64Array,
): void {
  const rows = table.length / lags.length;
  for (let row = 0; row < places.length; row++) {
    const t = places[row];
    const direction = directions[row];
    const previous = values[t + direction];
    for (let j = 0; j < lags.length; j++)
      table[j * rows + row] = values[t + direction * lags[j]] - previous;
  }
  for (let j = 0; j < lags.length; j++) table.fill(0, j * rows + places.length, (j + 1) * rows);
}

/** `weightedGram` takes a multiple of so many rows, and sums every eighth apart, as vectors do. */
export const GRAM_ROWS = 8;

/** The weighted products of `size` columns, which lie end to end, as a lower triangle. */
export function weightedGram(
  table: Float64Array,
  weights: Float64Array,
  size: number,
  products: Float64Array,
): void {
  const rows = weights.length;
  const weighted = new Float64Array(rows);
  const columns = Array.from({ length: size }, (_, i) => table.subarray(i * rows, (i + 1) * rows));
  products.fill(0);
  for (let i = 0; i < size; i++) {
    const column = columns[i];
    for (let row = 0; row < rows; row++) weighted[row] = weights[row] * column[row];
    for (let j = 0; j <= i; j++) products[i * size + j] = dotAt(weighted, 0, columns[j]);
  }
}
