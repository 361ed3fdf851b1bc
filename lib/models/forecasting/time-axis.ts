// Continues the times of a series past its end.

import { mismatch } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { areDates } from '../../time/calendar.js';
import { DAY, WEEK } from '../../time/duration.js';
import { dayNumber, type Holiday } from '../../time/holidays.js';
import {
  countOpenSteps,
  findOpeningHours,
  type OpeningHours,
  wallOfOpenStep,
} from '../../time/opening-hours.js';
import { usualStep } from '../../time/timeline.js';
import { savedTimeZone, WallClock } from '../../time/zone.js';
import { closedHolidays } from './closed-days.js';
import { savedChoice, savedFinite, savedNumber, savedPositive, savedRecord } from './saved.js';

const UNITS = ['fixed', 'uneven', 'open', 'month'] as const;
const LAST_DATE = 8e15;
/** The most recent times say how the series goes on. */
const SURVEYED = 2000;
const MOST_CLOSED_STEPS = 1_000_000;

/** Where a series' times have got to, and how they go on, as plain data. */
export interface TimeAxis {
  readonly last: number;
  readonly unit: (typeof UNITS)[number];
  /** Months for `month`, otherwise a distance in the times' own unit. */
  readonly size: number;
  /** For `month`, the day of the month. A month that is too short gives its last. */
  readonly day: number;
  readonly timeZone: string | undefined;
  /** For `open`, the slots of the week that are steps. */
  readonly hours?: OpeningHours;
  /** Holidays to come, by day number, whose steps will have no rows. */
  readonly closedDays?: Float64Array | undefined;
}

type Zone = Pick<WallClock, 'toWall' | 'toInstant'>;

function zoneOf(timeZone: string | undefined): Zone {
  if (timeZone !== undefined) return new WallClock(timeZone);
  return { toWall: (instant) => instant, toInstant: (wall) => wall };
}

function monthOf(wall: number): number {
  const date = new Date(wall);
  return 12 * date.getUTCFullYear() + date.getUTCMonth();
}

/** Day 0 is the last of the month before. */
function dateIn(month: number, day: number): number {
  return new Date(0).setUTCFullYear(0, month, day);
}

function onDay(month: number, day: number): number {
  return day <= 28 ? dateIn(month, day) : Math.min(dateIn(month, day), dateIn(month + 1, 0));
}

function midnight(wall: number): number {
  return Math.floor(wall / DAY) * DAY;
}

function monthlyStep(walls: Float64Array, size: number): { size: number; day: number } | undefined {
  const months = Math.round(size / (30.4375 * DAY));
  const plausible = months > 0 && Math.abs(size - months * 30.4375 * DAY) < 4 * DAY;
  if (!plausible || walls.some((wall) => Math.abs(wall) > LAST_DATE)) return undefined;
  const ownMonths = walls.map(monthOf);
  const hits = (day: number): number =>
    walls.filter((wall, i) => onDay(ownMonths[i], day) === midnight(wall)).length;
  // Month ends come first, as the 30th of June and of September are ends too.
  const days = [
    ...new Set([31, ...Array.from(walls.slice(-3), (wall) => new Date(wall).getUTCDate())]),
  ];
  const counts = days.map(hits);
  const most = Math.max(...counts);
  const day = days[counts.indexOf(most)];
  // Steps of exactly 28 or 30 days drift through the month; first and last working days do not.
  const drifts = walls.every((wall, i) => i === 0 || (wall - walls[i - 1]) % size === 0);
  return drifts && most < walls.length ? undefined : { size: months, day };
}

/** The times themselves, if they are sorted. */
function inOrder(times: Float64Array): Float64Array {
  for (let i = 1; i < times.length; i++) if (times[i] < times[i - 1]) return times.slice().sort();
  return times;
}

/** Undefined if there are no two different times. `even` says whether they keep to one step. */
export function findAxis(
  times: Float64Array,
  timeZone: string | undefined,
  even: boolean,
  holidays?: readonly Holiday[],
): TimeAxis | undefined {
  const instants = inOrder(times);
  const clock = zoneOf(timeZone);
  const all =
    timeZone === undefined ? instants : inOrder(instants.map((time) => clock.toWall(time)));
  const walls = all.subarray(-SURVEYED);
  const step = usualStep(walls);
  if (!step) return undefined;
  const base = { last: instants[instants.length - 1], size: step, day: 0, timeZone };
  if (!even) return { ...base, unit: 'uneven' };
  const monthly = monthlyStep(walls, step);
  if (monthly) return { ...base, ...monthly, unit: 'month' };
  const dated = areDates(all);
  const hours = dated ? findOpeningHours(all, step) : undefined;
  const closedDays =
    dated && holidays && step <= DAY ? closedHolidays(all, hours, holidays) : undefined;
  if (hours) return { ...base, unit: 'open', hours, closedDays };

  let [exact, steps] = [0, 0];
  for (let i = 1; i < walls.length; i++) {
    if (walls[i] - walls[i - 1] === step) exact++;
    steps += Math.round((walls[i] - walls[i - 1]) / step);
  }
  // Where the times jitter, the mean step is nearer the true one than the median is.
  const size = 2 * exact >= walls.length ? step : (walls[walls.length - 1] - walls[0]) / steps;
  return { ...base, size, unit: 'fixed', closedDays };
}

