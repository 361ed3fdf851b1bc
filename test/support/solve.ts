/** Solves A·x = b for any square A, by elimination with row exchanges. Undefined if singular. */
export function solve(matrix: Float64Array, right: Float64Array): Float64Array | undefined {
  const size = right.length;
  const upper = matrix.slice();
  const solution = right.slice();
  for (let k = 0; k < size; k++) {
    let pivot = k;
    for (let i = k + 1; i < size; i++) {
      if (Math.abs(upper[i * size + k]) > Math.abs(upper[pivot * size + k])) pivot = i;
    }
    for (let j = k; j < size && pivot !== k; j++) {
      const held = upper[k * size + j];
      upper[k * size + j] = upper[pivot * size + j];
      upper[pivot * size + j] = held;
    }
    [solution[k], solution[pivot]] = [solution[pivot], solution[k]];
    for (let i = k + 1; i < size; i++) {
      const ratio = upper[i * size + k] / upper[k * size + k];
      for (let j = k + 1; j < size; j++) upper[i * size + j] -= ratio * upper[k * size + j];
      solution[i] -= ratio * solution[k];
    }
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let j = i + 1; j < size; j++) solution[i] -= upper[i * size + j] * solution[j];
    solution[i] /= upper[i * size + i];
  }
  return solution.every(Number.isFinite) ? solution : undefined;
}
