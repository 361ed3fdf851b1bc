// The default repair.

import { withProfile } from '../analysis/profile.js';
import { chooseTransform, type Transform } from '../analysis/transform.js';
import type { Context } from '../core/context.js';
import { LIMITS } from '../core/limits.js';
import { countPresent } from '../core/series.js';
import { median } from '../math/statistics.js';
import { type Estimate, estimate } from './estimate.js';
import { choosePeriods, findRoutine } from './periods.js';
import { findSpikes } from './spikes.js';
import { FAULT, markOutliers, missingFaults, type Verdict, withoutFaults } from './verdict.js';
import { findDropouts, restingTest, zeroRuns } from './zeros.js';

export const FEWEST_VALUES = 7;
/** An extreme that comes this often is a bound, such as 100%. */
const FEWEST_AT_BOUND = 5;
const SHARE_AT_BOUND = 0.02;

const DROPOUT_RULES = { auto: findDropouts, dropout: zeroRuns, keep: (): undefined => undefined };

export interface AutoSettings {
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
  found: Estimate,
  transform: Transform,
  sound: Float64Array,
  faults: Uint8Array,
  periods: readonly number[],
): Float64Array {
  const estimates = withProfile(found.smoother.values, found.profile, 1);
  const [lowest, highest] = [0 - ceilingOf(sound, -1), ceilingOf(sound, 1)];
  // Where the seasons on both sides are zero, as nights are for a solar panel, so is this one.
  const isAtRest = (t: number, period: number): boolean =>
    (sound[t - period] ?? 0) === 0 && (sound[t + period] ?? 0) === 0;
  const hasRests = periods.length > 0 && sound.includes(0);
  const isResting = restingTest(sound, hasRests ? periods : []);
  for (let t = 0; t < faults.length; t++) {
    if (!faults[t]) continue;
    const isZero = isResting(t) && periods.every((period) => isAtRest(t, period));
    estimates[t] = isZero ? 0 : Math.min(Math.max(transform.undo(estimates[t]), lowest), highest);
  }
  return estimates;
}

/** Estimates the missing values, and looks for no other faults. */
export function mendMissing(
  sound: Float64Array,
  settings: AutoSettings,
  context: Context,
): Verdict {
  const faults = missingFaults(sound);
  const periods = choosePeriods(sound, settings.period);
  const transform = chooseTransform(sound, { period: periods[0] });
  const found = estimate(sound.map(transform.apply), periods, context.progress);
  const estimates = inUnit(found, transform, sound, faults, periods);
  return { faults, estimates, chosen: { period: periods[0] ?? 1 } };
}

/** Finds spikes, dropouts and missing values, and estimates them. */
export function mendAll(values: Float64Array, settings: AutoSettings, context: Context): Verdict {
  const faults = missingFaults(values);
  const periods = choosePeriods(values, settings.period);
  context.progress.check();
  const dropouts = DROPOUT_RULES[settings.zeros](values, periods);
  for (const { start, end } of dropouts ?? []) faults.fill(FAULT.dropout, start, end);
  const raw = withoutFaults(values, faults);
  if (countPresent(raw) === 0) return { faults, estimates: raw, chosen: {} };
  const routine = settings.period === 1 ? undefined : findRoutine(raw);
  if (routine && !periods.includes(routine.length)) periods.push(routine.length);
  context.progress.check();

  const transform = chooseTransform(raw, { period: periods[0] });
  const isResting = restingTest(raw, raw.includes(0) ? periods : []);
  // In a series that switches on and off, a brief spell at the usual level is no spike.
  const isSwitching = !dropouts && settings.zeros === 'auto';
  const usual = isSwitching ? 2 * median(raw.filter(Boolean).map(Math.abs)) : 0;
  const isExempt = (t: number): boolean =>
    routine?.[t % routine.length] === 1 ||
    (raw[t] === 0 ? !dropouts || isResting(t) : Math.abs(raw[t]) <= usual);
  const { threshold } = settings;
  const search = { raw, values: raw.map(transform.apply), periods, threshold, isExempt };
  const { spikes, found } = findSpikes(search, context.progress);
  markOutliers(faults, spikes, raw);
  const estimates = inUnit(found, transform, withoutFaults(values, faults), faults, periods);
  return { faults, estimates, chosen: { period: periods[0] ?? 1 } };
}
