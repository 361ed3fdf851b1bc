// Which seasons a series has: the day alone, or the week too. NaN means missing.
import { recycling } from '../kernels/current.js';
import { periodsOf } from '../math/period.js';
import { placesWithin } from '../math/places.js';
import { rowwise } from '../math/rowwise.js';
import { countWithin, median, quantile } from '../math/statistics.js';
import { withoutSpikes } from './spikes.js';

/** Quarters, weekdays, days, months and hours. */
const CALENDAR_PERIODS = [4, 5, 7, 12, 24];
/** Up to so many cycles, a search among all periods has too little to go on. */
const FEW_CYCLES = 5;
/** Chance seldom shrinks the log of a mean of n errors by this over √n. */
const CHANCE = 2.3;
/** A longer season has more to estimate, so its errors must be at most this share of the shorter's. */
const WORTHWHILE = 0.95;
const JUDGED_CYCLES = 8;
const WEEKS = [5, 6, 7];
const JUDGED_DAYS = 400;
/** Parts of an hour, days, weeks and years, at the usual rates of sampling. */
export const CLOCK_PERIODS = [
  5, 6, 7, 10, 12, 15, 24, 30, 48, 52, 60, 96, 144, 168, 288, 336, 1440,
];
const LONGEST_JOB = 3;
const FEWEST_RUNS = 3;
const ROUTINE_SHARE = 0.7;
const MOST_JOBS = 2;

/** From row `from` on, the errors of repeating the value `lag` rows back, less any drift. */
function repeatErrors(values: Float64Array, lag: number, from: number): Float64Array {
  const changes = new Float64Array(Math.max(values.length - from, 0));
  for (let t = 0; t < changes.length; t++) changes[t] = values[from + t] - values[from + t - lag];
  const drift = median(changes);
  for (let t = 0; t < changes.length; t++) changes[t] = Math.abs(changes[t] - drift);
  return changes;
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

function shortSeriesSeason(values: Float64Array): number[] {
  const count = countWithin(values);
  const shows = (period: number): boolean =>
    count >= fewestForSeason(period) &&
    count <= FEW_CYCLES * period &&
    [1, period - 1].every((rival) => repeatsBetter(values, period, rival));
  return CALENDAR_PERIODS.filter(shows).slice(0, 1);
}

/** The week, if this period may be a day. Two weeks are too few for the search to find one. */
export function weekOf(period: number): number[] {
  const day = 24 * Math.round(period / 24);
  return Math.abs(day - period) <= 0.01 * period ? [7 * day] : [];
}

/** Peaks at the end of the month can lead the search past a week of five, six or seven days. */
function hiddenWeek(values: Float64Array, main: number): number[] {
  const recent = values.subarray(-JUDGED_DAYS);
  if (WEEKS.includes(main) || countWithin(recent) < JUDGED_CYCLES * 7) return [];
  // One odd day in seven spoils two errors in seven, which a median would miss.
  const errors = new Map<number, number>();
  function errorAt(lag: number): number {
    if (lag >= recent.length) return Infinity;
    const error = errors.get(lag) ?? quantile(repeatErrors(recent, lag, lag), 0.8);
    errors.set(lag, error);
    return error;
  }
  // A multiple of the week repeats as well as the week, and so is no rival.
  return WEEKS.filter((week) =>
    [1, 2, 3, 4, main % week === 0 ? 1 : main].every(
      (rival) => errorAt(week) < 0.5 * errorAt(rival),
    ),
  ).slice(0, 1);
}

export interface SeasonLimits {
  /** The cycles that a multiple of the main season needs; 2 if left out. */
  readonly fewestCycles?: number;
  readonly longest?: number;
}

/** The periods in steps that are worth a model's look, the main one first. A day brings its week. */
export function findSeasons(
  values: Float64Array,
  { fewestCycles = 2, longest = Infinity }: SeasonLimits = {},
): number[] {
  const found = periodsOf(values).filter((period) => period <= longest);
  const [main, ...others] = [...hiddenWeek(values, found[0] ?? 1), ...found];
  if (main === undefined) return shortSeriesSeason(values);
  const room = Math.min(longest, values.length / fewestCycles, countWithin(values) / 1.5);
  return [...new Set([main, ...[...weekOf(main), ...others].filter((period) => period <= room)])];
}

/**
 * For a model with one season of any length: a multiple of the main one, such as the week of a day,
 * if the values repeat clearly better by it. 1 for none.
 */
export function longestSeason(values: Float64Array, limits?: SeasonLimits): number {
  const [main = 1, ...others] = findSeasons(values, limits);
  // The week of a day that was found a step or two off is no exact multiple.
  const holdsMain = (period: number): boolean =>
    period % main === 0 || Math.abs(period / (7 * main) - 1) <= 0.011;
  return others
    .filter(holdsMain)
    .reduce((held, next) => (next > held && repeatsBetter(values, next, held) ? next : held), main);
}

/** The period, if any, at which brief peaks keep to the clock, as a nightly backup does. `calm` is the values without their spikes. */
export function routineOf(values: Float64Array, calm?: Float64Array): number[] {
  const present = countWithin(values);
  const spikes = recycling(() => {
    const kept = calm ?? withoutSpikes(values, LONGEST_JOB);
    const isSpike = rowwise(values).equals(values).minus(rowwise(kept).equals(kept));
    return placesWithin(isSpike.compute(), 1, Infinity);
  });
  function keepsTo(period: number): boolean {
    const needed = Math.max(FEWEST_RUNS, (ROUTINE_SHARE * present) / period);
    if (spikes.length < needed) return false;
    const counts = new Int32Array(period);
    for (const t of spikes) counts[t % period]++;
    // Many peaks in one cycle are the echo of a shorter rhythm that is not the clock's.
    const jobs = counts.filter((count, phase) => count >= needed && !(counts[phase - 1] >= needed));
    return jobs.length > 0 && jobs.length <= MOST_JOBS;
  }
  const period = CLOCK_PERIODS.find(keepsTo);
  return period ? [period] : [];
}
