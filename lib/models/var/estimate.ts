// Least squares for a vector autoregression, in standard units.
import type { Progress } from '../../core/progress.js';
import { dot, LeastSquares, type Regression } from '../../math/linear-algebra.js';

export interface VarRegression {
  /** The number of rows that had every lag. */
  readonly count: number;
  /** One for each column: the constant, then every column at lag 1, at lag 2, and so on. */
  readonly equations: Regression[];
}

/** The rows that are complete, as are the `lags` rows before them. */
export function usableRows(columns: readonly Float64Array[], lags: number): Int32Array {
  const rows = new Int32Array(columns[0].length);
  let count = 0;
  for (let t = 0, run = 0; t < rows.length; t++) {
    run++;
    for (const values of columns) if (Number.isNaN(values[t])) run = 0;
    if (run > lags) rows[count++] = t;
  }
  return rows.subarray(0, count);
}

function lagged(values: Float64Array, rows: Int32Array, lag: number): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = values[rows[i] - lag];
  return picked;
}

export function regress(
  columns: readonly Float64Array[],
  lags: number,
  progress: Progress,
): VarRegression {
  const rows = usableRows(columns, lags);
  const regressors: Float64Array[] = [new Float64Array(rows.length).fill(1)];
  for (let lag = 1; lag <= lags; lag++) {
    for (const values of columns) regressors.push(lagged(values, rows, lag));
  }
  const design = new LeastSquares(regressors, () => progress.check());
  const equations = columns.map((values) => {
    progress.check();
    return design.fit(lagged(values, rows, 0));
  });
  return { count: rows.length, equations };
}

/** The sums of products of the residuals, had the regression stopped at `lags`. */
export function residualProducts({ equations }: VarRegression, lags: number): Float64Array {
  const size = equations.length;
  const dropped = equations.map(({ effects }) => effects.subarray(1 + lags * size));
  const products = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const sum = dot(equations[i].residuals, equations[j].residuals) + dot(dropped[i], dropped[j]);
      products[i * size + j] = sum;
      products[j * size + i] = sum;
    }
  }
  return products;
}

/**
 * The logarithm of the determinant of `products / count`. A column that the others explain counts
 * with its `floors` entry as its deviation, so a redundant one adds the same at every order.
 */
export function flooredLogDeterminant(
  products: Float64Array,
  count: number,
  floors: readonly number[],
): number {
  const size = floors.length;
  const rest = products.map((product) => product / count);
  let sum = 0;
  for (let k = 0; k < size; k++) {
    const pivot = rest[k * size + k];
    const explained = pivot <= Math.max(floors[k] ** 2, (1e-12 * products[k * size + k]) / count);
    sum += Math.log(explained ? floors[k] ** 2 : pivot);
    for (let i = k + 1; i < size && !explained; i++) {
      const ratio = rest[i * size + k] / pivot;
      for (let j = k + 1; j < size; j++) rest[i * size + j] -= ratio * rest[k * size + j];
    }
  }
  return sum;
}
