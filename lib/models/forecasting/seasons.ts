import type { Context } from '../../core/context.js';
import { bridgeGaps } from '../../math/gaps.js';
import { standardDeviation } from '../../math/statistics.js';
import { stl } from '../../math/stl.js';

/** The share of the detrended variance that the season explains (Wang, Smith and Hyndman 2006). */
export function seasonalStrength(values: Float64Array, period: number, context: Context): number {
  const { season, remainder } = stl(values, { period, seasonalWindow: 11, robust: false }, context);
  const detrended = standardDeviation(remainder.map((rest, t) => rest + season[t]));
  return detrended > 0 ? 1 - (standardDeviation(remainder) / detrended) ** 2 : 0;
}

/** Plausible values in the gaps, for first guesses. A series without gaps comes back as it is. */
export function withGapsFilled(
  values: Float64Array,
  period: number,
  context: Context,
): Float64Array {
  if (!values.includes(Number.NaN)) return values;
  if (period < 2 || values.length < 2 * period) return bridgeGaps(values.slice());
  const { season } = stl(values, { period, seasonalWindow: 11, robust: false }, context);
  const adjusted = bridgeGaps(values.map((value, t) => value - season[t]));
  return values.map((value, t) => (Number.isNaN(value) ? adjusted[t] + season[t] : value));
}

/** The first row of the shortest tail that holds `count` values, or of all that there are. */
export function startOfLast(values: Float64Array, count: number): number {
  let start = 0;
  for (let t = values.length - 1, seen = 0; t >= 0 && seen < count; t--) {
    if (Number.isNaN(values[t])) continue;
    start = t;
    seen++;
  }
  return start;
}
