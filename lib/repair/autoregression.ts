// Fits an autoregression that is read both forwards and backwards.

import { robustDeviation } from '../analysis/noise.js';
import { currentContext } from '../core/context.js';
import { allocateAligned } from '../kernels/allocate.js';
import { currentKernels, currentThreads } from '../kernels/current.js';
import { GRAM_ROWS, laggedChanges, laggedSums, weightedGram } from '../kernels/ts/lagged-sums.js';
import { cholesky, solveCholesky } from '../math/linear-algebra.js';
import { spreadEvenly } from '../math/statistics.js';

const kernels = currentKernels({ laggedChanges, laggedSums, weightedGram });

const MOST_EQUATIONS = 12_000;
const HUBER_SIGMAS = 2.5;
const RIDGE = 1e-6;

/** The first is 0 and the second 1. */
export function chooseLags(length: number, periods: readonly number[]): Int32Array {
  const recent = Math.min(Math.max(Math.floor(length / 40), 2), 8);
  const lags = new Set(Array.from({ length: recent + 1 }, (_, lag) => lag));
  const offsets = length >= 1000 ? [-1, 0, 1, 2] : [0, 1];
  for (const period of periods) {
    for (const offset of offsets) lags.add(period + offset);
    if (length >= 16 * period) lags.add(2 * period).add(2 * period + 1);
  }
  // How today differs from yesterday is much as it was a week ago.
  const [short, long] = [periods[0], Math.max(...periods)];
  if (long > short && length >= 16 * long) {
    for (const lag of [long - short, long + short]) lags.add(lag).add(lag + 1);
  }
  return Int32Array.from(lags)
    .filter((lag) => lag <= 1 || lag <= 0.4 * length)
    .sort();
}

/** The rows of a table, at which equations stand, and the way that each reads: 1 or -1. */
interface Equations {
  readonly places: Int32Array;
  readonly directions: Int32Array;
}

/** Robust least squares, on a bounded number of equations. */
export class FilterFitter {
  readonly #lags: Int32Array;
  readonly #equations: Equations;
  /** A column for each lag from the third on, and last the target. Spare rows are 0. */
  readonly #table: Float64Array;
  readonly #rowWeights: Float64Array;

  constructor(length: number, lags: Int32Array) {
    const reach = lags[lags.length - 1];
    const count = Math.min(2 * (length - reach), MOST_EQUATIONS);
    const [places, directions] = [new Int32Array(count), new Int32Array(count)];
    for (let i = 0; i < count; i++) {
      const place = count < MOST_EQUATIONS ? i >> 1 : spreadEvenly(i, count >> 1, length - reach);
      directions[i] = i % 2 ? 1 : -1;
      places[i] = place + (i % 2 ? 0 : reach);
    }
    const rows = GRAM_ROWS * Math.ceil(count / GRAM_ROWS);
    this.#lags = lags;
    this.#equations = { places, directions };
    this.#table = allocateAligned(rows * (lags.length - 1), currentContext()?.backend ?? 'ts');
    this.#rowWeights = new Float64Array(rows);
  }

  /**
   * The weight of each lag in the error, from the rows that are not unknown. The weights sum to zero,
   * so that the errors do not depend on the level.
   */
  fit(values: Float64Array, isUnknown: Uint8Array): Float64Array {
    const count = this.#tabulate(values, isUnknown);
    let slopes: Float64Array = new Float64Array(this.#lags.length - 2);
    for (let pass = 0; pass < 3; pass++) slopes = this.#reweightedFit(count, slopes) ?? slopes;
    const first = slopes.reduce((rest, slope) => rest - slope, 1);
    return Float64Array.of(1, -first, ...slopes.map((slope) => -slope));
  }

  /** Gives the number of equations. */
  #tabulate(values: Float64Array, isUnknown: Uint8Array): number {
    const { places, directions } = this.#equations;
    const [kept, ways] = [new Int32Array(places.length), new Int32Array(places.length)];
    let count = 0;
    for (let i = 0; i < places.length; i++) {
      if (isUnknown[places[i]] || isUnknown[places[i] + directions[i]]) continue;
      kept[count] = places[i];
      ways[count++] = directions[i];
    }
    const lags = Int32Array.of(...this.#lags.subarray(2), 0);
    kernels().laggedChanges(
      values,
      kept.subarray(0, count),
      ways,
      lags,
      currentThreads(),
      this.#table,
    );
    return count;
  }

  /** One round of Huber's reweighting. */
  #reweightedFit(count: number, slopes: Float64Array): Float64Array | undefined {
    const weights = this.#rowWeights;
    const size = slopes.length;
    const columns = new Int32Array(size + 1).map((_, j) => j * weights.length);
    const errors = weights.subarray(0, count);
    kernels().laggedSums(this.#table, columns, Float64Array.of(...slopes, -1), 1, errors);
    const limit = HUBER_SIGMAS * robustDeviation(errors) || Infinity;
    for (let row = 0; row < count; row++) {
      const error = Math.abs(errors[row]);
      weights[row] = error > limit ? limit / error : 1;
    }
    const gram = new Float64Array((size + 1) ** 2);
    kernels().weightedGram(this.#table, weights, size + 1, gram);
    const products = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) products[i * size + j] = gram[i * (size + 1) + j];
      products[i * size + i] *= 1 + RIDGE + 1 / count ** 1.5;
    }
    const factor = cholesky(products, size);
    return factor && solveCholesky(factor, gram.subarray(size * (size + 1), -1));
  }
}
