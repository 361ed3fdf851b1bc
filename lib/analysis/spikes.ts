// Whether a value is a spike, before any model exists. NaN means missing.

import { Progress } from '../core/progress.js';
import { forEachRun } from '../math/gaps.js';
import { movingMedian } from '../math/moving-median.js';
import { centred } from '../math/resolution.js';
import { type Formula, rowwise } from '../math/rowwise.js';
import { countWithin } from '../math/statistics.js';
import { countedCycle, fitSeason, termsOf } from './cycle.js';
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
  const distance = rowwise(values).minus(away);
  distance.choose(distance, Number.NaN).compute(away);
  const offMedian = countWithin(away) < FEWEST_OFF_MEDIAN ? 0 : robustDeviation(away);
  return { away, noise: Math.max(offMedian, stepNoise(values)) };
}

/** `spike` at the spikes of up to `reach` rows, where they are given their size, and else `usual`. */
function bySpikes(
  values: Float64Array,
  reach: number,
  spike: (sizes: Formula) => Formula | number,
  usual: Formula,
): Float64Array {
  const { away, noise } = departures(values, reach);
  const sizes = rowwise(away);
  const isSpike = sizes
    .abs()
    .times(-1)
    .isBelow(-SUSPECT * noise);
  return isSpike.choose(spike(sizes), usual).compute(away);
}

/** How far each value stands out as a spike of up to `reach` rows; 0 where noise explains it. */
export function spikeSizes(values: Float64Array, reach: number): Float64Array {
  return bySpikes(values, reach, (sizes) => sizes, rowwise(values).times(0));
}

/** A copy with NaN at each of those spikes. */
export function withoutSpikes(values: Float64Array, reach: number): Float64Array {
  return bySpikes(values, reach, () => Number.NaN, rowwise(values));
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
  const present = countWithin(values);
  let moving = 0;
  for (let t = 1; t < values.length; t++) {
    if (Math.abs(values[t] - values[t - 1]) > 0) moving++;
  }
  // Where little else moves, as in sparse counts, the spikes are the series.
  if (present < FEWEST_VALUES || moving <= FEWEST_MOVING * present) return [];
  const floor = Math.max(roundingNoise(values), rounding);
  const cycle = period > 1 ? countedCycle(values.length, period) : undefined;
  const season = cycle && fitSeason(values, cycle, rounding, new Progress());
  const adjusted = season ? rowwise(values).minus(termsOf(season.table, cycle)).compute() : values;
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
