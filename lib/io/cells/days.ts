// The part of a date that names the day, in lower case.
import { DAY } from '../../time/duration.js';
import type { DateOrder } from '../options.js';
import { englishMonth, monthNumber } from './months.js';

/** Wall-clock milliseconds under each order of day and month: NaN under one that is impossible. */
export interface Day {
  dmy: number;
  mdy: number;
  /** Whether a two-digit year could as well be the day, as in 24-03-04. */
  yearAmbiguous?: boolean | undefined;
}

/** How spreadsheets write a month, as in Mar-24. */
export const MONTH_AND_YEAR = /^([a-z]{3})-(\d\d)$/i;

/** Milliseconds at the start of a day, or NaN if the calendar has no such day. */
function startOfDay(year: number, month: number, day = 1): number {
  if (!(month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  // The calendar repeats after 400 years, and Date.UTC takes years below 100 for the 1900s.
  const start = Date.UTC(year + 400, month - 1, day);
  return day > 28 && start >= Date.UTC(year + 400, month) ? Number.NaN : start - 146_097 * DAY;
}

/** A week of ISO 8601 begins on Monday, and belongs to the year of its Thursday. */
function startOfWeek(year: number, week: number): number {
  const fourth = startOfDay(year, 1, 4);
  const monday = fourth + DAY * (7 * (week - 1) - ((new Date(fourth).getUTCDay() + 6) % 7));
  return new Date(monday + 3 * DAY).getUTCFullYear() === year ? monday : Number.NaN;
}

function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

type Spelling = [RegExp, (parts: string[], order: DateOrder | undefined) => number];

function inDigits([year, month, day = '1']: string[]): number {
  return startOfDay(Number(year), Number(month), Number(day));
}

function withName(year: string, month: string, day = '1'): number {
  return startOfDay(fullYear(year), monthNumber(month), Number(day));
}

function quarter(year: string, number: string): number {
  return startOfDay(fullYear(year), 3 * Number(number) - 2);
}

/** Those that leave no doubt which number is the month. The first that matches counts. */
const SPELLINGS: readonly Spelling[] = [
  [/^(\d{4})([-/.:_]|\. )(\d{1,2})\2(\d{1,2})\.?$/, ([y, , m, d]) => inDigits([y, m, d])],
  [/^(\d{4})[-/](\d{1,2})$/, inDigits],
  [/^((?:19|20)\d\d)(\d\d)(\d\d)?$/, inDigits],
  [/^((?:1[89]|20)\d\d)[- ]?m(\d\d?)$/, inDigits],
  [/^(\d{4})[年년] ?(\d{1,2})[月월](?: ?(\d{1,2})[日일])?$/, inDigits],
  [/^(\d{1,2})[-/](\d{4})$/, ([month, year]) => inDigits([year, month])],
  [MONTH_AND_YEAR, ([month, year]) => startOfDay(fullYear(year), englishMonth(month))],
  [/^(\d{4})[-/ ]?q0?([1-4])$/, ([year, number]) => quarter(year, number)],
  [/^q([1-4])[-/ ](\d{4})$/, ([number, year]) => quarter(year, number)],
  [
    /^(\d{4})-?w(\d\d)(?:-?([1-7]))?$/,
    ([year, week, day = '1']) => startOfWeek(Number(year), Number(week)) + (Number(day) - 1) * DAY,
  ],
  [/^(\d{4})[-/ ](\p{L}{3,10})(?:[-/ ](\d{1,2}))?$/u, ([y, month, d]) => withName(y, month, d)],
  [
    /^(\d{1,2})(?:st|nd|rd|th|\.)?(?: de | of |[-/ ])?(\p{L}{3,10})[.,]?(?: de |[-/ ])?(\d{4}|\d{2})$/u,
    ([first, month, last], order) =>
      order === 'ymd' ? withName(first, month, last) : withName(last, month, first),
  ],
  [
    /^(\p{L}{3,10})[.,]?[-/ ](?:(\d{1,2})(?:st|nd|rd|th)?(?:,|,?[-/ ]))?(\d{4})$/u,
    ([month, day, year]) => withName(year, month, day),
  ],
  [/^([a-z]{3,9})\.? (\d{1,2}), '?(\d\d)$/, ([month, day, year]) => withName(year, month, day)],
];

function bothWays(day: number): Day {
  return { dmy: day, mdy: day };
}

export function parseDay(text: string, order: DateOrder | undefined): Day {
  const match = /^(\d{1,2})([-/.]|\. )(\d{1,2})\2(\d{4}|\d{2})$/.exec(text);
  if (!match) {
    for (const [pattern, read] of SPELLINGS) {
      const parts = pattern.exec(text);
      if (parts) return bothWays(read(parts.slice(1), order));
    }
    return bothWays(Number.NaN);
  }
  const [, first, mark, second, last] = match;
  if (order === 'ymd') return bothWays(startOfDay(fullYear(first), Number(second), Number(last)));
  const dmy = startOfDay(fullYear(last), Number(second), Number(first));
  // Nobody who writes dates with dots puts the month first.
  if (mark[0] === '.' && order !== 'mdy') return { dmy, mdy: Number.NaN };
  const mdy = startOfDay(fullYear(last), Number(first), Number(second));
  return { dmy, mdy, yearAmbiguous: mark === '-' && last.length === 2 && first.length === 2 };
}
