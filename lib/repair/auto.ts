// The default repair.

import { Clock } from '../analysis/clock.js';
import { markHolidays } from '../analysis/expected.js';
import { OUTLIER_SIGMAS, robustDeviation } from '../analysis/noise.js';
import { spikeSizes } from '../analysis/spikes.js';
import { chooseTransform, type Transform } from '../analysis/transform.js';
import type { Context } from '../core/context.js';
import { LIMITS } from '../core/limits.js';
import type { Progress } from '../core/progress.js';
import { countPresent } from '../core/series.js';
import { median } from '../math/statistics.js';
import { estimate } from './estimate.js';
import { type Diagnosis, FAULT, markOutliers, missingFaults, withoutFaults } from './faults.js';
import { choosePeriods, fitModel } from './model.js';
import { type Calendar, recurrenceTest } from './recurring.js';
import { findSpikes, LONGEST_SPIKE } from './spikes.js';
import { findDropouts, restingTest, zeroRuns } from './zeros.js';

export const FEWEST_VALUES = 7;
/** An extreme that comes this often is a bound, such as 100%. */
const FEWEST_AT_BOUND = 5;
const SHARE_AT_BOUND = 0.02;
/** More zeros than this share recur by chance. */
const RARE_ZEROS = 0.15;
const PEAK_LEEWAY = 0.25;
/** Spikes bend the model of a series up to this length, so it is fitted again without them. */
const LONGEST_REFIT = 20_000;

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
  for (let t = 0; t < values.length; t++) {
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
  const hasRests = periods.length > 0 && sound.includes(0);
  const isResting = restingTest(sound, hasRests ? periods : []);
  for (let t = 0; t < faults.length; t++) {
    if (!faults[t]) continue;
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
  for (const t of hidden) model.adjusted[t] = Number.NaN;
  const lags = [...new Set([...periods, ...model.periods])];
  const { smoother } = estimate(model.adjusted, lags, progress);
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
  if (!walls || zeros !== 'auto' || !values.includes(0)) return values;
  const isHoliday = markHolidays(new Clock(walls).dayLayout(values), walls, holidays);
  const isZero = values.map((value) => (value === 0 ? 1 : 0 * value));
  const isRare = isZero.reduce((count, one) => count + (one || 0), 0) < RARE_ZEROS * values.length;
  const recurs = recurrenceTest(isZero, [], settings);
  const open = values.map((value, t) => (value === 0 && isHoliday?.[t] ? Number.NaN : value));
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
  const dropouts = DROPOUT_RULES[settings.zeros](open, candidates);
  for (const { start, end } of dropouts ?? []) faults.fill(FAULT.dropout, start, end);
  const raw = withoutFaults(open, faults);
  if (countPresent(raw) === 0) return { faults, estimates: raw, chosen: {} };

  const transform = chooseTransform(raw, { period: candidates[0] });
  const isSeasonal = settings.period !== 1;
  const model = fitModel(raw, transform, isSeasonal ? candidates : undefined, settings, progress);
  const periods = [...new Set([...candidates, ...model.periods])];
  const isResting = restingTest(raw, raw.includes(0) ? periods : []);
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
  const usual = isSwitching ? 2 * median(raw.filter(Boolean).map(Math.abs)) : 0;
  // A job or a month's end varies in proportion to its size, which the noise of other rows does not show.
  const peak = OUTLIER_SIGMAS * robustDeviation(model.terms);
  const isUsualPeak = (t: number): boolean =>
    Math.abs(model.terms[t]) > Math.max(peak, Math.abs(sizes[t]) / PEAK_LEEWAY);
  const isExempt = (t: number): boolean =>
    isUsualPeak(t) ||
    (raw[t] === 0 ? !dropouts || isResting(t) : Math.abs(raw[t]) <= usual) ||
    recurs(t);
  // What recurs but is not in the model would pass for noise, and hide the faults.
  const hidden: number[] = [];
  for (let t = 0; t < sizes.length; t++) if (sizes[t] && recurs(t)) hidden.push(t);
  for (const t of hidden) model.adjusted[t] = Number.NaN;
  const search = { ...model, raw, sizes, periods, threshold: settings.threshold, isExempt };
  const { spikes, found } = findSpikes(search, progress);
  markOutliers(faults, spikes, raw);
  const sound = withoutFaults(values, faults);
  if (values.length <= LONGEST_REFIT && faults.some(Boolean)) {
    return mend(sound, faults, candidates, settings, progress, hidden);
  }
  const estimates = inUnit(found.smoother.values, model.terms, transform, sound, faults, periods);
  return { faults, estimates, chosen: { period: periods[0] ?? 1 } };
}
