// The sliding windows of a series, and the exact distances between them. All are squared.
import type { Context } from '../../core/context.js';
import { kernelsFor } from '../../kernels/backend.js';
import { newDoubles } from '../../kernels/current.js';
import { describeWindows } from '../../kernels/ts/describe-windows.js';
import { windowDistances } from '../../kernels/ts/window-distances.js';

/** Differences under this share of a value are its rounding. */
const ROUNDING = 4 * Number.EPSILON;
/** Running sums cannot tell a squared distance under this share of a window's own from zero. */
const RESOLUTION = 1e-11;
/** The most terms that one call of the kernel sums, between looks at the cancellation flag. */
const TERMS_PER_CALL = 1 << 23;

/** Squared distances within this factor are a tie, which the earlier window wins. */
export const TIE = 1 + 1e-8;

export class Windows {
  readonly values: Float64Array;
  readonly size: number;
  readonly count: number;
  readonly normalize: boolean;
  /** Each mean less the window's first value, which keeps its precision at any level. */
  readonly offsets: Float64Array;
  /** Each length once centred: 0 if the window is flat, NaN if it has a missing value. */
  readonly norms: Float64Array;
  /** The smallest norm above zero, or Infinity. */
  readonly leastNorm: number;
  /** What gives a window unit variance. A flat one becomes all zeros. */
  readonly scales: Float64Array;
  readonly #context: Context;
  readonly #kernel: typeof windowDistances;
  readonly #shape: Float64Array;
  #shapeStart = -1;

  constructor(values: Float64Array, size: number, normalize: boolean, context: Context) {
    this.values = values;
    this.size = size;
    this.count = values.length - size + 1;
    this.normalize = normalize;
    const [offsets, norms, scales] = [0, 1, 2].map(() => newDoubles(this.count));
    const kernels = kernelsFor({ describeWindows, windowDistances }, context.backend);
    this.leastNorm = kernels.describeWindows(
      values,
      size,
      ROUNDING,
      context.threads,
      offsets,
      norms,
      scales,
    );
    [this.offsets, this.norms, this.scales] = [offsets, norms, scales];
    this.#context = context;
    this.#kernel = kernels.windowDistances;
    this.#shape = new Float64Array(size);
  }

  isComplete(start: number): boolean {
    return !Number.isNaN(this.norms[start]);
  }

  /** The distance from this window under which another is its copy. */
  resolution(start: number): number {
    const norm = this.norms[start] || (this.leastNorm < Infinity ? this.leastNorm : 0);
    const least = RESOLUTION * norm * norm + this.size * (ROUNDING * this.values[start]) ** 2;
    return this.normalize ? least * this.scales[start] ** 2 : least;
  }

  /** Writes the distances to the windows from `from` on: Infinity above `limit` or if incomplete. False if all are. */
  distances(start: number, from: number, limit: number, into: Float64Array): boolean {
    let any = 0;
    const { values, normalize, offsets, scales } = this;
    const shape = this.#shapeOf(start);
    const step = Math.ceil(TERMS_PER_CALL / this.size);
    for (let at = 0; at < into.length; at += step) {
      const part = into.subarray(at, at + step);
      any |= this.#kernel(values, normalize, offsets, scales, shape, from + at, limit, part);
      this.#context.progress.check();
    }
    return any > 0;
  }

  /** One distance, or something above `limit` if it is. */
  distance(start: number, other: number, limit: number): number {
    const { values, size, normalize } = this;
    const shape = this.#shapeOf(start);
    const origin = normalize ? values[other] : 0;
    const offset = normalize ? this.offsets[other] : 0;
    const scale = normalize ? this.scales[other] : 1;
    let sum = 0;
    for (let k = 0; k < size && sum <= limit; k++) {
      const gap = (values[other + k] - origin - offset) * scale - shape[k];
      sum += gap * gap;
    }
    return sum;
  }

  /** The distances to all windows, with Infinity for those that overlap this one. */
  distancesToAll(start: number, limit: number): Float64Array {
    const all = new Float64Array(this.count);
    this.distances(start, 0, limit, all);
    return this.fillOverlapping(all, start, Infinity);
  }

  fillOverlapping<List extends Float64Array | Uint8Array>(
    list: List,
    start: number,
    value: number,
  ): List {
    list.fill(value, Math.max(start - this.size + 1, 0), start + this.size);
    return list;
  }

  #shapeOf(start: number): Float64Array {
    const { values } = this;
    const shape = this.#shape;
    if (start === this.#shapeStart) return shape;
    this.#shapeStart = start;
    const origin = this.normalize ? values[start] : 0;
    const offset = this.normalize ? this.offsets[start] : 0;
    const scale = this.normalize ? this.scales[start] : 1;
    for (let k = 0; k < shape.length; k++) shape[k] = (values[start + k] - origin - offset) * scale;
    return shape;
  }
}
