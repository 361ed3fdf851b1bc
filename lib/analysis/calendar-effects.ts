// The effects of the calendar as plain data, and their sum at any time, past or future.
import { isRecord } from '../core/options.js';
import { damagedSnapshot } from '../core/snapshot.js';
import { constant, type Formula, lookUp, rowwise } from '../math/rowwise.js';
import {
  type DayRule,
  keysOf,
  type MonthDay,
  monthDays,
  PLACE_NAMES,
  RULE_MONTHS,
  weekdayOf,
} from '../time/day-rules.js';
import { DAY, YEAR } from '../time/duration.js';
import { dayNumber, type Holiday, holidaysByDay } from '../time/holidays.js';

/** How rows fall on days. */
export interface DayLayout {
  /** Parts of a day that are told apart; 1 for daily and weekly rows. */
  readonly slots: number;
  /** Milliseconds by which a time is moved before its day and slot are read, so that jitter is harmless. */
  readonly shift: number;
  /** The days that a row covers, from its own on: 7 for weekly rows. */
  readonly span: number;
  /** The weekdays that are business days; 0 is Monday. */
  readonly workdays: readonly number[];
}

export interface DayEffect {
  /** One entry for each slot of the day. */
  readonly profile: readonly number[];
  /** Whether it stands in place of the usual week, as a closed day does, or adds to it. */
  readonly replacesWeek: boolean;
}

export interface RuleEffect extends DayEffect, DayRule {
  readonly key: number;
}

export interface HolidayEffect extends DayEffect {
  /** Null for the effect of a holiday whose name was never seen. */
  readonly name: string | null;
}

export interface CalendarEffects extends DayLayout {
  readonly version: 1;
  readonly rules: readonly RuleEffect[];
  readonly holidays: readonly HolidayEffect[];
  /** The usual week from Monday on, slot by slot. Empty unless an effect replaces it. */
  readonly week: readonly number[];
  /** Evenly spread over a mean year from the wall time `yearStart`. Empty if there is no such season. */
  readonly year: readonly number[];
  readonly yearStart: number;
}

export function dayAt({ shift }: DayLayout, wall: number): number {
  return dayNumber(wall + shift);
}

/** The slot of the day at each wall time. */
export function slotsAt({ shift, slots }: DayLayout, walls: Float64Array): Formula {
  const moved = rowwise(walls).plus(shift);
  const inDay = moved.minus(moved.over(DAY).floor().times(DAY));
  return inDay
    .times(slots)
    .over(DAY)
    .floor()
    .atLeast(0)
    .atMost(slots - 1);
}

/** The last position from `from` on that is before the wall time `end`, which `from` is. */
export function lastBefore(walls: Float64Array, from: number, end: number): number {
  let [last, stride] = [from, 1];
  for (; last + stride < walls.length && walls[last + stride] < end; stride *= 2) last += stride;
  for (stride >>= 1; stride > 0; stride >>= 1) {
    if (last + stride < walls.length && walls[last + stride] < end) last += stride;
  }
  return last;
}

/** Calls `visit` for each day that has positions; `to` is exclusive. */
export function forEachDay(
  layout: DayLayout,
  walls: Float64Array,
  visit: (day: number, from: number, to: number) => void,
): void {
  for (let from = 0, to = 0; from < walls.length; from = to) {
    const day = dayAt(layout, walls[from]);
    to = lastBefore(walls, from, (day + 1) * DAY - layout.shift) + 1;
    visit(day, from, to);
  }
}

/** Reads the holiday and the places in the month of the days that a row covers. */
export class DayReader {
  readonly #span: number;
  readonly #names: ReadonlyMap<number, string>;
  readonly #placeOf: (day: number) => MonthDay;

  constructor({ span, workdays }: DayLayout, holidays: readonly Holiday[] | undefined) {
    const names = holidaysByDay(holidays);
    this.#span = span;
    this.#names = names;
    this.#placeOf = monthDays((day) => workdays.includes(weekdayOf(day)) && !names.has(day));
  }

