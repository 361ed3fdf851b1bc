// Finds the column, or the columns, that hold the time.
import { compactClock, compactClockWidth, digitsOf, isoWeek, isWeeks } from '../cells/compact.js';
import { parseStamp } from '../cells/dates.js';
import { isCounter } from '../cells/kinds.js';
import { isMissing } from '../cells/numbers.js';
import { DAY_NAME, isSpreadsheetDay } from '../cells/time-units.js';
import type { Cell } from '../rows.js';
import { type Column, numbersOf } from './sampled-column.js';

export const TIME =
  /^(time ?stamps?|date ?time|times?|dates?|ts|t|ds|epoch|unix( ?time)?|(created|recorded|observed|measured) at|datum|zeit(stempel)?|fecha|year|month|week|day|period)( (utc|s|ms|us|ns|sec|seconds|millis))?$/;
/** These may as well name a duration or a measure, so their numbers must look like times. */
const SURE_TIME = /^(time ?stamp|date ?time|date|epoch|unix)/;
const TIME_WORD = /\b(time|timestamp|date|ts|epoch)\b/;
export const CLOCK_NAME =
  /^(time|clock|uhrzeit|zeit|hora|heure|hour|hr|hh(mm(ss)?)?|time of day)( utc)?$/;

/** Whether the numbers keep one direction, but for this share of their moves. */
function runsOneWay(column: Column, slack: number): boolean {
  const numbers = numbersOf({ ...column, cells: column.cells.filter((cell) => cell !== '') });
  const rises = numbers.filter((value, i) => value > numbers[i - 1]).length;
  const falls = numbers.filter((value, i) => value < numbers[i - 1]).length;
  return Math.min(rises, falls) <= slack * (rises + falls);
}

/** Whether the numbers count from 1970 to between 1989 and 2096, in some usual unit. */
function isEpoch(column: Column): boolean {
  const numbers = numbersOf(column);
  const inUnit = (unit: number): boolean => numbers.every((n) => n > 6e8 * unit && n < 4e9 * unit);
  return numbers.length > 0 && [1, 1e3, 1e6, 1e9].some(inUnit);
}

/** A cell that is missing must not turn the others into values: it is to be refused as a time. */
function isCompact({ cells }: Column): boolean {
  const isStamp = (cell: Cell): boolean => parseStamp(digitsOf(cell)) !== undefined;
  return cells.every((cell) => isMissing(cell) || isStamp(cell)) && cells.some(isStamp);
}

/** Whether the numbers are dates, such as 45382 or 20240331, and the name says so too. */
function isDays(column: Column): boolean {
  if (isWeeks(column.words, column.cells)) return true;
  if (!DAY_NAME.test(column.words)) return false;
  return numbersOf(column).every(isSpreadsheetDay) || isCompact(column);
}

/** Numbers such as 2024033114 need no name to be dates: hardly a measure runs through only those. */
function isStamps(column: Column): boolean {
  const { cells, name, words } = column;
  const isEvident = (new Set(cells).size > 2 || words === 'column 1') && runsOneWay(column, 0.2);
  const isLong = cells.every((cell) => isMissing(cell) || digitsOf(cell).length >= 8);
  return (/yyyymm/i.test(name) || (isLong && isEvident)) && isCompact(column);
}

/** Whether numbers such as 93000 are the clock of these days, and not a duration or a count. */
function isCompactClock(column: Column, day: Column): boolean {
  const cells = column.cells.map(digitsOf);
  // With no header, only the zeros in front can tell.
  const isPadded = cells.some((cell) => /^0\d{3}/.test(cell));
  if (!CLOCK_NAME.test(column.words) && !(isPadded && column.words === 'column 2')) return false;
  const width = compactClockWidth(column.name, cells);
  if (!cells.every((cell) => compactClock(cell, width))) return false;
  if (/hhmm/i.test(column.name) || isPadded) return true;
  const numbers = cells.map(Number);
  const moves = numbers.flatMap((number, i) =>
    day.cells[i] === day.cells[i - 1] ? Math.sign(number - numbers[i - 1]) : [],
  );
  if (moves.length === 0) return width >= 6 && new Set(cells).size === 1;
  const [rises, falls] = [1, -1].map((sign) => moves.filter((move) => move === sign).length);
  return Math.min(rises, falls) <= 0.2 * (rises + falls);
}

function isClockPart({ words, cells }: Column): boolean {
  const most = words === 'hour' ? 24 : 59;
  return cells.every((cell) => /^\d\d?$/.test(digitsOf(cell)) && Number(digitsOf(cell)) <= most);
}

export function findTime(columns: readonly Column[], named: boolean): Column[] {
  const dates = columns.filter(({ kind }) => kind === 'date');
  const date = dates.find(({ words }) => TIME.test(words)) ?? dates[0];
  const clock = columns.find(({ kind }) => kind === 'clock');
  const numeric = columns.filter(({ kind }) => kind === 'number');
  const day =
    date ??
    numeric.find(({ words }) => words === 'date') ??
    numeric.find(
      (column) => isStamps(column) || (DAY_NAME.test(column.words) && isCompact(column)),
    );
  /** The columns with these names, up to the first that is absent. */
  const parts = (...units: string[]): Column[] => {
    const found = [...units.map((unit) => columns.find(({ words }) => words === unit)), undefined];
    return found.slice(0, found.indexOf(undefined)) as Column[];
  };
  if (day?.cells.every((cell) => !/:|^\d{9}/.test(digitsOf(cell)))) {
    if (clock) return [day, clock];
    const finer = parts('hour', 'minute', 'second');
    const spare = finer.length > 0 && columns.length > finer.length + 1;
    if (spare && finer.every(isClockPart) && (date || isCompact(day))) return [day, ...finer];
    const compact = numeric.find((column) => column !== day && isCompactClock(column, day));
    if (compact && columns.length > 2) return [day, compact];
  }
  if (date ?? clock) return [(date ?? clock) as Column];
  if (columns.length < 2) return [];

  const spread = [
    parts('year', 'month', 'day', 'hour', 'minute', 'second'),
    parts('year', 'quarter'),
  ].find(({ length }) => length > 1);
  if (spread) return spread;
  const [year, week] = parts('year', 'week');
  const isWeek = (cell: Cell, i: number): boolean =>
    parseStamp(isoWeek(year.cells[i], cell)) !== undefined;
  if (week?.cells.every(isWeek) && columns.length > 2) return [year, week];
  // Times that cannot be read must be refused, not left out.
  const isSure = ({ words, kind }: Column): boolean =>
    TIME.test(words) &&
    (kind === 'text' ? /^(time|date)/.test(words) : kind === 'number' && SURE_TIME.test(words));
  const sure =
    columns.find(isSure) ??
    numeric.find((column) => isDays(column) || (TIME_WORD.test(column.words) && isEpoch(column)));
  if (sure) return [sure];
  if (numeric.length < 2) return [];
  const stamps = numeric.find(isStamps);
  if (stamps) return [stamps];
  // A time may start afresh for each key, but a month or a weekday that does so is no time.
  const isLikely = (column: Column): boolean =>
    TIME.test(column.words) &&
    runsOneWay(column, /^(times?|ts?|year)\b/.test(column.words) ? 0.2 : 0);
  const likely = numeric.find(isLikely);
  if (likely) return [likely];
  const [first] = numeric;
  return !named && (isCounter(numbersOf(first)) || (isEpoch(first) && runsOneWay(first, 0.2)))
    ? [first]
    : [];
}
