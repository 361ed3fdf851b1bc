/** The length of the windows that `nearestWindow` compares. */
export const WINDOW = 16;

/**
 * The least squared distance from the last window of `values[from..to)` to an earlier window that
 * does not overlap it, or Infinity if there is none.
 */
export function nearestWindow(values: Float64Array, from: number, to: number): number {
  const query = to - WINDOW;
  let best = Infinity;
  for (let start = query - WINDOW; start >= from; start--) {
    let sum = 0;
    for (let i = 0; i < WINDOW && sum < best; i += 4) {
      const a = values[start + i] - values[query + i];
      const b = values[start + i + 1] - values[query + i + 1];
      const c = values[start + i + 2] - values[query + i + 2];
      const d = values[start + i + 3] - values[query + i + 3];
      sum += a * a + b * b + (c * c + d * d);
    }
    if (sum < best) best = sum;
  }
  return best;
}
