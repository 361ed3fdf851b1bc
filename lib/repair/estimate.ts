import type { Progress } from '../core/progress.js';
import { bridgeGaps } from '../math/gaps.js';
import { forEachRunOf, placesOfMissing } from '../math/places.js';
import { rowwise } from '../math/rowwise.js';
import { chooseLags, FilterFitter } from './autoregression.js';
import { Smoother } from './smoother.js';

/** What the rest of a series says about its unknown values. */
export interface Estimate {
  /** Holds the series with the unknown values filled in. */
  readonly smoother: Smoother;
  /** The places that were filled in, and the uncertainty at each, in one-step errors. */
  readonly unknown: Int32Array;
  readonly spreads: Float64Array;
  /** How many numbers were fitted. */
  readonly parameters: number;
}

/** Fills the NaNs of values that are free of seasons and calendar, by an autoregression. */
export class Estimator {
  readonly #adjusted: Float64Array;
  readonly #missing: Int32Array;
  readonly #isUnknown: Uint8Array;
  readonly #fitter: FilterFitter;
  readonly #smoother: Smoother;
  readonly #progress: Progress;
  #unknown: Int32Array = new Int32Array(0);

  constructor(adjusted: Float64Array, periods: readonly number[], progress: Progress) {
    const lags = chooseLags(adjusted.length, periods);
    this.#adjusted = adjusted;
    this.#missing = placesOfMissing(adjusted);
    this.#isUnknown = new Uint8Array(adjusted.length);
    this.#fitter = new FilterFitter(adjusted.length, lags);
    this.#smoother = new Smoother(rowwise(adjusted).compute(), lags, progress);
    this.#progress = progress;
  }

  /** It takes the `hidden` values for unknown too. Each estimate overwrites the one before. */
  estimate(hidden: readonly number[] = []): Estimate {
    const smoother = this.#smoother;
    const { values } = smoother;
    const unknown = this.#hide(hidden);
    forEachRunOf(unknown, (start, end) => {
      bridgeGaps(values.fill(Number.NaN, start, end).subarray(Math.max(start - 1, 0), end + 1));
    });
    const weights = this.#fitter.fit(values, this.#isUnknown);
    this.#progress.check();
    const spreads = smoother.fill(unknown, weights);
    return { smoother, unknown, spreads, parameters: weights.length - 2 };
  }

  #hide(hidden: readonly number[]): Int32Array {
    for (const t of this.#unknown) {
      this.#smoother.values[t] = this.#adjusted[t];
      this.#isUnknown[t] = 0;
    }
    const present = hidden.filter((t) => !Number.isNaN(this.#adjusted[t]));
    const unknown = new Int32Array(this.#missing.length + present.length);
    unknown.set(this.#missing);
    unknown.set(present, this.#missing.length);
    for (const t of unknown) this.#isUnknown[t] = 1;
    this.#unknown = unknown.sort();
    return unknown;
  }
}
