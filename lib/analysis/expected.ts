// What is expected of a series: level + seasons + calendar. Detection, repair and forecasts share it.
// docs/calendar.md explains the model. NaN means missing.

import type { Progress } from '../core/progress.js';
import { newDoubles, recycling } from '../kernels/current.js';
import { centreOf } from '../math/resolution.js';
import { rowwise } from '../math/rowwise.js';
import { countWithin } from '../math/statistics.js';
import { YEAR } from '../time/duration.js';
import type { Holiday } from '../time/holidays.js';
import { type CalendarEffects, type DayLayout, DayReader, forEachDay } from './calendar-effects.js';
import { Clock } from './clock.js';
import { type Cycle, countedCycle, fitSeason, termsOf } from './cycle.js';
import { fitCalendar, hide } from './fit-calendar.js';
import { levelOf } from './level.js';
import { CLOCK_PERIODS, findSeasons, routineOf } from './seasons.js';

const SHORTEST_LEVEL_WINDOW = 25;
const HIGHEST_LEVERAGE = 0.5;
/** A period this near to one of the calendar is that one. */
const SAME_PERIOD = 0.03;

export interface ExpectedSettings {
  /** The wall-clock time of each position, where the times are dates. */
  readonly walls?: Float64Array | undefined;
  readonly holidays?: readonly Holiday[] | undefined;
  /** The periods in steps to try beside the calendar's. Left out, they are found. Empty means no season at all, and [1] those of the calendar alone. */
  readonly periods?: readonly number[] | undefined;
  /** What `findSeasons` gives for these values, if it is at hand. It saves a second search. */
  readonly found?: readonly number[] | undefined;
}

/** Each array has an entry for every position, missing or not. */
export interface Expected {
  /** Robust, and follows shifts. Each call works it out. */
  level(): Float64Array;
  /** What the seasons and the calendar leave, less a constant; NaN on holidays. `level` reads it. */
  readonly rest: Float64Array;
  /** The hour, the day, the week, the months of the year, and cycles that follow no clock. */
  readonly seasonal: Float64Array;
  /** Special days, holidays, and the year of weekly and finer steps; undefined as `effects` is. */
  readonly calendar: Float64Array | undefined;
  /** The seasons that have evidence, in steps, short to long. */
  readonly periods: number[];
  /** The mean say h of a row in its own terms. A true error is √((1 + h) / (1 - h)) times a residual. */
  readonly leverage: number;
  readonly isHoliday: Uint8Array | undefined;
  /** The plain data behind `calendar`; undefined if nothing has evidence. */
  readonly effects: CalendarEffects | undefined;
}

/** 1 at the positions on a holiday; undefined if there is none. */
export function markHolidays(
  layout: DayLayout | undefined,
  walls: Float64Array,
  holidays: readonly Holiday[] | undefined,
): Uint8Array | undefined {
  if (!layout || !holidays) return undefined;
  const reader = new DayReader(layout, holidays);
  const marks = new Uint8Array(walls.length);
  forEachDay(layout, walls, (day, from, to) => {
    if (reader.holiday(day) !== undefined) marks.fill(1, from, to);
  });
  return marks.includes(1) ? marks : undefined;
}

function isNear(period: number, other: number): boolean {
  return Math.abs(period - other) <= SAME_PERIOD * other;
}

/** Fits values that are on a scale where the parts add up, so after any transform. */
export function fitExpected(
  series: Float64Array,
  { walls, holidays, periods: given, found }: ExpectedSettings,
  progress: Progress,
): Expected {
  const { length } = series;
  const { origin, noise } = centreOf(series);
  const values = rowwise(series).minus(origin);
  const floor = 100 * noise;
  const clock = walls && new Clock(walls);
  const layout = clock?.dayLayout(series);
  const isHoliday = walls && markHolidays(layout, walls, holidays);
  const seasonal = newDoubles(length);
  const periods: number[] = [];
  let parameters = 0;
  // Each part is learned from what the parts before it leave.
  const rest = hide(values.compute(), isHoliday);
  function addSeason(cycle: Cycle | undefined): void {
    const season = cycle && fitSeason(rest, cycle, floor, progress);
    if (!season) return;
    const terms = termsOf(season.table, cycle).compute();
    rowwise(seasonal).plus(terms).compute(seasonal);
    rowwise(rest).minus(terms).compute(rest);
    periods.push(cycle.period);
    parameters += season.parameters;
  }

  // Two cycles of a sawtooth on a trend look just like one shift, so a period off the clock needs three.
  function addCounted(period: number): void {
    const isUsual = CLOCK_PERIODS.includes(period) || periods.some((own) => period % own === 0);
    if (isUsual || 3 * period <= length) recycling(() => addSeason(countedCycle(length, period)));
  }

  const durations = given?.length === 0 ? [] : (clock?.seasons ?? []);
  for (const duration of durations) recycling(() => addSeason(clock?.cycle(duration)));
  const tried = clock ? [...durations, YEAR].map((duration) => clock.positionsIn(duration)) : [];
  const isUntouched = periods.length === 0 && !isHoliday;
  const search = (): number[] => [
    ...(found && isUntouched ? found : findSeasons(rest)),
    ...(clock ? [] : routineOf(rest)),
  ];
  const others = [...new Set(given ?? search())]
    .filter((period) => period > 1 && period < length && !tried.some((own) => isNear(period, own)))
    .sort((left, right) => left - right);
  // Days of the month and a period such as 30 or 91 days pass for each other. The calendar goes first.
  const halfMonth =
    walls && layout ? ((YEAR / 24) * (length - 1)) / (walls[length - 1] - walls[0]) : 0;
  const monthly = others.filter((period) =>
    isNear(period, Math.round(period / halfMonth) * halfMonth),
  );
  for (const period of others) if (!monthly.includes(period)) addCounted(period);

  const adjusted = values.minus(seasonal);
  const calendar =
    clock &&
    layout &&
    recycling(() =>
      fitCalendar({ clock, layout, holidays, isHoliday, adjusted, seasonal, floor }, progress),
    );
  if (calendar) rowwise(rest).minus(calendar.terms).compute(rest);
  for (const period of monthly) addCounted(period);

  const window = Math.max(SHORTEST_LEVEL_WINDOW, ...periods);
  const present = countWithin(rest) || 1;
  const usual = Math.min(parameters / present, HIGHEST_LEVERAGE);
  let leverage = usual;
  for (const { share, count } of calendar?.shares ?? []) {
    leverage += (Math.min(share, HIGHEST_LEVERAGE - usual) * count) / present;
  }
  return {
    level: () =>
      levelOf(rest, window)
        .plus(origin || 0)
        .compute(),
    rest,
    seasonal,
    calendar: calendar?.terms,
    periods: periods.sort((left, right) => left - right),
    leverage,
    isHoliday,
    effects: calendar?.effects,
  };
}
