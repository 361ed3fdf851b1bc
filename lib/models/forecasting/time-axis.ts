// Continues the times of a series past its end.

import { mismatch } from '../../core/errors.js';
import { damagedSnapshot } from '../../core/snapshot.js';
import { DAY } from '../../time/duration.js';
import { usualStep } from '../../time/timeline.js';
import { savedTimeZone, WallClock } from '../../time/zone.js';
import { savedChoice, savedNumber, savedPositive, savedRecord } from './saved.js';

const UNITS = ['fixed', 'uneven', 'weekday', 'month'] as const;
const LAST_DATE = 8e15;
/** The most recent times say how the series goes on. */
const SURVEYED = 2000;

/** Where a series' times have got to, and how they go on, as plain data. */
export interface TimeAxis {
  readonly last: number;
  readonly unit: (typeof UNITS)[number];
  /** Months for `month`, otherwise a distance in the times' own unit. */
  readonly size: number;
  /** For `month`, the day of the month. A month that is too short gives its last. */
  readonly day: number;
  readonly timeZone: string | undefined;
}

type Clock = Pick<WallClock, 'toWall' | 'toInstant'>;

function clockOf(timeZone: string | undefined): Clock {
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
  return Math.min(dateIn(month, day), dateIn(month + 1, 0));
}

function midnight(wall: number): number {
  return Math.floor(wall / DAY) * DAY;
}

/** Counts weekdays from Monday, 29 December 1969. A weekend counts as the Monday after. */
function weekdayOf(wall: number): number {
  const day = Math.floor(wall / DAY) + 3;
  const week = Math.floor(day / 7);
  return 5 * week + Math.min(day - 7 * week, 5);
}

function monthlyStep(walls: Float64Array, size: number): { size: number; day: number } | undefined {
  const months = Math.round(size / (30.4375 * DAY));
  const plausible = months > 0 && Math.abs(size - months * 30.4375 * DAY) < 4 * DAY;
  if (!plausible || walls.some((wall) => Math.abs(wall) > LAST_DATE)) return undefined;
  const share = (day: number): number =>
    walls.filter((wall) => onDay(monthOf(wall), day) === midnight(wall)).length / walls.length;
  // Month ends come first, as the 30th of June and of September are ends too.
  const days = [31, ...Array.from(walls.slice(-3), (wall) => new Date(wall).getUTCDate())];
  const day = days.reduce((best, next) => (share(next) > share(best) ? next : best));
  // Steps of exactly 28 or 30 days drift through the month; first and last working days do not.
  const drifts = walls.every((wall, i) => i === 0 || (wall - walls[i - 1]) % size === 0);
  return drifts && share(day) < 1 ? undefined : { size: months, day };
}

/** Undefined if there are no two different times. `even` says whether they keep to one step. */
export function findAxis(
  times: Float64Array,
  timeZone: string | undefined,
  even: boolean,
): TimeAxis | undefined {
  const instants = times.slice().sort().subarray(-SURVEYED);
  const clock = clockOf(timeZone);
  const walls = instants.map((time) => clock.toWall(time)).sort();
  const step = usualStep(walls);
  if (!step) return undefined;
  const axis = { last: instants[instants.length - 1], size: step.size, day: 0, timeZone };
  if (!even) return { ...axis, unit: 'uneven' };
  if (step.weekdaysOnly) return { ...axis, unit: 'weekday' };
  const monthly = monthlyStep(walls, step.size);
  if (monthly) return { ...axis, ...monthly, unit: 'month' };

  let [exact, steps] = [0, 0];
  for (let i = 1; i < walls.length; i++) {
    if (walls[i] - walls[i - 1] === step.size) exact++;
    steps += Math.round((walls[i] - walls[i - 1]) / step.size);
  }
  // Where the times jitter, the mean step is nearer the true one than the median is.
  const size = 2 * exact >= walls.length ? step.size : (walls[walls.length - 1] - walls[0]) / steps;
  return { ...axis, size, unit: 'fixed' };
}

export function timesAfter(axis: TimeAxis, count: number): Float64Array {
  const { last, unit, size, day } = axis;
  // Hours go on evenly through a clock change, while days keep their time on the wall.
  const clock = clockOf(unit === 'month' || size >= DAY ? axis.timeZone : undefined);
  const wall = clock.toWall(last);
  const timeOfDay = wall - midnight(wall);
  function wallAfter(steps: number): number {
    if (unit === 'month') return onDay(monthOf(wall) + steps * size, day) + timeOfDay;
    if (unit !== 'weekday') return wall + steps * size;
    const weekday = weekdayOf(wall) + steps;
    return (weekday + 2 * Math.floor(weekday / 5) - 3) * DAY + timeOfDay;
  }
  const isCalendar = unit === 'month' || unit === 'weekday' || axis.timeZone !== undefined;
  if (!(Math.abs(wallAfter(count)) <= (isCalendar ? LAST_DATE : Number.MAX_VALUE))) {
    throw mismatch('LIMIT_EXCEEDED', 'steps ahead', 'no more than dates can reach', count);
  }
  return Float64Array.from({ length: count }, (_, i) => clock.toInstant(wallAfter(i + 1)));
}

/** How many of the model's steps each time is past the last. A clock change skips or repeats some. */
export function stepsTo(axis: TimeAxis, times: Float64Array): Float64Array {
  const clock = clockOf(axis.timeZone);
  const from = clock.toWall(axis.last);
  return times.map((time, row) => {
    const wall = clock.toWall(time);
    if (axis.unit === 'uneven') return row + 1;
    if (axis.unit === 'weekday') return weekdayOf(wall) - weekdayOf(from);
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
  if (unit === 'uneven' || unit === 'weekday') return { ...axis, last: time };
  if (unit === 'month') return { ...axis, last: timesAfter(axis, steps).at(-1) ?? last };
  if (timeZone === undefined) return { ...axis, last: last + steps * size };
  // Through a clock change, rows may keep their step on the wall or in elapsed time.
  const clock = clockOf(timeZone);
  const [onWall, elapsed] = [clock.toWall(time) - clock.toWall(last), time - last].map(
    (distance) => distance - Math.round(distance / size) * size,
  );
  return { ...axis, last: time - (Math.abs(onWall) < Math.abs(elapsed) ? onWall : elapsed) };
}

export function savedAxis(value: unknown): TimeAxis {
  const { last, unit, size, day, timeZone } = savedRecord(value, 'axis');
  const axis = {
    last: savedNumber(last, 'axis.last'),
    unit: savedChoice(unit, 'axis.unit', UNITS),
    size: savedPositive(size, 'axis.size'),
    day: savedChoice(day, 'axis.day', [...new Array(32).keys()]),
    timeZone: savedTimeZone(timeZone, 'axis.timeZone'),
  };
  if (axis.unit !== 'month' || Number.isInteger(axis.size)) return axis;
  throw damagedSnapshot('axis.size is not a whole number of months');
}
