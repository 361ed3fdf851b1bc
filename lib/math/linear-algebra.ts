// Small dense problems. A square matrix is a Float64Array in row-major order.
import { currentKernels } from '../kernels/current.js';
import { removeComponents } from '../kernels/ts/gram-schmidt.js';

/** A pivot below this share of its diagonal entry means that the matrix is singular. */
const SINGULAR = 1e-12;
/** A column that keeps less than this share of its norm depends on those before it. */
const DEPENDENT = 1e-9;

const kernels = currentKernels({ removeComponents });

export function dot(left: Float64Array, right: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < left.length; i++) sum += left[i] * right[i];
  return sum;
}

export function identity(size: number): Float64Array {
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < size; i++) matrix[i * size + i] = 1;
  return matrix;
}

/**
 * The lower factor L of a symmetric matrix L·Lᵀ, of which only the lower triangle is read.
 * Undefined if it is not positive definite.
 */
export function cholesky(matrix: Float64Array, size: number): Float64Array | undefined {
  const factor = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = matrix[i * size + j];
      for (let k = 0; k < j; k++) rest -= factor[i * size + k] * factor[j * size + k];
      if (j < i) factor[i * size + j] = rest / factor[j * size + j];
      else if (rest > SINGULAR * matrix[i * size + i]) factor[i * size + i] = Math.sqrt(rest);
      else return undefined;
    }
  }
  return factor;
}

/** Solves L·x = b. */
function solveLower(factor: Float64Array, right: Float64Array): Float64Array {
  const size = right.length;
  const solution = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    let rest = right[i];
    for (let k = 0; k < i; k++) rest -= factor[i * size + k] * solution[k];
    solution[i] = rest / factor[i * size + i];
  }
  return solution;
}

/** Solves L·Lᵀ·x = b. */
export function solveCholesky(factor: Float64Array, right: Float64Array): Float64Array {
  const size = right.length;
  const solution = solveLower(factor, right);
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) solution[i] -= factor[k * size + i] * solution[k];
    solution[i] /= factor[i * size + i];
  }
  return solution;
}

/** The inverse of L·Lᵀ. */
export function invertCholesky(factor: Float64Array, size: number): Float64Array {
  const inverse = identity(size);
  for (let at = 0; at < inverse.length; at += size) {
    inverse.set(solveCholesky(factor, inverse.subarray(at, at + size)), at);
  }
  return inverse;
}

export interface Regression {
  /** One for each regressor; 0 for one that is dependent. */
  coefficients: Float64Array;
  residuals: Float64Array;
  /**
   * The target's component along each regressor, once those before it are taken out. Dropping the
   * last regressors adds the squares of their effects to the residual sum of squares.
   */
  effects: Float64Array;
}

/**
 * Least squares by modified Gram–Schmidt: factorised once, for any number of targets. A regressor
 * that is, to rounding, a combination of earlier ones is left out.
 */
export class LeastSquares {
  readonly #size: number;
  /** Unit directions end to end; zeros for a regressor that is left out. */
  readonly #basis: Float64Array;
  /** By column. The diagonal is 0 for a regressor that is left out. */
  readonly #triangle: Float64Array;

  /** Each regressor has one entry per observation and no NaN. `onColumn` may throw to cancel. */
  constructor(regressors: readonly Float64Array[], onColumn?: () => void) {
    const size = regressors.length;
    const rows = regressors[0]?.length ?? 0;
    const basis = new Float64Array(size * rows);
    const triangle = new Float64Array(size * size);
    const remove = kernels().removeComponents;
    const rest = new Float64Array(rows);
    for (let j = 0; j < size; j++) {
      onColumn?.();
      const components = triangle.subarray(j * size, j * size + j);
      rest.set(regressors[j]);
      const squares = remove(basis, j, rest, components);
      const norm = Math.sqrt(squares);
      if (!(norm > DEPENDENT * Math.sqrt(squares + dot(components, components)))) continue;
      for (let i = 0; i < rows; i++) basis[j * rows + i] = rest[i] / norm;
      triangle[j * size + j] = norm;
    }
    this.#size = size;
    this.#basis = basis;
    this.#triangle = triangle;
  }

  fit(target: Float64Array): Regression {
    const size = this.#size;
    const triangle = this.#triangle;
    const residuals = target.slice();
    const effects = new Float64Array(size);
    kernels().removeComponents(this.#basis, size, residuals, effects);
    const coefficients = new Float64Array(size);
    for (let i = size - 1; i >= 0; i--) {
      if (triangle[i * size + i] === 0) continue;
      let rest = effects[i];
      for (let j = i + 1; j < size; j++) {
        if (coefficients[j] !== 0) rest -= triangle[j * size + i] * coefficients[j];
      }
      coefficients[i] = rest / triangle[i * size + i];
    }
    return { coefficients, residuals, effects };
  }
}
