// The ways in which people name a day that comes again: the 1st, the last business day of the
// quarter, the fourth Thursday of November. Days are numbered from 1 January 1970.
import { DAY } from './duration.js';

/** A day's place in its month. */
export interface MonthDay {
  /** From 0. */
  readonly month: number;
  /** From 1. */
  readonly date: number;
  /** The days of the month that follow. */
  readonly left: number;
  /** 0 is Monday. */
  readonly weekday: number;
  /** Undefined unless it is a business day. */
  readonly business: BusinessDay | undefined;
}

interface BusinessDay {
  /** The business days of the month before it and after it. */
  readonly before: number;
  readonly after: number;
  /** The closed days of the month that it directly follows and precedes. */
  readonly closedBefore: number;
  readonly closedAfter: number;
}

/** `count` is at least 1. */
function datesFrom(first: number, count: number): number[] {
  const dates = [first];
  for (let i = 1; i < count; i++) dates.push(first + i);
  return dates;
}

/** Each gives the keys of a day, all below KEYS_PER_MONTH. Days that share a key are of one kind. */
const PLACES = {
  date: ({ date }: MonthDay): number[] => [date],
  'days-left': ({ left }: MonthDay): number[] => [left],
  'business-day': ({ business }: MonthDay): number[] => (business ? [business.before] : []),
  'business-days-left': ({ business }: MonthDay): number[] => (business ? [business.after] : []),
  'nth-weekday': ({ date, weekday }: MonthDay): number[] => [
    7 * Math.floor((date - 1) / 7) + weekday,
  ],
  'last-weekday': ({ left, weekday }: MonthDay): number[] => (left < 7 ? [weekday] : []),
  // Pay days and due dates move to a business day.
  'date-or-before': ({ date, business }: MonthDay): number[] =>
    business ? datesFrom(date, business.closedAfter + 1) : [],
  'date-or-after': ({ date, business }: MonthDay): number[] =>
    business ? datesFrom(date - business.closedBefore, business.closedBefore + 1) : [],
};
const KEYS_PER_MONTH = 35;

export type Place = keyof typeof PLACES;
export const PLACE_NAMES = Object.keys(PLACES) as Place[];
/** A rule holds every month, every quarter or every year. */
export const RULE_MONTHS = [1, 3, 12] as const;

export interface DayRule {
  readonly place: Place;
  readonly months: (typeof RULE_MONTHS)[number];
}

export function keysOf({ place, months }: DayRule, day: MonthDay): number[] {
  const keys = PLACES[place](day);
  for (let i = 0; i < keys.length; i++) keys[i] += KEYS_PER_MONTH * (day.month % months);
  return keys;
}

/** 0 is Monday. */
export function weekdayOf(day: number): number {
  return (((day + 3) % 7) + 7) % 7;
}

/** Gives a look-up of each day's place, which works out a month at a time. */
export function monthDays(isBusinessDay: (day: number) => boolean): (day: number) => MonthDay {
  const places = new Map<number, MonthDay>();
  function readMonth(day: number): void {
    const at = new Date(day * DAY);
    const month = at.getUTCMonth();
    const first = day - at.getUTCDate() + 1;
    at.setUTCMonth(month + 1, 0);
    const length = at.getUTCDate();
    const open = datesFrom(1, length).filter((date) => isBusinessDay(first + date - 1));
    for (let date = 1; date <= length; date++) {
      const before = open.indexOf(date);
      const business = {
        before,
        after: open.length - 1 - before,
        closedBefore: date - (open[before - 1] ?? 0) - 1,
        closedAfter: (open[before + 1] ?? length + 1) - date - 1,
      };
      const [left, weekday] = [length - date, weekdayOf(first + date - 1)];
      const place = { month, date, left, weekday, business: before < 0 ? undefined : business };
      places.set(first + date - 1, place);
    }
  }
  return (day) => {
    if (!places.has(day)) readMonth(day);
    return places.get(day) as MonthDay;
  };
}
