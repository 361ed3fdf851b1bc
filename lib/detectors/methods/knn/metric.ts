// Fits the metric to the reference set, whose values open each column's history.
import { cholesky, identity, invertCholesky } from '../../../math/linear-algebra.js';
import { mean, selectInPlace } from '../../../math/statistics.js';
import type { Memory, Shape } from './state.js';

/** The least reciprocal condition number at which the published method inverts its matrix. */
const SINGULAR = 2.2e-16;
/** A smaller step counts as none, as dividing by it could overflow. */
const SMALLEST_STEP = 1e-150;
/** In usual steps. An outlier that is larger still would leave the ridge below rounding. */
const LARGEST_DEVIATION = 1e4;

function referenceValues({ warmup, capacity }: Shape, memory: Memory): Float64Array[] {
  return Array.from(memory.origins, (_, column) =>
    memory.history.subarray(column * capacity, column * capacity + warmup - 1),
  );
}

/** The sum of v·vᵀ over the windows. Entries on one diagonal share all but their end terms. */
function secondMoments({ window, dims, size }: Shape, columns: Float64Array[]): Float64Array {
  const moments = new Float64Array(dims * dims);
  const sums = new Float64Array(window);
  for (let a = 0; a < columns.length; a++) {
    for (let b = 0; b < columns.length; b++) {
      const [early, late] = [columns[a], columns[b]];
      for (let lag = a > b ? 1 : 0; lag < window; lag++) {
        const last = window - 1 - lag;
        let head = 0;
        for (let s = last; s < size; s++) head += early[s] * late[s + lag];
        sums[last] = head;
        for (let i = last - 1; i >= 0; i--) sums[i] = sums[i + 1] + early[i] * late[i + lag];
        for (let i = 0, tail = 0; i <= last; i++) {
          if (i > 0) tail += early[size + i - 1] * late[size + i - 1 + lag];
          const row = a * window + i;
          const column = b * window + i + lag;
          moments[row * dims + column] = moments[column * dims + row] = sums[i] + tail;
        }
      }
    }
  }
  return moments;
}

function invertLower(factor: Float64Array, dims: number, inverse: Float64Array): void {
  inverse.fill(0);
  for (let row = 0; row < dims; row++) {
    const at = row * dims;
    inverse[at + row] = 1;
    for (let k = 0; k < row; k++) {
      const weight = factor[at + k];
      for (let j = 0; j <= k; j++) inverse[at + j] -= weight * inverse[k * dims + j];
    }
    for (let j = 0; j <= row; j++) inverse[at + j] /= factor[at + row];
  }
}

function oneNorm(symmetric: Float64Array, dims: number): number {
  let largest = 0;
  for (let row = 0; row < dims; row++) {
    let sum = 0;
    for (let j = 0; j < dims; j++) sum += Math.abs(symmetric[row * dims + j]);
    largest = Math.max(largest, sum);
  }
  return largest;
}

/** The published metric: the inverse of the uncentred second moments, unless they are singular. */
export function fitSecondMoment(shape: Shape, memory: Memory, isFirst: boolean): void {
  const { dims } = shape;
  if (isFirst) memory.whitening.set(identity(dims));
  const moments = secondMoments(shape, referenceValues(shape, memory));
  const factor = cholesky(moments, dims);
  if (!factor) return;
  const condition = oneNorm(moments, dims) * oneNorm(invertCholesky(factor, dims), dims);
  if (1 / condition >= SINGULAR) invertLower(factor, dims, memory.whitening);
}

/** The median size of the steps that are not zero; 0 if there are none. */
function usualStep(values: Float64Array, steps: Float64Array): number {
  let count = 0;
  for (let i = 1; i < values.length; i++) {
    const step = Math.abs(values[i] - values[i - 1]);
    if (step > SMALLEST_STEP) steps[count++] = step;
  }
  return count === 0 ? 0 : selectInPlace(steps.subarray(0, count), (count - 1) >> 1);
}

