// The likeliest values for a gap are those with the least squared errors of an autoregression in
// both directions (Janssen, Veldhuis and Vries 1986). That draws on both sides of the gap and,
// through seasonal lags, on neighbouring seasons.
import type { Progress } from '../core/progress.js';
import { currentKernels, currentThreads, roomForDoubles } from '../kernels/current.js';
import { laggedSums } from '../kernels/ts/lagged-sums.js';
import { cholesky, invertCholesky, solveCholesky } from '../math/linear-algebra.js';

const kernels = currentKernels({ laggedSums });

const LARGEST_BLOCK = 64;
/** Unknown values this close to each other are solved for together. */
const BLOCK_REACH = 8;
const SWEEPS = 3;

/** The equations of a block of unknown values. `spreads` is worked out when it is first needed. */
interface System {
  readonly factor: Float64Array | undefined;
  spreads?: Float64Array;
}

/**
 * A series without gaps and its errors in both directions, which it keeps in step. The error at t is
 * the sum of `weights[i]` times the value `lags[i]` away.
 */
export class Smoother {
  readonly values: Float64Array;
  readonly #lags: Int32Array;
  readonly #reach: number;
  readonly #progress: Progress;
  readonly #weightByLag: Float64Array;
  /** Zero where the filter would reach past an end. */
  readonly #forward: Float64Array;
  /** Kept only near the ends: between them, both directions pull a value alike. */
  readonly #backward: Float64Array;
  #weights: Float64Array = new Float64Array(0);
  /** Away from the ends, all runs of one length have the same equations. */
  #runs: (System | undefined)[] = [];

  /** It writes to `values`. */
  constructor(values: Float64Array, lags: Int32Array, progress: Progress) {
    this.values = values;
    this.#lags = lags;
    this.#reach = lags[lags.length - 1];
    this.#progress = progress;
    this.#weightByLag = new Float64Array(this.#reach + 1);
    this.#forward = roomForDoubles(values.length).fill(0, 0, this.#reach);
    this.#backward = new Float64Array(values.length);
  }

