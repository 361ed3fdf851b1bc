// The likeliest values for a gap are those with the least squared errors of an autoregression in
// both directions (Janssen, Veldhuis and Vries 1986). That draws on both sides of the gap and,
// through seasonal lags, on neighbouring seasons.
import { cholesky, invertCholesky, solveCholesky } from '../math/linear-algebra.js';
import type { Filter } from './autoregression.js';
import { addTerms, type Term } from './lagged-sums.js';

const LARGEST_BLOCK = 64;
/** Unknown values this close to each other are solved for together. */
const BLOCK_REACH = 8;
const SWEEPS = 3;

/** A series without gaps and its errors in both directions, which it keeps in step. */
export class Smoother {
  readonly values: Float64Array;
  readonly #filter: Filter;
  readonly #reach: number;
  readonly #weightByLag: Float64Array;
  /** Zero where the filter would reach past an end. */
  readonly #forward: Float64Array;
  readonly #backward: Float64Array;

  /** It writes to `values`. */
  constructor(values: Float64Array, filter: Filter) {
    const { lags, weights } = filter;
    const reach = lags[lags.length - 1];
    this.values = values;
    this.#filter = filter;
    this.#reach = reach;
    this.#weightByLag = new Float64Array(reach + 1);
    this.#forward = new Float64Array(values.length);
    this.#backward = new Float64Array(values.length);
    lags.forEach((lag, i) => {
      this.#weightByLag[lag] = weights[i];
    });
    addTerms(this.#forward, this.#terms(values, -1), reach, values.length);
    addTerms(this.#backward, this.#terms(values, 1), 0, values.length - reach);
  }

  /**
   * Moves the `unknown` values to their likeliest. Gives the standard deviation of each, in units of
   * the one-step error, and 0 for the others.
   */
  fill(unknown: Uint8Array, check: () => void): Float64Array {
    const blocks = groupIntoBlocks(unknown);
    const spreads = new Float64Array(unknown.length);
    for (let sweep = 1; sweep <= SWEEPS; sweep++) {
      for (const block of blocks) {
        this.#solve(block, sweep === SWEEPS ? spreads : undefined);
        check();
      }
    }
    return spreads;
  }

  /** How far each value is from what all others imply, in units that make this a one-step error. */
  surprises(): Float64Array {
    const { length } = this.values;
    const pulls = new Float64Array(length);
    const behind = this.#terms(this.#backward, -1);
    const terms = this.#terms(this.#forward, 1).flatMap((ahead, i) => [ahead, behind[i]]);
    addTerms(pulls, terms, 0, length);
    const inner = this.#directions(length >> 1) / this.#coupling(length >> 1, length >> 1);
    for (let t = 0; t < length; t++) {
      const isInner = t >= this.#reach && t < length - this.#reach;
      const variance = isInner ? inner : this.#directions(t) / this.#coupling(t, t);
      pulls[t] *= Math.sqrt(variance) / (isInner ? 2 : this.#directions(t));
    }
    return pulls;
  }

  #terms(source: Float64Array, direction: 1 | -1): Term[] {
    const { lags, weights } = this.#filter;
    return Array.from(lags, (lag, i) => ({
      source,
      shift: (direction * lag) | 0,
      weight: weights[i],
    }));
  }

  /** Each error counts once from either direction, except near an end. */
  #directions(t: number): number {
    return t >= this.#reach && t < this.values.length - this.#reach ? 2 : 1;
  }

  /** Half the second derivative of the squared errors by the values at `early` and `late`. */
  #coupling(early: number, late: number): number {
    const { lags, weights } = this.#filter;
    const { length } = this.values;
    const reach = this.#reach;
    let sum = 0;
    for (let i = 0; i < lags.length && lags[i] + late - early <= reach; i++) {
      const ahead = late + lags[i];
      const behind = early - lags[i];
      const equations =
        (ahead >= reach && ahead < length ? 1 : 0) +
        (behind >= 0 && behind < length - reach ? 1 : 0);
      sum += equations * weights[i] * this.#weightByLag[lags[i] + late - early];
    }
    return sum;
  }

  #solve(block: readonly number[], spreads: Float64Array | undefined): void {
    const size = block.length;
    const matrix = new Float64Array(size * size);
    const pulls = new Float64Array(size);
    for (let i = 0; i < size; i++) {
      pulls[i] = this.#pull(block[i]);
      for (let j = 0; j <= i; j++) matrix[i * size + j] = this.#coupling(block[j], block[i]);
      matrix[i * size + i] *= 1 + 1e-10;
    }
    const factor = cholesky(matrix, size);
    if (!factor) return;
    const steps = solveCholesky(factor, pulls);
    for (let i = 0; i < size; i++) this.#move(block[i], -steps[i]);
    if (!spreads) return;
    const inverse = invertCholesky(factor, size);
    for (let i = 0; i < size; i++) {
      spreads[block[i]] = Math.sqrt(this.#directions(block[i]) * inverse[i * size + i]);
    }
  }

  /** Half the derivative of the squared errors by the value at `t`. */
  #pull(t: number): number {
    const { lags, weights } = this.#filter;
    let sum = 0;
    for (let i = 0; i < lags.length; i++) {
      if (t + lags[i] < this.values.length) sum += weights[i] * this.#forward[t + lags[i]];
      if (t >= lags[i]) sum += weights[i] * this.#backward[t - lags[i]];
    }
    return sum;
  }

  #move(t: number, step: number): void {
    const { lags, weights } = this.#filter;
    const { length } = this.values;
    this.values[t] += step;
    for (let i = 0; i < lags.length; i++) {
      const ahead = t + lags[i];
      const behind = t - lags[i];
      if (ahead >= this.#reach && ahead < length) this.#forward[ahead] += weights[i] * step;
      if (behind >= 0 && behind < length - this.#reach) this.#backward[behind] += weights[i] * step;
    }
  }
}

function groupIntoBlocks(unknown: Uint8Array): number[][] {
  const blocks: number[][] = [];
  let block: number[] = [];
  for (let t = 0; t < unknown.length; t++) {
    if (!unknown[t]) continue;
    const distance = t - (block.at(-1) ?? -Infinity);
    // A block of some size ends at the next known value, so that few runs are cut in two.
    const room = distance > 1 ? LARGEST_BLOCK / 4 : LARGEST_BLOCK;
    if (distance > BLOCK_REACH || block.length >= room) {
      block = [];
      blocks.push(block);
    }
    block.push(t);
  }
  return blocks;
}
