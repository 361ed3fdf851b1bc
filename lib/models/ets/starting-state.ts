// Least squares for the state from which smoothing starts, at given weights.
import { LEAST_FACTOR, type Smoothing, smooth } from '../../kernels/ts/ets.js';
import { LeastSquares } from '../../math/linear-algebra.js';
import { scratchSpace } from '../forecasting/scratch.js';

export interface StartProblem {
  readonly values: Float64Array;
  /** Those that are not missing. */
  readonly count: number;
  /** It is changed in place, at the slots in `free`. */
  readonly start: Float64Array;
  readonly free: readonly number[];
  readonly smoothing: Smoothing;
}

const NUDGE = 1e-7;
const [stateRoom, pathRoom, columnRoom] = [scratchSpace(), scratchSpace(), scratchSpace()];

/** The change of each free slot that best explains the errors: one step of Gauss and Newton. */
function bestChanges(
  { values, count, start, free, smoothing }: StartProblem,
  multiplicative: boolean,
): Float64Array {
  const { length } = values;
  const paths = pathRoom(4 * length);
  const [predicted, weights, means, variances] = [0, 1, 2, 3].map((k) =>
    paths.subarray(k * length, (k + 1) * length),
  );
  const state = stateRoom(start.length);
  state.set(start);
  smooth(state, smoothing, multiplicative, values, predicted, variances);
  for (let t = 0; t < length; t++) {
    const size = multiplicative ? Math.max(predicted[t], LEAST_FACTOR) : 1;
    weights[t] = 1 / (size * Math.sqrt(variances[t]));
  }

  const memory = columnRoom((free.length + 1) * count);
  /** The weighted distance of `path` from the predictions, at the rows that have a value. */
  function column(index: number, path: Float64Array, unit: number): Float64Array {
    const own = memory.subarray(index * count, (index + 1) * count);
    for (let t = 0, i = 0; t < length; t++) {
      if (!Number.isNaN(values[t])) own[i++] = unit * weights[t] * (path[t] - predicted[t]);
    }
    return own;
  }
  // Where the season adds, predictions are linear in the state, and a long nudge loses fewest digits.
  const nudge = multiplicative ? NUDGE : 1;
  const effects = free.map((slot, k) => {
    state.set(start);
    state[slot] += nudge;
    smooth(state, smoothing, multiplicative, values, means, variances);
    return column(k, means, 1 / nudge);
  });
  const errors = column(free.length, values, 1);
  return new LeastSquares(effects).fit(errors).coefficients;
}

/** Under an additive season one step is exact. */
export function improveTerms(problem: StartProblem): void {
  const changes = bestChanges(problem, false);
  problem.free.forEach((slot, k) => {
    problem.start[slot] += changes[k];
  });
}

/** Under a multiplicative one the step is shortened until it lowers `cost`, which reads the start. */
export function improveFactors(problem: StartProblem, cost: () => number): void {
  const { start, free } = problem;
  const [before, held] = [cost(), start.slice()];
  const changes = bestChanges(problem, true);
  for (const length of [1, 1 / 2, 1 / 8]) {
    free.forEach((slot, k) => {
      start[slot] = held[slot] + length * changes[k];
    });
    if (cost() < before) return;
  }
  start.set(held);
}