  holiday(day: number): string | undefined {
    for (let i = 0; i < this.#span; i++)
      if (this.#names.has(day + i)) return this.#names.get(day + i);
    return undefined;
  }

  places(day: number): MonthDay[] {
    const places: MonthDay[] = [];
    for (let i = 0; i < this.#span; i++) places.push(this.#placeOf(day + i));
    return places;
  }
}

/** A holiday has its own effect and no other. */
function effectsOn(effects: CalendarEffects, reader: DayReader, day: number): DayEffect[] {
  const name = reader.holiday(day);
  if (name !== undefined) {
    const named = (wanted: string | null): HolidayEffect | undefined =>
      effects.holidays.find((effect) => effect.name === wanted);
    const effect = named(name) ?? named(null);
    return effect ? [effect] : [];
  }
  const places = effects.rules.length > 0 ? reader.places(day) : [];
  return effects.rules.filter((rule) => places.some((at) => keysOf(rule, at).includes(rule.key)));
}

function yearAt({ year, yearStart }: CalendarEffects, walls: Float64Array): Formula {
  if (year.length === 0) return constant(0, walls.length);
  const table = Float64Array.from([...year, year[0], year[0]]);
  const turns = rowwise(walls).minus(yearStart).over(YEAR);
  const place = turns.minus(turns.floor()).times(year.length);
  const before = place.floor();
  const from = lookUp(table, before);
  return lookUp(table, before.plus(1)).minus(from).times(place.minus(before)).plus(from);
}

/** The sum of the effects at each wall time. `holidays` may reach further than those of the fit. */
export function calendarAt(
  effects: CalendarEffects,
  walls: Float64Array,
  holidays?: readonly Holiday[],
): Float64Array {
  const reader = new DayReader(effects, holidays);
  const sums = yearAt(effects, walls).compute();
  const slots = slotsAt(effects, walls).compute();
  forEachDay(effects, walls, (day, from, to) => {
    const dayStart = weekdayOf(day) * effects.slots;
    for (const { profile, replacesWeek } of effectsOn(effects, reader, day)) {
      for (let t = from; t < to; t++) {
        sums[t] += profile[slots[t]];
        if (replacesWeek) sums[t] -= effects.week[dayStart + slots[t]];
      }
    }
  });
  return sums;
}

function isNumbers(value: unknown, length?: number): value is number[] {
  const isList = Array.isArray(value) && value.every(Number.isFinite);
  return isList && (length === undefined || value.length === length);
}

function isWhole(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

/** Checks effects that may come from a damaged snapshot. */
export function savedCalendarEffects(value: unknown): CalendarEffects {
  const saved = isRecord(value) ? value : {};
  const { slots, week } = saved;
  const areEffects = (
    list: unknown,
    isOwn: (effect: Record<string, unknown>) => boolean,
  ): boolean =>
    Array.isArray(list) &&
    list.every(
      (effect) =>
        isRecord(effect) &&
        isNumbers(effect.profile, slots as number) &&
        (effect.replacesWeek === false ||
          (effect.replacesWeek === true && isNumbers(week, 7 * (slots as number)))) &&
        isOwn(effect),
    );
  const checks = {
    version: saved.version === 1,
    slots: isWhole(slots, 1, DAY),
    shift: Math.abs(saved.shift as number) <= DAY && typeof saved.shift === 'number',
    span: isWhole(saved.span, 1, 7),
    workdays: isNumbers(saved.workdays),
    week: isNumbers(week),
    year: isNumbers(saved.year),
    yearStart: Math.abs(saved.yearStart as number) <= 1e15 && typeof saved.yearStart === 'number',
    holidays: areEffects(saved.holidays, ({ name }) => name === null || typeof name === 'string'),
    rules: areEffects(
      saved.rules,
      ({ place, months, key }) =>
        PLACE_NAMES.some((name) => name === place) &&
        RULE_MONTHS.some((count) => count === months) &&
        Number.isInteger(key),
    ),
  };
  const [damaged] = Object.entries(checks).find(([, isSound]) => !isSound) ?? [];
  if (damaged) throw damagedSnapshot(`the calendar's ${damaged} is not valid`);
  return value as CalendarEffects;
}