function standardise(values: Float64Array, origin: number, scale: number, out: Float64Array): void {
  if (scale === 0) {
    out.fill(0);
    return;
  }
  for (let i = 0; i < values.length; i++) {
    const deviation = (values[i] - origin) / scale;
    out[i] = Math.max(-LARGEST_DEVIATION, Math.min(LARGEST_DEVIATION, deviation));
  }
  const centre = mean(out);
  for (let i = 0; i < out.length; i++) out[i] -= centre;
}

/**
 * The inverse of a covariance with a ridge. The queue is not scored again under a new metric, so
 * each is scaled to give white noise the same length: otherwise an outlier that left the reference
 * set would make every later window look strange.
 */
export function fitMahalanobis(shape: Shape, memory: Memory): void {
  const { dims, window, size, warmup } = shape;
  const { origins, scales, whitening, queue } = memory;
  const work = new Float64Array(shape.columns * warmup);
  const isFlat: boolean[] = [];
  let shrinkage = 0;
  let moving = 0;
  const standardised = referenceValues(shape, memory).map((values, column) => {
    const out = work.subarray(column * warmup, (column + 1) * warmup - 1);
    const step = usualStep(values, out);
    isFlat[column] = step === 0;
    if (step > 0 && scales[column] > 0) shrinkage += Math.log(scales[column] / step);
    if (step > 0) scales[column] = step;
    if (scales[column] > 0) moving++;
    out.set(values);
    origins[column] = selectInPlace(out, out.length >> 1);
    standardise(values, origins[column], step, out);
    return out;
  });

  const covariance = secondMoments(shape, standardised);
  for (let dim = 0; dim < dims; dim++) {
    covariance[dim * dims + dim] += isFlat[Math.floor(dim / window)] ? size : moving * window;
  }
  invertLower(cholesky(covariance, dims) ?? identity(dims), dims, whitening);
  let trace = 0;
  for (let row = 0; row < dims; row++) {
    if (scales[Math.floor(row / window)] === 0) continue;
    for (let j = 0; j <= row; j++) trace += whitening[row * dims + j] * whitening[row * dims + j];
  }
  const gain = Math.sqrt((moving * window) / trace);
  for (let dim = 0; dim < dims; dim++) {
    const scale = scales[Math.floor(dim / window)];
    const weight = scale === 0 ? 0 : gain / scale;
    for (let row = dim; row < dims; row++) whitening[row * dims + dim] *= weight;
  }
  if (shrinkage === 0) return;
  const change = Math.min(Math.exp((2 * shrinkage) / moving), Number.MAX_VALUE);
  for (let i = 0; i < size; i++) queue[i] *= Math.max(change, Number.MIN_VALUE);
}

/**
 * A column that has never moved has no unit, and no weight in the metric. This takes its first
 * move among `history[from..to)` as the unit, which leaves the windows before it as they were.
 */
export function adoptFirstMoves(shape: Shape, memory: Memory, from: number, to: number): void {
  const { dims, window, capacity } = shape;
  const { origins, scales, whitening, history } = memory;
  for (let column = 0; column < shape.columns; column++) {
    for (let at = from; at < to && scales[column] === 0; at++) {
      const move = Math.abs(history[column * capacity + at] - origins[column]);
      if (move <= SMALLEST_STEP) continue;
      scales[column] = move;
      for (let dim = column * window; dim < (column + 1) * window; dim++) {
        whitening[dim * dims + dim] = 1 / move;
      }
    }
  }
}

/** Each column's part of the distance between the windows that start at two places in history. */
export function distanceByColumn(
  shape: Shape,
  memory: Memory,
  own: number,
  other: number,
): number[] {
  const { dims, window, capacity } = shape;
  const { whitening, history } = memory;
  const gaps = Float64Array.from({ length: dims }, (_, dim) => {
    const at = Math.floor(dim / window) * capacity + (dim % window);
    return history[at + own] - history[at + other];
  });
  const parts = new Array<number>(shape.columns).fill(0);
  for (let row = 0; row < dims; row++) {
    let whitened = 0;
    for (let j = 0; j <= row; j++) whitened += whitening[row * dims + j] * gaps[j];
    for (let j = 0; j <= row; j++) {
      parts[Math.floor(j / window)] += whitening[row * dims + j] * gaps[j] * whitened;
    }
  }
  return parts;
}
