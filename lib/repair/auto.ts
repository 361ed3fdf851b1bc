// The default repair.

import { Clock } from '../analysis/clock.js';
import { markHolidays } from '../analysis/expected.js';
import { OUTLIER_SIGMAS, robustDeviation, sampleOf } from '../analysis/noise.js';
import { spikeSizes } from '../analysis/spikes.js';
import { chooseTransform, type Transform } from '../analysis/transform.js';
import type { Context } from '../core/context.js';
import { LIMITS } from '../core/limits.js';
import type { Progress } from '../core/progress.js';
import { recycling } from '../kernels/current.js';
import { placesOfMarks, placesOutside, placesWithin } from '../math/places.js';
import { rowwise } from '../math/rowwise.js';
import { countWithin, median, quantile } from '../math/statistics.js';
import { Estimator } from './estimate.js';
import { type Diagnosis, FAULT, markOutliers, missingFaults, withoutFaults } from './faults.js';
import { choosePeriods, fitModel } from './model.js';
import { type Calendar, recurrenceTest } from './recurring.js';
import { findSpikes, LONGEST_SPIKE } from './spikes.js';
import { findDropouts, restingTest, withoutZeros, zeroRuns } from './zeros.js';

export const FEWEST_VALUES = 7;
/** An extreme that comes this often is a bound, such as 100%. */
const FEWEST_AT_BOUND = 5;
const SHARE_AT_BOUND = 0.02;
/** More zeros than this share recur by chance. */
const RARE_ZEROS = 0.15;
const PEAK_LEEWAY = 0.25;
/** Faults bend the model of a series up to this length, so it is fitted again without them. */
const LONGEST_REFIT = 20_000;
/** The fit is robust, so a few spikes cannot bend terms that each rest on this many rows. */
const ROWS_PER_TERM = 200;

const DROPOUT_RULES = { auto: findDropouts, dropout: zeroRuns, keep: (): undefined => undefined };

export interface AutoSettings extends Calendar {
  readonly period: number | undefined;
  readonly threshold: number | undefined;
  readonly zeros: 'auto' | 'keep' | 'dropout';
}

/** The highest value of `sign` times the series, if that is a ceiling at which it often rests. */
function ceilingOf(values: Float64Array, sign: 1 | -1): number {
  let highest = -Infinity;
  let count = 0;
  // Only the values that reach the extreme of a sample need a look.
  const near = quantile(sampleOf(values), sign > 0 ? 1 : 0);
  for (const t of placesWithin(values, sign > 0 ? near : -Infinity, sign > 0 ? Infinity : near)) {
    const value = sign * values[t];
    if (value > highest) [highest, count] = [value, 1];
    else if (value === highest) count++;
  }
  if (count >= Math.max(FEWEST_AT_BOUND, SHARE_AT_BOUND * values.length)) return highest;
  return highest > 0 ? LIMITS.magnitude : 0;
}

/** Estimates in the caller's unit. None passes a bound, or takes a sign that the series never has. */
function inUnit(
  filled: Float64Array,
  terms: Float64Array,
  transform: Transform,
  sound: Float64Array,
  faults: Uint8Array,
  periods: readonly number[],
): Float64Array {
  const estimates = new Float64Array(faults.length);
  const [lowest, highest] = [0 - ceilingOf(sound, -1), ceilingOf(sound, 1)];
  // Where the seasons on both sides are zero, as nights are for a solar panel, so is this one.
  const isAtRest = (t: number, period: number): boolean =>
    (sound[t - period] ?? 0) === 0 && (sound[t + period] ?? 0) === 0;
  const isResting = restingTest(sound, periods);
  for (const t of placesOfMarks(faults)) {
    const isZero = isResting(t) && periods.every((period) => isAtRest(t, period));
    estimates[t] = isZero
      ? 0
      : Math.min(Math.max(transform.undo(filled[t] + terms[t]), lowest), highest);
  }
  return estimates;
}

/** Estimates the values at the faults from all the others but the `hidden` ones. */
function mend(
  sound: Float64Array,
  faults: Uint8Array,
  periods: readonly number[],
  settings: AutoSettings,
  progress: Progress,
  hidden: readonly number[] = [],
): Diagnosis {
  const transform = chooseTransform(sound, { period: periods[0] });
  const seasons = settings.period === 1 ? undefined : periods;
  const model = fitModel(sound, transform, seasons, settings, progress);
  const lags = [...new Set([...periods, ...model.periods])];
  const { smoother } = new Estimator(model.adjusted, lags, progress).estimate(hidden);
  const estimates = inUnit(smoother.values, model.terms, transform, sound, faults, lags);
  return { faults, estimates, chosen: { period: lags[0] ?? 1 } };
}

