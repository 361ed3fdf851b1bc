import { dot, identity } from './linear-algebra.js';

export interface Objective {
  /** NaN or Infinity marks a point that is not allowed. `point` is reused: do not keep it. */
  value(point: Float64Array): number;
  /** Writes the gradient at a point whose value has just been asked for. Left out, it is estimated. */
  gradient?(point: Float64Array, gradient: Float64Array): void;
  /** The step of that estimate. A value that holds much rounding needs a longer one. */
  readonly differenceStep?: number | undefined;
}

export interface MinimizeOptions {
  maxIterations?: number;
  /** It stops when two steps in a row each gain less than this share of 1 + |value|. */
  tolerance?: number;
  /** It stops when no entry of the gradient is larger. */
  gradientTolerance?: number;
  /** No coordinate moves further in one step. */
  longestStep?: number;
  /** A guess at the inverse of the Hessian at the start, row-major. */
  inverseHessian?: Float64Array | undefined;
}

export interface Minimum {
  point: Float64Array;
  value: number;
  /** False if it ran out of iterations, or if the start was not allowed. */
  converged: boolean;
  iterations: number;
}

const DIFFERENCE_STEP = 1e-5;
const SUFFICIENT_DECREASE = 1e-4;
const MOST_BACKTRACKS = 30;

/** Central differences, or one-sided ones beside a point that is not allowed. */
function estimateGradient(objective: Objective, at: Float64Array, value: number): Float64Array {
  const point = at.slice();
  return at.map((centre, i) => {
    const step = (objective.differenceStep ?? DIFFERENCE_STEP) * Math.max(1, Math.abs(centre));
    point[i] = centre + step;
    const rise = (objective.value(point) - value) / step;
    point[i] = centre - step;
    const fall = (value - objective.value(point)) / step;
    point[i] = centre;
    if (Number.isFinite(rise + fall)) return (rise + fall) / 2;
    return [rise, fall].find(Number.isFinite) ?? 0;
  });
}

function largestMagnitude(vector: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < vector.length; i++) largest = Math.max(largest, Math.abs(vector[i]));
  return largest;
}

function multiply(matrix: Float64Array, vector: Float64Array, product: Float64Array): void {
  const size = vector.length;
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let j = 0; j < size; j++) sum += matrix[i * size + j] * vector[j];
    product[i] = sum;
  }
}

/** Makes `inverse` map `change` in the gradient to `step`. `image` is scratch. */
function updateInverse(
  inverse: Float64Array,
  step: Float64Array,
  change: Float64Array,
  image: Float64Array,
): void {
  const size = step.length;
  const curvature = dot(step, change);
  multiply(inverse, change, image);
  const weight = 1 + dot(change, image) / curvature;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      const cross = image[i] * step[j] + step[i] * image[j];
      inverse[i * size + j] += (weight * step[i] * step[j] - cross) / curvature;
    }
  }
}

/**
 * A local minimum by BFGS with backtracking. It has no bounds: map them away, as with a logit.
 * It works best where the coordinates and the curvature are near 1, so minimise a mean, not a sum.
 */
export function minimize(
  objective: Objective,
  start: ArrayLike<number>,
  options: MinimizeOptions = {},
): Minimum {
  const { maxIterations = 200, tolerance = 1e-10, gradientTolerance = 1e-6 } = options;
  const { longestStep = 2 } = options;
  const size = start.length;
  const point = new Float64Array(start);
  // One allocation: a typed array of its own costs more than a small problem's iteration.
  const memory = new Float64Array(6 * size);
  const [gradient, next, trial, step, change, image] = [0, 1, 2, 3, 4, 5].map((slot) =>
    memory.subarray(slot * size, (slot + 1) * size),
  );
  let value = objective.value(point);
  if (!Number.isFinite(value)) return { point, value: Infinity, converged: false, iterations: 0 };

  function differentiate(into: Float64Array): void {
    if (objective.gradient) objective.gradient(point, into);
    else into.set(estimateGradient(objective, point, value));
  }

  /** Moves `point` against `image` if that lowers the value, and leaves the move in `step`. */
  function descend(): boolean {
    const slope = -dot(gradient, image);
    let length = Math.min(1, longestStep / largestMagnitude(image));
    for (let tries = 0; slope < 0 && tries < MOST_BACKTRACKS; tries++) {
      for (let i = 0; i < size; i++) {
        step[i] = -length * image[i];
        trial[i] = point[i] + step[i];
      }
      const reached = objective.value(trial);
      if (Number.isFinite(reached) && reached <= value + SUFFICIENT_DECREASE * length * slope) {
        point.set(trial);
        value = reached;
        return true;
      }
      const parabola = (-slope * length) / (2 * (reached - value - slope * length));
      length *= parabola > 0.1 ? Math.min(parabola, 0.5) : 0.1;
    }
    return false;
  }

  differentiate(gradient);
  let inverse = options.inverseHessian?.slice() ?? identity(size);
  let informed = options.inverseHessian !== undefined;
  let smallGains = 0;
  let iterations = 0;
  for (; iterations < maxIterations; iterations++) {
    if (smallGains === 2 || largestMagnitude(gradient) <= gradientTolerance) break;
    const before = value;
    multiply(inverse, gradient, image);
    if (!descend()) {
      // If the steepest descent fails too, this is the minimum to within rounding.
      if (!informed) break;
      inverse = identity(size);
      informed = false;
      continue;
    }
    smallGains = before - value < tolerance * (1 + Math.abs(value)) ? smallGains + 1 : 0;
    differentiate(next);
    for (let i = 0; i < size; i++) change[i] = next[i] - gradient[i];
    gradient.set(next);
    const curvature = dot(step, change);
    if (curvature > 1e-10 * Math.sqrt(dot(step, step) * dot(change, change))) {
      updateInverse(inverse, step, change, image);
      informed = true;
    } else {
      // The surface is flat or curves down, so longer steps are safe to try.
      for (let i = 0; i < inverse.length; i++) inverse[i] *= 2;
    }
  }
  return { point, value, converged: iterations < maxIterations, iterations };
}
