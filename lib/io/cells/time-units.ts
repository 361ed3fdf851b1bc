// What times that are numbers count.
import type { TimeUnit } from '../options.js';

/** Day 25569 of a spreadsheet is 1 January 1970. */
export const FROM_UNIT: Record<TimeUnit, (count: number) => number> = {
  s: (count) => Math.round(count * 1e6) / 1e3,
  ms: (count) => count,
  us: (count) => count / 1e3,
  ns: (count) => Math.round(count / 1e3) / 1e3,
  excel: (count) => Math.round((count - 25_569) * 86_400) * 1000,
  plain: (count) => count,
};

/** Column names, in lower-case words, under which a number is a day and not a count of seconds. */
export const DAY_NAME =
  /^(dat(es?|um)\b|date ?time|(fecha|ds|day|week|(year ?)?month|period)$)|(?<! to) date$/;

/** Whether a spreadsheet would show the number as a date from 1954 to 2064. */
export function isSpreadsheetDay(count: number): boolean {
  return count > 20_000 && count < 60_000;
}

/** Counts since 1970 are told apart by size: in each unit, 1973 to 5138 is a range of its own. */
export function unitOfSize(size: number): TimeUnit {
  if (size < 1e8) return 'plain';
  return size < 1e11 ? 's' : size < 1e14 ? 'ms' : size < 1e17 ? 'us' : 'ns';
}

/** A time past this, in a unit that was told by size, must be in a finer one. */
export const LAST_GUESSED_TIME = 1e14;
