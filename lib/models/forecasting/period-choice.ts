// The period that a model takes. The main one of the values is not always the one to forecast with.
import { integer } from '../../core/options.js';
import { countPresent } from '../../core/series.js';
import { periodsOf } from '../../math/period.js';
import { median } from '../../math/statistics.js';

const LONGEST_PERIOD = 1_000_000;

export const periodOption = integer({
  min: 1,
  max: LONGEST_PERIOD,
  help: 'Steps in one season; 1 for none.',
  automatic: 'found in the values',
});

/** Quarters, weekdays, days, months and hours. */
const CALENDAR_PERIODS = [4, 5, 7, 12, 24];
/** Up to so many cycles, a search among all periods has too little to go on. */
const FEW_CYCLES = 5;
/** Chance seldom shrinks the log of a mean of n errors by this over √n. */
const CHANCE = 2.3;
/** A longer season has more to estimate, so its errors must be at most this share of the shorter's. */
const WORTHWHILE = 0.95;
const JUDGED_CYCLES = 8;

/** From row `from` on, the errors of repeating the value `lag` rows back, less any drift. */
function repeatErrors(values: Float64Array, lag: number, from: number): Float64Array {
  const changes = values.subarray(from).map((value, t) => value - values[from + t - lag]);
  const drift = median(changes);
  return changes.map((change) => Math.abs(change - drift));
}

/** Whether the values repeat clearly better after `period` rows than after the fewer of `rival`. */
function repeatsBetter(values: Float64Array, period: number, rival: number): boolean {
  const from = Math.max(period, values.length - JUDGED_CYCLES * period);
  const [own, others] = [period, rival].map((lag) => repeatErrors(values, lag, from));
  let [ownSum, otherSum, count] = [0, 0, 0];
  for (let t = 0; t < own.length; t++) {
    if (!(own[t] + others[t] > 0)) continue;
    ownSum += own[t];
    otherSum += others[t];
    count++;
  }
  return ownSum < otherSum * Math.min(Math.exp(-CHANCE / Math.sqrt(count)), WORTHWHILE);
}

/** Two cycles, and for a short season some values to spare. */
export function fewestForSeason(period: number): number {
  return Math.max(2 * period, period + 6);
}

function calendarPeriod(values: Float64Array): number {
  const count = countPresent(values);
  const shows = (period: number): boolean =>
    count >= fewestForSeason(period) &&
    count <= FEW_CYCLES * period &&
    [1, period - 1].every((rival) => repeatsBetter(values, period, rival));
  return CALENDAR_PERIODS.find(shows) ?? 1;
}

/** A model with a period that its option refuses could not be restored. */
function usablePeriods(values: Float64Array): number[] {
  return periodsOf(values).filter((period) => period <= LONGEST_PERIOD);
}

/** 1 where there is no season. */
export function resolvePeriod(values: Float64Array, given: number | undefined): number {
  return given ?? usablePeriods(values)[0] ?? calendarPeriod(values);
}

/** For a model that takes seasons of any length: the week, say, where weekends differ from weekdays. */
export function resolveLongPeriod(values: Float64Array, given: number | undefined): number {
  if (given !== undefined) return given;
  const [main, ...others] = usablePeriods(values);
  if (main === undefined) return calendarPeriod(values);
  // Two weeks are too few for the search to find a week, so one is tried wherever there may be days.
  const day = 24 * Math.round(main / 24);
  const week = Math.abs(day - main) <= 0.01 * main && 7 * day <= LONGEST_PERIOD ? [7 * day] : [];
  const count = countPresent(values);
  return [...week, ...others.filter((period) => period % main === 0)]
    .filter((period) => period > main && 2 * period <= values.length && 1.5 * period <= count)
    .reduce((held, next) => (next > held && repeatsBetter(values, next, held) ? next : held), main);
}
