// Whether a value is a spike, before any model exists. NaN means missing.
import { countPresent } from '../core/series.js';
import { forEachRun } from '../math/gaps.js';
import { movingMedian } from '../math/moving-median.js';
import { robustDeviation, stepNoise } from './noise.js';
import { profilePeriod, seasonalProfile, withProfile } from './profile.js';

/** Standard deviations beyond which a value is suspect, and beyond which it is surely no noise. */
const SUSPECT = 3.5;
const GROSS = 10;
const FEWEST_OFF_MEDIAN = 5;
const FEWEST_VALUES = 20;
/** An excursion of more rows may be a state that the series can be in. */
const LONGEST_SPIKE = 6;
const FEWEST_MOVING = 0.25;

/** Hampel's identifier: each value less the median within `reach` of it, and the noise of that. */
function departures(values: Float64Array, reach: number): { away: Float64Array; noise: number } {
  const away = movingMedian(values, reach);
  // A value is often its own median, which says nothing about the size of the errors.
  for (let t = 0; t < away.length; t++) away[t] = values[t] - away[t] || Number.NaN;
  const offMedian = countPresent(away) < FEWEST_OFF_MEDIAN ? 0 : robustDeviation(away);
  return { away, noise: Math.max(offMedian, stepNoise(values)) };
}

/** A copy with NaN for each value that may be part of a spike of up to `reach` rows. */
export function withoutSpikes(values: Float64Array, reach: number): Float64Array {
  const { away, noise } = departures(values, reach);
  const kept = values.slice();
  for (let t = 0; t < kept.length; t++) {
    if (Math.abs(away[t]) > SUSPECT * noise) kept[t] = Number.NaN;
  }
  return kept;
}

/** Whether the last step may start a new level. Only the jumps before it can tell. */
function jumpsLast(values: Float64Array, spikes: readonly number[], limit: number): boolean {
  const isSpike = new Set(spikes);
  let [passing, lasting] = [0, 0];
  for (let t = 1; t + 1 < values.length; t++) {
    if (isSpike.has(t - 1) || !(Math.abs(values[t] - values[t - 1]) > limit)) continue;
    if (isSpike.has(t)) passing++;
    else lasting++;
  }
  return lasting > passing;
}

/** The rows of the gross spikes that do not recur with the season, which a fit should leave out. */
export function findSpikes(values: Float64Array, period: number): number[] {
  const present = countPresent(values);
  let [moving, largest] = [0, 0];
  for (let t = 1; t < values.length; t++) {
    if (Math.abs(values[t] - values[t - 1]) > 0) moving++;
    largest = Math.max(largest, Math.abs(values[t]) || 0);
  }
  // Where little else moves, as in sparse counts, the spikes are the series.
  if (present < FEWEST_VALUES || moving <= FEWEST_MOVING * present) return [];
  const season = profilePeriod(values.length, period > 1 ? [period] : []);
  const adjusted = withProfile(values, seasonalProfile(values, season, false), -1);
  const { away, noise } = departures(adjusted, LONGEST_SPIKE);
  const limit = GROSS * Math.max(noise, 1e-13 * largest);
  const recurs = (t: number, other: number): boolean => period > 1 && away[other] / away[t] > 0.5;
  const isSpike = (t: number): boolean =>
    Math.abs(away[t]) > limit && !recurs(t, t - period) && !recurs(t, t + period);
  // At an end the median sees one side only, so a trend or a new level would pass for a spike.
  const standsApart = (end: number, inward: number): boolean =>
    Math.abs(adjusted[end] - adjusted[end + inward]) >
    Math.max(limit, 3 * Math.abs(adjusted[end + inward] - adjusted[end + 2 * inward]));
  const rows: number[] = [];
  forEachRun(values.length, isSpike, (start, end) => {
    if (start === 0 && !(end === 1 && standsApart(0, 1))) return;
    const isLast = end === values.length;
    if (isLast && (!standsApart(end - 1, -1) || jumpsLast(adjusted, rows, limit))) return;
    for (let t = isLast ? end - 1 : start; t < end; t++) rows.push(t);
  });
  return rows;
}
