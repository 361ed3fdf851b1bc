// An objective for the optimiser, from a kernel that takes all the points of a numerical gradient at once.
import type { BackendName } from '../../core/context.js';
import { LIKELIHOOD_SLOTS, RESCALE } from '../../kernels/ts/arma-likelihood.js';
import type { Objective } from '../../math/optimize.js';

export interface Batch {
  /** The coordinates of the optimiser, and the numbers that the kernel takes for each point. */
  readonly size: number;
  readonly width: number;
  /** The errors in each sum of squares, and the least variance that they may show. */
  readonly count: number;
  readonly floor: number;
  /** What the logarithm of the variance is multiplied by. */
  readonly weight: number;
  write(point: Float64Array, points: Float64Array, at: number): void;
  evaluate(points: Float64Array, results: Float64Array): void;
}

export interface BatchedObjective extends Required<Pick<Objective, 'value' | 'gradient'>> {
  /** Of a shock, at the last point whose value was asked for. */
  variance(): number;
}

/** Forward differences take half the points, and find a minimum to about their step. */
export type Differences = 'central' | 'forward';
const LOG_RESCALE = Math.log(RESCALE);
const STEPS = { central: 1e-5, forward: 1e-6 };

/** The value is the logarithm of the geometric mean of the errors' variances, times `weight`. */
export function batchedObjective(
  { size, width, count, floor, weight, write, evaluate }: Batch,
  differences: Differences,
  backend: BackendName,
): BatchedObjective {
  const step = STEPS[differences];
  const sides = differences === 'central' ? 2 : 1;
  const total = 1 + sides * size;
  const memory = new Float64Array(total * (width + LIKELIHOOD_SLOTS));
  /** The first point is the one asked for, and the others are its neighbours. */
  function views(from: number, to: number): () => void {
    const points = memory.subarray(from * width, to * width);
    const results = memory.subarray(resultAt(from), resultAt(to));
    return () => evaluate(points, results);
  }
  const resultAt = (index: number): number => total * width + index * LIKELIHOOD_SLOTS;
  const [centre, neighbours, all] = [views(0, 1), views(1, total), views(0, total)];
  let hasNeighbours = false;
  let isFirstTrial = true;

  function valueAt(index: number): number {
    const at = resultAt(index);
    const logVariances = Math.log(memory[at + 1]) + memory[at + 2] * LOG_RESCALE;
    return weight * (Math.log(memory[at] / count + floor) + logVariances / count);
  }

  function writeNeighbours(point: Float64Array): void {
    for (let i = 0; i < size; i++) {
      const middle = point[i];
      for (let side = 0; side < sides; side++) {
        point[i] = side === 0 ? middle + step : middle - step;
        write(point, memory, (1 + sides * i + side) * width);
      }
      point[i] = middle;
    }
  }

  return {
    variance: () => memory[resultAt(0)] / count + floor,
    value(point): number {
      // A line search mostly takes its first trial, and the neighbours ride in lanes that would idle.
      hasNeighbours = isFirstTrial && backend === 'native';
      isFirstTrial = false;
      write(point, memory, 0);
      if (hasNeighbours) writeNeighbours(point);
      (hasNeighbours ? all : centre)();
      return valueAt(0);
    },
    gradient(point, gradient): void {
      if (!hasNeighbours) {
        writeNeighbours(point);
        neighbours();
      }
      isFirstTrial = true;
      const middle = sides === 1 ? valueAt(0) : 0;
      for (let i = 0; i < size; i++) {
        const below = sides === 1 ? middle : valueAt(2 + 2 * i);
        gradient[i] = (valueAt(1 + sides * i) - below) / (sides * step) || 0;
      }
    },
  };
}
