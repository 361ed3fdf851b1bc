import { bridgeGaps } from '../math/gaps.js';
import { byPhase, mean, median } from '../math/statistics.js';

/** With fewer cycles, a profile would mostly copy the noise. */
const FEWEST_CYCLES = 4;
const PLENTY_OF_CYCLES = 8;

/** The period whose mean cycle is taken out of the series: the longest that is seen often enough. */
export function profilePeriod(length: number, periods: readonly number[]): number | undefined {
  const usable = periods.filter((period) => length >= FEWEST_CYCLES * period);
  const [main] = usable;
  const longer = usable.filter(
    (period) => period % main === 0 && length >= PLENTY_OF_CYCLES * period,
  );
  return main && Math.max(main, ...longer);
}

/** Each value less the mean of the cycle around it. NaN stays NaN. */
function detrend(values: Float64Array, whole: Float64Array, period: number): Float64Array {
  const detrended = new Float64Array(values.length);
  let sum = 0;
  for (let t = 0; t < period; t++) sum += whole[t];
  for (let t = 0, start = 0; t < values.length; t++) {
    if (t - start > period >> 1 && start + period < values.length) {
      sum += whole[start + period] - whole[start];
      start++;
    }
    detrended[t] = values[t] - sum / period;
  }
  return detrended;
}

/** The usual distance of each phase from the level, by medians if outliers may remain. */
export function seasonalProfile(
  values: Float64Array,
  period: number | undefined,
  isClean: boolean,
): Float64Array {
  if (period === undefined) return Float64Array.of(0);
  const estimate = (whole: Float64Array): Float64Array =>
    bridgeGaps(byPhase(detrend(values, whole, period), period, isClean ? mean : median));
  // A line across a gap skips part of the season and so bends the level: cross it again, in season.
  const rough = estimate(bridgeGaps(values.slice()));
  return estimate(withProfile(bridgeGaps(withProfile(values, rough, -1)), rough, 1));
}

/** A copy with the profile added or taken away. */
export function withProfile(
  values: Float64Array,
  profile: Float64Array,
  sign: 1 | -1,
): Float64Array {
  const result = new Float64Array(values.length);
  for (let t = 0, phase = 0; t < values.length; t++) {
    result[t] = values[t] + sign * profile[phase];
    if (++phase === profile.length) phase = 0;
  }
  return result;
}