  /**
   * Moves the values at the `unknown` places to their likeliest. Gives the standard deviation of each,
   * in units of the one-step error.
   */
  fill(unknown: Int32Array, weights: Float64Array): Float64Array {
    this.#measure(weights);
    const spreads = new Float64Array(unknown.length);
    for (let sweep = 1; sweep <= SWEEPS; sweep++) {
      for (let from = 0; from < unknown.length; ) {
        const block = unknown.subarray(from, endOfBlock(unknown, from));
        const system = this.#systemOf(block);
        this.#solve(block, system);
        if (sweep === SWEEPS) spreads.set(this.#spreadsOf(block, system), from);
        from += block.length;
        this.#progress.check();
      }
    }
    return spreads;
  }

  /** How far each value is from what all others imply, in units that make this a one-step error. */
  surprises(into: Float64Array): Float64Array {
    const { length } = this.values;
    const reach = this.#reach;
    const scale = (t: number): number => 1 / Math.sqrt(this.#directions(t) * this.#coupling(t, t));
    const inner = 2 * scale(length >> 1);
    const weights = this.#weights.map((weight) => weight * inner);
    sumLagged(
      this.#forward.subarray(reach),
      this.#lags,
      weights,
      into.subarray(reach, length - reach),
    );
    for (let i = 0; i < reach; i++) {
      into[i] = this.#pull(i) * scale(i);
      into[length - 1 - i] = this.#pull(length - 1 - i) * scale(length - 1 - i);
    }
    return into;
  }

  /** Works out the errors under new weights. */
  #measure(weights: Float64Array): void {
    const { values } = this;
    const [lags, reach] = [this.#lags, this.#reach];
    this.#weights = weights;
    this.#runs = [];
    for (let i = 0; i < lags.length; i++) this.#weightByLag[lags[i]] = weights[i];
    sumLagged(
      values,
      lags.map((lag) => reach - lag),
      weights,
      this.#forward.subarray(reach),
    );
    for (const from of [0, values.length - 2 * reach]) {
      sumLagged(values.subarray(from), lags, weights, this.#backward.subarray(from, from + reach));
    }
  }

  /** Each error counts once from either direction, except near an end. */
  #directions(t: number): number {
    return t >= this.#reach && t < this.values.length - this.#reach ? 2 : 1;
  }

  /** Half the second derivative of the squared errors by the values at `early` and `late`. */
  #coupling(early: number, late: number): number {
    const lags = this.#lags;
    const weights = this.#weights;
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

  #systemOf(block: Int32Array): System {
    const size = block.length;
    const [first, last] = [block[0], block[size - 1]];
    const isInnerRun =
      last - first < size && this.#directions(first) + this.#directions(last) === 4;
    const known = isInnerRun ? this.#runs[size] : undefined;
    if (known) return known;
    const matrix = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) matrix[i * size + j] = this.#coupling(block[j], block[i]);
      matrix[i * size + i] *= 1 + 1e-10;
    }
    const system = { factor: cholesky(matrix, size) };
    if (isInnerRun) this.#runs[size] = system;
    return system;
  }

  #solve(block: Int32Array, { factor }: System): void {
    if (!factor) return;
    const pulls = new Float64Array(block.length);
    for (let i = 0; i < block.length; i++) pulls[i] = this.#pull(block[i]);
    const steps = solveCholesky(factor, pulls);
    for (let i = 0; i < block.length; i++) this.#move(block[i], -steps[i]);
  }

  /** Zeros if the equations have no solution. */
  #spreadsOf(block: Int32Array, system: System): Float64Array {
    if (system.spreads) return system.spreads;
    const size = block.length;
    const inverse = system.factor && invertCholesky(system.factor, size);
    system.spreads = new Float64Array(size);
    for (let i = 0; inverse && i < size; i++) {
      system.spreads[i] = Math.sqrt(this.#directions(block[i]) * inverse[i * size + i]);
    }
    return system.spreads;
  }

  /** Half the derivative of the squared errors by the value at `t`. */
  #pull(t: number): number {
    const lags = this.#lags;
    const weights = this.#weights;
    let sum = 0;
    for (let i = 0; i < lags.length && t + lags[i] < this.values.length; i++) {
      sum += weights[i] * this.#forward[t + lags[i]];
    }
    if (this.#directions(t) === 2) return 2 * sum;
    for (let i = 0; i < lags.length && t >= lags[i]; i++) {
      sum += weights[i] * this.#backward[t - lags[i]];
    }
    return sum;
  }

  #move(t: number, step: number): void {
    const lags = this.#lags;
    const weights = this.#weights;
    const reach = this.#reach;
    const { length } = this.values;
    this.values[t] += step;
    for (let i = 0; i < lags.length; i++) {
      const ahead = t + lags[i];
      if (ahead >= reach && ahead < length) this.#forward[ahead] += weights[i] * step;
    }
    if (t >= 2 * reach && t < length - 2 * reach) return;
    for (let i = 0; i < lags.length; i++) {
      const behind = t - lags[i];
      if (behind >= 0 && behind < length - reach) this.#backward[behind] += weights[i] * step;
    }
  }
}

function sumLagged(
  source: Float64Array,
  shifts: Int32Array,
  weights: Float64Array,
  target: Float64Array,
): void {
  kernels().laggedSums(source, shifts, weights, currentThreads(), target);
}

/** Where the block that begins with `unknown[from]` ends in that list. */
function endOfBlock(unknown: Int32Array, from: number): number {
  let end = from + 1;
  for (; end < unknown.length; end++) {
    const distance = unknown[end] - unknown[end - 1];
    // A block of some size ends at the next known value, so that few runs are cut in two.
    const room = distance > 1 ? LARGEST_BLOCK / 4 : LARGEST_BLOCK;
    if (distance > BLOCK_REACH || end - from >= room) break;
  }
  return end;
}
