import { profilePeriod, seasonalProfile, withProfile } from '../analysis/profile.js';
import type { Progress } from '../core/progress.js';
import { bridgeGaps } from '../math/gaps.js';
import { chooseLags, fitFilter } from './autoregression.js';
import { Smoother } from './smoother.js';

/** What the rest of a series says about its unknown values. */
export interface Estimate {
  readonly profile: Float64Array;
  /** Holds the series without its profile, and with the unknown values filled in. */
  readonly smoother: Smoother;
  /** The uncertainty of each value that was filled in, in one-step errors. */
  readonly spreads: Float64Array;
  /** How many numbers were fitted. */
  readonly parameters: number;
}

/** Fills the NaNs of `values` from a mean cycle, and an autoregression on what that leaves. */
export function estimate(
  values: Float64Array,
  periods: readonly number[],
  progress: Progress,
): Estimate {
  const unknown = new Uint8Array(values.length);
  for (let t = 0; t < values.length; t++) unknown[t] = Number.isNaN(values[t]) ? 1 : 0;
  const profile = seasonalProfile(values, profilePeriod(values.length, periods), true);
  progress.check();
  const remainder = bridgeGaps(withProfile(values, profile, -1));
  const filter = fitFilter(remainder, unknown, chooseLags(values.length, periods));
  progress.check();
  const smoother = new Smoother(remainder, filter);
  const spreads = smoother.fill(unknown, () => progress.check());
  return { profile, smoother, spreads, parameters: profile.length + filter.lags.length - 2 };
}
