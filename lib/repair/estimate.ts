import type { Progress } from '../core/progress.js';
import { bridgeGaps } from '../math/gaps.js';
import { chooseLags, fitFilter } from './autoregression.js';
import { Smoother } from './smoother.js';

/** What the rest of a series says about its unknown values. */
export interface Estimate {
  /** Holds the series with the unknown values filled in. */
  readonly smoother: Smoother;
  /** The uncertainty of each value that was filled in, in one-step errors. */
  readonly spreads: Float64Array;
  /** How many numbers were fitted. */
  readonly parameters: number;
}

/** Fills the NaNs of values that are free of seasons and calendar, by an autoregression. */
export function estimate(
  adjusted: Float64Array,
  periods: readonly number[],
  progress: Progress,
): Estimate {
  const unknown = new Uint8Array(adjusted.length);
  for (let t = 0; t < adjusted.length; t++) unknown[t] = Number.isNaN(adjusted[t]) ? 1 : 0;
  const bridged = bridgeGaps(adjusted.slice());
  const filter = fitFilter(bridged, unknown, chooseLags(adjusted.length, periods));
  progress.check();
  const smoother = new Smoother(bridged, filter);
  const spreads = smoother.fill(unknown, () => progress.check());
  return { smoother, spreads, parameters: filter.lags.length - 2 };
}
