// Dates and clocks that are written as bare digits.
import type { DateOrder } from '../options.js';
import type { Cell } from '../rows.js';
import { parseNumeral } from './numbers.js';

/** A whole number as its digits, though a program has saved it as 2024.0 or 20,240,331. */
export function digitsOf(cell: Cell): string {
  const text = String(cell);
  const numeral = /^\d*$|:/.test(text) ? undefined : parseNumeral(cell);
  if (numeral?.unit !== '') return text;
  const [whole, other = whole] = [numeral['.'], numeral[',']].filter(Number.isSafeInteger);
  return whole === other && whole >= 0 ? String(whole) : text;
}

/** The digits of a full clock: a spreadsheet drops the zeros in front, so the longest tells. */
export function compactClockWidth(name: string, cells: readonly string[]): number {
  const longest = cells.reduce((most, { length }) => Math.max(most, length), 0);
  const least = Math.max(longest, /hh(mm(ss)?)?/i.exec(name)?.[0].length ?? 0);
  return [2, 4, 6].find((width) => width >= least) ?? 9;
}

/** 93000 as 09:30:00, or undefined if it is no clock of this width. */
export function compactClock(digits: string, width: number): string | undefined {
  if (digits === '' || digits.length > width) return undefined;
  const full = digits.padStart(width, '0').padEnd(9, '0');
  const match = /^([01]\d|2[0-3]|24(?=0+$))([0-5]\d)([0-5]\d)(\d{3})$/.exec(full);
  return match ? `${match[1]}:${match[2]}:${match[3]}.${match[4]}` : undefined;
}

/** Puts dashes into a day of six or eight digits, in the order that is given or evident. */
export function dashedDay(digits: string, order: DateOrder | undefined): string {
  if (/^\d{5,6}$/.test(digits)) return digits.padStart(6, '0').replace(/(..)(..)(..)/, '$1-$2-$3');
  const isYearFirst = /^(19|20)\d\d(0[1-9]|1[0-2])\d\d$/.test(digits);
  if (isYearFirst || order === 'ymd' || !/^\d{7,8}$/.test(digits)) return digits;
  return digits.padStart(8, '0').replace(/(..)(..)(....)/, '$1-$2-$3');
}

export function isoWeek(year: Cell, week: Cell): string {
  return `${digitsOf(year)}-W${digitsOf(week).replace(/^w/i, '').padStart(2, '0')}`;
}

/** Whether numbers such as 202403 are weeks by the name of their column, and so not months. */
export function isWeeks(words: string, cells: readonly Cell[]): boolean {
  const isWeek = (cell: Cell): boolean =>
    /^(19|20)\d\d(0[1-9]|[1-4]\d|5[0-3])$/.test(digitsOf(cell));
  return /week|\bwk\b/.test(words) && cells.length > 0 && cells.every(isWeek);
}
