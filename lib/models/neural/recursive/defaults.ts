// The options that are chosen from the data.
import type { Context } from '../../../core/context.js';
import { mean, presentValues, standardDeviation } from '../../../math/statistics.js';
import { leastDeviation, standardize } from '../../forecasting/scaling.js';
import { seasonalStrength, withGapsFilled } from '../../forecasting/seasons.js';
import { differenced } from './preparation.js';

const LONGEST_WINDOW = 48;
const FEWEST_CHANGES = 14;
const FEWEST_SEASONS = 5;
const LEAST_GAIN = 0.02;
const STRONG_SEASON = 0.64;
const FIXED_LEVEL = 0.7;

export function chooseWindow(period: number, rows: number): number {
  const seasons = 2 * period <= LONGEST_WINDOW ? 2 * period : period;
  const wanted = seasons <= LONGEST_WINDOW ? Math.max(seasons, 12) : 24;
  return Math.max(Math.min(wanted, Math.floor(rows / 4)), 2);
}

export function chooseBatchSize(rows: number): number {
  return Math.min(Math.max(32, Math.round(rows / 64)), 512);
}

/** The deviation of the differenced column in standard units; undefined if too little is known. */
function roughness(values: Float64Array, lags: readonly number[]): number | undefined {
  const { standard, ...scaling } = standardize(values);
  const changes = presentValues(differenced(standard, lags));
  if (changes.length < FEWEST_CHANGES) return undefined;
  return Math.max(standardDeviation(changes), leastDeviation(scaling));
}

/** The candidate that leaves the columns least rough. A later one has to gain a little. */
function smoothest(columns: readonly Float64Array[], candidates: number[][]): number[] | undefined {
  let best: number[] | undefined;
  let least = Infinity;
  for (const lags of candidates) {
    const logs = Float64Array.from(columns, (values) =>
      Math.log(roughness(values, lags) ?? Number.NaN),
    );
    if (mean(logs) < least - LEAST_GAIN) [best, least] = [lags, mean(logs)];
  }
  return best;
}

/** Whether the mean of each season differs from the others by less than the noise. */
function hasFixedLevel(values: Float64Array, period: number): boolean {
  const { standard } = standardize(values);
  const levels = Float64Array.from({ length: Math.floor(values.length / period) }, (_, season) =>
    mean(standard.subarray(season * period, (season + 1) * period)),
  );
  const known = presentValues(levels);
  const noise = (roughness(values, [period]) ?? 0) / Math.SQRT2;
  return known.length >= FEWEST_SEASONS && standardDeviation(known) < FIXED_LEVEL * noise;
}

function hasStrongSeason(values: Float64Array, period: number, context: Context): boolean {
  if (values.length < 2 * period) return false;
  const filled = withGapsFilled(standardize(values).standard, period, context);
  return seasonalStrength(filled, period, context) > STRONG_SEASON;
}

/**
 * A network cannot follow a level that it has never seen, so a moving one is differenced away.
 * Differencing doubles the noise, so a season is left in if it is weak, or fixed and in the window.
 */
export function chooseLags(
  columns: readonly Float64Array[],
  period: number,
  window: number,
  context: Context,
): number[] {
  const unseasonal = (): number[] => smoothest(columns, [[], [1]]) ?? [];
  if (period === 1) return unseasonal();
  if (period <= window && columns.every((values) => hasFixedLevel(values, period))) return [];
  if (!columns.some((values) => hasStrongSeason(values, period, context))) return unseasonal();
  return smoothest(columns, [[period], [1, period]]) ?? unseasonal();
}
