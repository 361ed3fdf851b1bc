// Learns what the calendar adds to the usual week: special days, and the year.
import type { Progress } from '../core/progress.js';
import { DAY, WEEK, YEAR } from '../time/duration.js';
import type { Holiday } from '../time/holidays.js';
import {
  type CalendarEffects,
  calendarAt,
  type DayEffect,
  type DayLayout,
  DayReader,
} from './calendar-effects.js';
import { Clock } from './clock.js';
import { fitSeason } from './cycle.js';
import { DayTable } from './day-table.js';
import { robustLevel } from './level.js';
import { type Found, findHolidayEffects, findRuleEffects, kindsOfDays } from './special-days.js';

/** The level must not follow a special day, so its window holds a week and so many rows. */
const SHORTEST_WINDOW = 56;

export interface CalendarInput {
  readonly clock: Clock;
  readonly layout: DayLayout;
  readonly holidays: readonly Holiday[] | undefined;
  /** 1 at the positions on a holiday. */
  readonly isHoliday: Uint8Array | undefined;
  /** The values less `seasonal`. */
  readonly adjusted: Float64Array;
  readonly seasonal: Float64Array;
  /** Differences below this are rounding. */
  readonly floor: number;
}

export interface CalendarFit {
  readonly effects: CalendarEffects;
  /** Their sum at each position, and the share that the position's own day has in it. */
  readonly terms: Float64Array;
  readonly leverage: Float64Array;
}

/** `values` less `terms`, and NaN where `isHidden`. */
export function remainderOf(
  values: Float64Array,
  terms: Float64Array,
  isHidden?: Uint8Array,
): Float64Array {
  const rest = new Float64Array(values.length);
  for (let t = 0; t < rest.length; t++) rest[t] = isHidden?.[t] ? Number.NaN : values[t] - terms[t];
  return rest;
}

/** The year as a season of the days' medians. */
function fitYear(
  { clock, floor }: CalendarInput,
  table: DayTable,
  rest: Float64Array,
  progress: Progress,
): Pick<CalendarEffects, 'year' | 'yearStart'> {
  const noon = clock.step < DAY ? DAY / 2 : clock.origin - Math.floor(clock.origin / DAY) * DAY;
  const days = new Clock(Float64Array.from(table.days, (day) => day * DAY + noon));
  const cycle = days.cycle(YEAR);
  const season = cycle && fitSeason(table.byDay(rest), cycle, floor, progress);
  return { year: season ? Array.from(season.table) : [], yearStart: season ? days.origin : 0 };
}

/** Undefined if nothing has evidence. */
export function fitCalendar(input: CalendarInput, progress: Progress): CalendarFit | undefined {
  const { clock, layout, holidays, isHoliday, adjusted, floor } = input;
  const { walls } = clock;
  if (!isHoliday && walls[walls.length - 1] - walls[0] < 4 * WEEK) return undefined;
  const table = new DayTable(layout, walls, input.seasonal);
  const reader = new DayReader(layout, holidays);
  const window = Math.max(
    clock.positionsIn(WEEK) || walls.length,
    SHORTEST_WINDOW / layout.span ** 0.5,
  );
  let terms: Float64Array = new Float64Array(walls.length);
  let effects: CalendarEffects = {
    version: 1,
    ...layout,
    rules: [],
    holidays: [],
    week: [],
    year: [],
    yearStart: 0,
  };
  let found: Found<DayEffect>[] = [];
  // Special days bend the first level a little, so they are learned again against one without them.
  for (let pass = 0; pass === 0 || (pass === 1 && effects.rules.length > 0); pass++) {
    const level = robustLevel(remainderOf(adjusted, terms, isHoliday), Math.round(window));
    table.fill(remainderOf(adjusted, level), floor);
    const named = findHolidayEffects(table, reader);
    if (isHoliday) table.fill(remainderOf(adjusted, level, isHoliday), floor);
    const ruled = findRuleEffects(table, kindsOfDays(table, reader, layout.span), progress);
    found = [...named, ...ruled];
    effects = {
      ...effects,
      rules: ruled.map(({ effect }) => effect),
      holidays: named.map(({ effect }) => effect),
      week: named.some(({ effect }) => effect.replacesWeek) ? Array.from(table.week) : [],
    };
    if (found.length > 0 || pass > 0) terms = calendarAt(effects, walls, holidays);
  }
  effects = {
    ...effects,
    ...fitYear(input, table, remainderOf(adjusted, terms, isHoliday), progress),
  };
  if (effects.year.length > 0) terms = calendarAt(effects, walls, holidays);
  else if (found.length === 0) return undefined;

  const shares = new Float64Array(table.days.length);
  for (const { rows } of found) for (const row of rows) shares[row] += 1 / rows.length;
  const leverage = terms.map((_, t) => shares[Math.floor(table.cells[t] / layout.slots)]);
  return { effects, terms, leverage };
}
