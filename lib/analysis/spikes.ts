// Whether a value is a spike, before any model exists. NaN means missing.

import { Progress } from '../core/progress.js';
import { countPresent } from '../core/series.js';
import { forEachRun } from '../math/gaps.js';
import { movingMedian } from '../math/moving-median.js';
import { centred } from '../math/resolution.js';
import { countedCycle, fitSeason } from './cycle.js';
import { robustDeviation, roundingNoise, stepNoise } from './noise.js';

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

/** How far each value stands out as a spike of up to `reach` rows; 0 where noise explains it. */
export function spikeSizes(values: Float64Array, reach: number): Float64Array {
  const { away, noise } = departures(values, reach);
  for (let t = 0; t < away.length; t++) {
    if (!(Math.abs(away[t]) > SUSPECT * noise)) away[t] = 0 * values[t];
  }
  return away;
}

/** A copy with NaN at each of those spikes. */
export function withoutSpikes(values: Float64Array, reach: number): Float64Array {
  const kept = spikeSizes(values, reach);
  for (let t = 0; t < kept.length; t++) kept[t] = kept[t] === 0 ? values[t] : Number.NaN;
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
export function findSpikes(series: Float64Array, period: number): number[] {
  const { values, noise: rounding } = centred(series);
  const present = countPresent(values);
  let moving = 0;
  for (let t = 1; t < values.length; t++) {
    if (Math.abs(values[t] - values[t - 1]) > 0) moving++;
  }
  // Where little else moves, as in sparse counts, the spikes are the series.
  if (present < FEWEST_VALUES || moving <= FEWEST_MOVING * present) return [];
  const floor = Math.max(roundingNoise(values), rounding);
  const cycle = period > 1 ? countedCycle(values.length, period) : undefined;
  const season = cycle && fitSeason(values, cycle, rounding, new Progress());
  const adjusted = season ? values.map((value, t) => value - season.table[t % period]) : values;
  const { away, noise } = departures(adjusted, LONGEST_SPIKE);
  const limit = GROSS * Math.max(noise, floor);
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