/** Estimates the missing values, and looks for no other faults. */
export function mendMissing(
  sound: Float64Array,
  settings: AutoSettings,
  { progress }: Context,
): Diagnosis {
  return mend(sound, missingFaults(sound), choosePeriods(sound, settings), settings, progress);
}

/** The values without the zeros that the calendar explains, as on holidays or every 1 January. */
function withoutClosedDays(values: Float64Array, settings: AutoSettings): Float64Array {
  const { walls, holidays, zeros } = settings;
  const closed = walls && zeros === 'auto' ? placesWithin(values, 0, 0) : [];
  if (!walls || closed.length === 0) return values;
  const isHoliday = markHolidays(new Clock(walls).dayLayout(values), walls, holidays);
  const isZero = rowwise(values).times(0).plus(rowwise(values).equals(0)).compute();
  const isRare = closed.length < RARE_ZEROS * values.length;
  const recurs = recurrenceTest(isZero, [], settings);
  const open = rowwise(values).compute();
  for (const t of closed) if (isHoliday?.[t]) open[t] = Number.NaN;
  for (const { start, end } of isRare ? zeroRuns(open) : []) {
    if (open.subarray(start, end).every((_, i) => recurs(start + i)))
      open.fill(Number.NaN, start, end);
  }
  return open;
}

/** Finds spikes, dropouts and missing values, and estimates them. */
export function mendAll(
  values: Float64Array,
  settings: AutoSettings,
  { progress }: Context,
): Diagnosis {
  const faults = missingFaults(values);
  const open = withoutClosedDays(values, settings);
  const candidates = choosePeriods(open, settings);
  progress.check();
  const dropouts = recycling(() => DROPOUT_RULES[settings.zeros](open, candidates));
  for (const { start, end } of dropouts ?? []) faults.fill(FAULT.dropout, start, end);
  const raw = dropouts?.length ? withoutFaults(open, faults) : open;
  if (countWithin(raw) === 0) return { faults, estimates: raw, chosen: {} };

  const transform = chooseTransform(raw, { period: candidates[0] });
  const isSeasonal = settings.period !== 1;
  const model = fitModel(raw, transform, isSeasonal ? candidates : undefined, settings, progress);
  const periods = [...new Set([...candidates, ...model.periods])];
  const isResting = restingTest(raw, periods);
  const sizes = spikeSizes(model.adjusted, LONGEST_SPIKE);
  // Where there are dates, a period that is not the calendar's needs evidence.
  const lags = !isSeasonal ? [1] : settings.walls && !settings.period ? model.periods : periods;
  const inSeason = recurrenceTest(spikeSizes(model.values, LONGEST_SPIKE), lags, settings);
  // A peak of the calendar may show only once the seasons are out.
  const rest = model.lessSeasons ? spikeSizes(model.lessSeasons, LONGEST_SPIKE) : sizes;
  const inCalendar = settings.walls && recurrenceTest(rest, [1], settings);
  const recurs = (t: number): boolean => inSeason(t) || inCalendar?.(t) === true;
  // In a series that switches on and off, a brief spell at the usual level is no spike.
  const isSwitching = !dropouts && settings.zeros === 'auto';
  const usual = isSwitching ? 2 * median(withoutZeros(rowwise(raw)).abs().compute()) : 0;
  // A job or a month's end varies in proportion to its size, which the noise of other rows does not show.
  const peak = OUTLIER_SIGMAS * robustDeviation(model.terms);
  const isUsualPeak = (t: number): boolean =>
    Math.abs(model.terms[t]) > Math.max(peak, Math.abs(sizes[t]) / PEAK_LEEWAY);
  const isExempt = (t: number): boolean =>
    isUsualPeak(t) ||
    (raw[t] === 0 ? !dropouts || isResting(t) : Math.abs(raw[t]) <= usual) ||
    recurs(t);
  // What recurs but is not in the model would pass for noise, and hide the faults.
  const peaks = Array.from(placesOutside(sizes, 0, 0)).filter((t) => sizes[t]);
  const hidden = peaks.filter(recurs);
  for (const t of hidden) model.adjusted[t] = Number.NaN;
  const search = { ...model, raw, peaks, periods, threshold: settings.threshold, isExempt };
  const { spikes, filled } = recycling(() => findSpikes(search, progress));
  markOutliers(faults, spikes, raw);
  const sound = withoutFaults(values, faults);
  const isFirm =
    open === values &&
    !model.lessSeasons &&
    ROWS_PER_TERM * Math.max(model.parameters, ...model.periods, spikes.length, 1) <= values.length;
  if (values.length <= LONGEST_REFIT && !isFirm && faults.some(Boolean)) {
    return mend(sound, faults, candidates, settings, progress, hidden);
  }
  const estimates = inUnit(filled, model.terms, transform, sound, faults, periods);
  return { faults, estimates, chosen: { period: periods[0] ?? 1 } };
}
