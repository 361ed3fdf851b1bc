import type { FitStatistics } from './family.js';
import { freedomLeft } from './intervals.js';

export type Criterion = 'aic' | 'aicc' | 'bic';
export type Likelihood = Required<Pick<FitStatistics, 'logLikelihood' | Criterion>>;

/** `estimated` counts the variance too. AICc is Infinity where there are too few observations. */
export function criteria(logLikelihood: number, estimated: number, count: number): Likelihood {
  const aic = 2 * estimated - 2 * logLikelihood;
  const freedom = count - estimated - 1;
  return {
    logLikelihood,
    aic,
    aicc: freedom > 0 ? aic + (2 * estimated * (estimated + 1)) / freedom : Infinity,
    bic: estimated * Math.log(count) - 2 * logLikelihood,
  };
}

/** The Gaussian log-likelihood of `count` errors, at the variance that is their mean square. */
export function gaussianLikelihood(logVariance: number, count: number): number {
  return -0.5 * count * (logVariance + Math.log(2 * Math.PI) + 1);
}

/** How many numbers a fit estimated. */
export function sizeOf({ aic = 0, logLikelihood = 0 }: FitStatistics): number {
  return aic / 2 + logLikelihood;
}

/** The factor by which errors on new values pass those on the `count` fitted: Akaike's final prediction error. */
export function optimismOf(statistics: FitStatistics, count: number): number {
  const size = sizeOf(statistics);
  return Math.sqrt((count + size) / freedomLeft(count, size));
}
