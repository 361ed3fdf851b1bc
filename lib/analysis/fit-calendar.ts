// Learns what the calendar adds to the usual week: special days, and the year.
import type { Progress } from '../core/progress.js';
import { roomForDoubles } from '../kernels/current.js';
import type { Formula } from '../math/rowwise.js';
import { countWithin } from '../math/statistics.js';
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
import { levelOf } from './level.js';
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
  readonly adjusted: Formula;
  readonly seasonal: Float64Array;
  /** Differences below this are rounding. */
  readonly floor: number;
}

export interface CalendarFit {
  readonly effects: CalendarEffects;
  /** Their sum at each position. */
  readonly terms: Float64Array;
  /** The days that took part in an effect: the share that each has in it, and its ordinary values. */
  readonly shares: { share: number; count: number }[];
}

/** Puts NaN at the marked positions, in place. */
export function hide(values: Float64Array, marks: Uint8Array | undefined): Float64Array {
  if (!marks) return values;
  for (let t = marks.indexOf(1); t >= 0; t = marks.indexOf(1, t + 1)) values[t] = Number.NaN;
  return values;
}

/** The year as a season of the days' medians. */
function fitYear(
  { clock, floor }: CalendarInput,
  table: DayTable,
  rest: () => Float64Array,
  progress: Progress,
): Pick<CalendarEffects, 'year' | 'yearStart'> {
  const noon = clock.step < DAY ? DAY / 2 : clock.origin - Math.floor(clock.origin / DAY) * DAY;
  const days = new Clock(Float64Array.from(table.days, (day) => day * DAY + noon));
  const cycle = days.cycle(YEAR);
  const season = cycle && fitSeason(table.byDay(rest()), cycle, floor, progress);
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
  const room = roomForDoubles(walls.length);
  let terms: Float64Array | undefined;
  const rest = (): Float64Array =>
    hide((terms ? adjusted.minus(terms) : adjusted).compute(room), isHoliday);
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
    const level = levelOf(rest(), Math.round(window));
    table.fill(adjusted.minus(level).compute(room), floor);
    const named = findHolidayEffects(table, reader);
    if (isHoliday) table.fill(hide(room, isHoliday), floor);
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
  effects = { ...effects, ...fitYear(input, table, rest, progress) };
  if (effects.year.length > 0) terms = calendarAt(effects, walls, holidays);
  else if (found.length === 0) terms = undefined;
  if (!terms) return undefined;

  const byRow = new Map<number, number>();
  for (const { rows } of found) {
    for (const row of rows) byRow.set(row, (byRow.get(row) ?? 0) + 1 / rows.length);
  }
  // Each use of `room` has left NaN wherever there is no ordinary value.
  const shares = Array.from(byRow, ([row, share]) => ({
    share,
    count: countWithin(room.subarray(table.starts[row], table.starts[row + 1])),
  }));
  return { effects, terms, shares };
}