/** The time so many steps after `from`, both on the wall clock. */
function wallAfter({ unit, size, day, hours }: TimeAxis, from: number, steps: number): number {
  if (hours) return wallOfOpenStep(hours, countOpenSteps(hours, from) + steps);
  if (unit === 'month') return onDay(monthOf(from) + steps * size, day) + from - midnight(from);
  return from + steps * size;
}

/** On an axis without a zone, the times of `count` steps after the next `skipped`, closed days included. */
export function wallsAfter(axis: TimeAxis, skipped: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) =>
    wallAfter(axis, axis.last, skipped + i + 1),
  );
}

/** The times of the next `count` rows. */
export function timesAfter(axis: TimeAxis, count: number): Float64Array {
  const { last, unit, size, timeZone } = axis;
  const zone = zoneOf(timeZone);
  // Hours go on evenly through a clock change, while days and opening hours keep to the wall.
  const onWall = unit === 'month' || unit === 'open' || size >= DAY;
  const from = onWall ? zone.toWall(last) : last;
  const isCalendar = unit === 'month' || unit === 'open' || timeZone !== undefined;
  if (!(Math.abs(wallAfter(axis, from, count)) <= (isCalendar ? LAST_DATE : Number.MAX_VALUE))) {
    throw mismatch('LIMIT_EXCEEDED', 'steps ahead', 'no more than dates can reach', count);
  }
  const closed = new Set(axis.closedDays);
  const times = new Float64Array(count);
  for (let row = 0, steps = 1, before = -Infinity; row < count; steps++) {
    checkLimit('closed steps ahead', steps - row, MOST_CLOSED_STEPS);
    const reached = wallAfter(axis, from, steps);
    const time = onWall ? zone.toInstant(reached) : reached;
    if (closed.size > 0 && closed.has(dayNumber(zone.toWall(time)))) continue;
    // Opening hours may hold the hour that a clock change skips.
    if (unit === 'open' && time <= before) continue;
    times[row++] = time;
    before = time;
  }
  return times;
}

/** How many of the model's steps each time is past the last. A clock change skips or repeats some. */
export function stepsTo(axis: TimeAxis, times: Float64Array): Float64Array {
  const { hours } = axis;
  const clock = zoneOf(axis.timeZone);
  const from = clock.toWall(axis.last);
  return times.map((time, row) => {
    const wall = clock.toWall(time);
    if (axis.unit === 'uneven') return row + 1;
    if (hours) return countOpenSteps(hours, wall) - countOpenSteps(hours, from);
    const size = axis.unit === 'month' ? axis.size * 30.4375 * DAY : axis.size;
    return Math.round((wall - from) / size);
  });
}

/**
 * The axis after a row at `time`, which is `steps` on. It stays on its step, or rows that come too
 * often would move the time on while they hold the model still.
 */
export function movedTo(axis: TimeAxis, time: number, steps: number): TimeAxis {
  const { last, unit, size, timeZone } = axis;
  if (unit === 'uneven' || unit === 'open') return { ...axis, last: time };
  if (unit === 'month') return { ...axis, last: timesAfter(axis, steps).at(-1) ?? last };
  if (timeZone === undefined) return { ...axis, last: last + steps * size };
  // Through a clock change, rows may keep their step on the wall or in elapsed time.
  const clock = zoneOf(timeZone);
  const [onWall, elapsed] = [clock.toWall(time) - clock.toWall(last), time - last].map(
    (distance) => distance - Math.round(distance / size) * size,
  );
  return { ...axis, last: time - (Math.abs(onWall) < Math.abs(elapsed) ? onWall : elapsed) };
}

function savedHours(value: unknown): OpeningHours {
  const { step, origin, open } = savedRecord(value, 'axis.hours');
  const hours = {
    step: savedPositive(step, 'hours.step'),
    origin: savedNumber(origin, 'hours.origin'),
  };
  const isSlot = (slot: number, i: number, all: number[]): boolean =>
    Number.isInteger(slot) && slot > (all[i - 1] ?? -1) && slot * hours.step < WEEK;
  if (DAY % hours.step === 0 && Array.isArray(open) && open.length > 0 && open.every(isSlot))
    return { ...hours, open };
  throw damagedSnapshot('axis.hours are not slots of a week');
}

/** The first release knew one kind of opening hours, as the unit `weekday`. */
function weekdays({ last, timeZone }: Pick<TimeAxis, 'last' | 'timeZone'>): OpeningHours {
  const wall = zoneOf(timeZone).toWall(last);
  // Day 4 was a Monday.
  return { step: DAY, origin: 4 * DAY + wall - midnight(wall), open: [0, 1, 2, 3, 4] };
}

export function savedAxis(value: unknown): TimeAxis {
  const { last, unit, size, day, timeZone, hours, closedDays } = savedRecord(value, 'axis');
  const axis = {
    last: savedNumber(last, 'axis.last'),
    unit: savedChoice(unit === 'weekday' ? 'open' : unit, 'axis.unit', UNITS),
    size: savedPositive(size, 'axis.size'),
    day: savedChoice(day, 'axis.day', [...new Array(32).keys()]),
    timeZone: savedTimeZone(timeZone, 'axis.timeZone'),
    ...(closedDays !== undefined && { closedDays: savedFinite(closedDays, 'axis.closedDays') }),
  };
  if (axis.unit === 'open')
    return { ...axis, hours: unit === 'weekday' ? weekdays(axis) : savedHours(hours) };
  if (hours !== undefined) throw damagedSnapshot('axis.hours do not go with its unit');
  if (axis.unit !== 'month' || Number.isInteger(axis.size)) return axis;
  throw damagedSnapshot('axis.size is not a whole number of months');
}
