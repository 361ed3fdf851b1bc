// The parts of the week in which a series has rows: office hours, weekdays, a six-day week.
import { lowerBound } from '../core/search.js';
import { DAY, MINUTE, WEEK } from './duration.js';

/** Plain data. Closed slots are no steps, so that a trading week has five. */
export interface OpeningHours {
  /** The width of a slot. It divides a day. */
  readonly step: number;
  /** The wall time of slot 0 of some week. */
  readonly origin: number;
  /** The slots of the week that are open, in rising order. */
  readonly open: readonly number[];
}

/** 29 December 1969. */
const MONDAY = -3 * DAY;
/** The largest chance at which lost rows may pass for closed hours. */
const CHANCE = 0.01;

function slotsPerWeek(step: number): number {
  return Math.round(WEEK / step);
}

/**
 * Undefined unless some slots are empty week after week. A time of day that is open on any day
 * counts as open on every open day, unless its absence there is beyond chance too.
 */
export function findOpeningHours(walls: Float64Array, step: number): OpeningHours | undefined {
  const span = walls[walls.length - 1] - walls[0];
  if (step < MINUTE || DAY % step !== 0 || span < (step < DAY ? WEEK : 2 * WEEK)) return undefined;
  const origin = MONDAY + (((walls[walls.length >> 1] % step) + step) % step);
  const [perWeek, perDay] = [slotsPerWeek(step), DAY / step];
  const isSeen = new Uint8Array(perWeek);
  for (let i = 0, unseen = perWeek; i < walls.length; i++) {
    const slot = Math.round((walls[i] - origin) / step);
    const inWeek = slot - perWeek * Math.floor(slot / perWeek);
    if (!isSeen[inWeek] && --unseen === 0) return undefined;
    isSeen[inWeek] = 1;
  }
  const [isOpenDay, isOpenTime] = [new Uint8Array(7), new Uint8Array(perDay)];
  isSeen.forEach((seen, slot) => {
    isOpenDay[Math.floor(slot / perDay)] |= seen;
    isOpenTime[slot % perDay] |= seen;
  });
  // A day that is empty just once is an outage, unless it is at the weekend.
  if (span < 2 * WEEK) isOpenDay.fill(1, 0, 5);
  const slots = [...isSeen.keys()];
  const seen = slots.filter((slot) => isSeen[slot]);
  const usual = slots.filter(
    (slot) => isOpenDay[Math.floor(slot / perDay)] && isOpenTime[slot % perDay],
  );
  const weeks = span / WEEK;
  const lost = (open: readonly number[]): number =>
    Math.max(1 - walls.length / (weeks * open.length), 0);
  const isShortDay = weeks >= 2 && usual.length * lost(seen) ** Math.floor(weeks) < CHANCE;
  const open = isShortDay ? seen : usual;
  const closedTimes = step < DAY && isOpenTime.includes(0);
  const chances = closedTimes ? span / DAY : weeks * Math.min(perDay, 2);
  const isSure = isShortDay || lost(open) ** Math.floor(chances) < CHANCE;
  return open.length < perWeek && isSure ? { step, origin, open } : undefined;
}

/** The open steps from the origin to `wall`. A closed time counts as the next open one. */
export function countOpenSteps({ step, origin, open }: OpeningHours, wall: number): number {
  const slot = Math.round((wall - origin) / step);
  const week = Math.floor(slot / slotsPerWeek(step));
  const inWeek = slot - week * slotsPerWeek(step);
  return week * open.length + lowerBound(open, inWeek);
}

/** The wall time of the open step with this count. */
export function wallOfOpenStep({ step, origin, open }: OpeningHours, count: number): number {
  const week = Math.floor(count / open.length);
  return origin + week * WEEK + open[count - week * open.length] * step;
}
