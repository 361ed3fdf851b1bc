// Decides what each column is for, from the options, its name and its first cells.
import { describeValue, mismatch, OddbeatError } from '../../core/errors.js';
import { parseStamp } from '../cells/dates.js';
import { commonKind, isCounter, type Kind } from '../cells/kinds.js';
import { isMissing } from '../cells/numbers.js';
import { DAY_NAME, isSpreadsheetDay } from '../cells/time-units.js';
import { type ColumnNames, listOf, setting, type TableSettings } from '../options.js';
import type { Cell, Head } from '../rows.js';

/** Columns by index. */
export interface Roles {
  readonly time: readonly number[];
  /** Those that are empty in the sample are included, and may yet turn out to be of no use. */
  readonly value: readonly number[];
  readonly label: number | undefined;
  /** Keys by the options or by their names, and columns that are keys if the times call for it. */
  readonly key: readonly number[];
  readonly possibleKey: readonly number[];
}

const TIME =
  /^(time ?stamps?|date ?time|times?|dates?|ts|t|ds|epoch|unix( ?time)?|(created|recorded|observed|measured) at|datum|zeit(stempel)?|fecha|year|month|week|day|period)( (utc|s|ms|us|ns|sec|seconds|millis))?$/;
/** These may as well name a duration or a measure, so their numbers must look like times. */
const SURE_TIME = /^(time ?stamp|date ?time|date|epoch|unix)/;
const TIME_WORD = /\b(time|timestamp|date|ts|epoch)\b/;
const CALENDAR = /^(year|quarter|month|week|day|weekday|hour|minute)$/;
const INDEX = /^(index|idx|row|no|n|step|unnamed 0|column 1|)$/;
const VALUE = /^(values?|val)$/;
const LABEL =
  /^(is ?)?(labels?|anomaly|anomalous|outlier|event|class|ground truth|anomaly label|attack)$/;
const KEY =
  /^(key|series|unique id|host(name)?|server|instance|sensor|device|metric|symbol|ticker|station|variable)( ?(id|name))?$/;
const IDENTIFIER = /(^| )id$/;

const MARKED = /^(true|t|yes|y|x|anomaly|anomalous|abnormal|outlier|attack)$/i;
const UNMARKED = /^(false|f|no|n|normal|ok)$/i;

/** 1 for an anomaly, 0 for none, and NaN for a cell that is no label. */
export function parseLabel(cell: Cell): number {
  if (cell === '0') return 0;
  const text = String(cell);
  if (/^\d+([.,]0+)?$/.test(text)) return Number.parseInt(text, 10) === 0 ? 0 : 1;
  if (MARKED.test(text)) return 1;
  return isMissing(cell) || UNMARKED.test(text) ? 0 : Number.NaN;
}

/** A name in lower-case words, without its unit. */
export function wordsOf(name: string): string {
  const spaced = name.normalize('NFKC').replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  const bare = spaced.toLowerCase().replace(/[([][^([]*$/, '');
  return bare.replace(/[^\p{L}\d]+/gu, ' ').trim();
}

function listNames(names: readonly string[]): string {
  const shown = names.slice(0, 20).map(describeValue).join(', ');
  return names.length > 20 ? `${shown} and ${names.length - 20} more` : shown;
}

/** The index of each column that is named, or -1 where there is no such column. */
export function lookUp(names: readonly string[], list: readonly string[]): number[] {
  const squeeze = (name: string): string =>
    name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  const find = (name: string): number => {
    if (names.includes(name)) return names.indexOf(name);
    const alike = names.filter((other) => squeeze(other) === squeeze(name));
    if (alike.length === 1) return names.indexOf(alike[0]);
    return /^\d+$/.test(name) && Number(name) <= names.length ? Number(name) - 1 : -1;
  };
  // The command line cuts a name that holds a comma in two.
  if (list.length > 1 && find(list.join(',')) >= 0) return [find(list.join(','))];
  return list.map(find);
}

function findNamed(names: readonly string[], given: ColumnNames | false, option: string): number[] {
  const found = lookUp(names, listOf(given));
  if (!found.includes(-1)) return [...new Set(found)];
  const unknown = listOf(given)[found.indexOf(-1)];
  throw mismatch('INVALID_OPTION', `${option} column`, `one of ${listNames(names)}`, unknown);
}

interface Column {
  readonly index: number;
  readonly words: string;
  readonly kind: Kind;
  readonly cells: readonly Cell[];
}

function numbersOf({ cells }: Column): number[] {
  return cells.map((cell) => Number(String(cell).replace(',', '.')));
}

/** Whether the numbers keep one direction, but for this share of their moves. */
function runsOneWay(column: Column, slack: number): boolean {
  const numbers = numbersOf(column);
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

function isCompact({ cells }: Column): boolean {
  return cells.every((cell) => parseStamp(String(cell)) !== undefined);
}

/** Whether the numbers are dates, such as 45382 or 20240331, and the name says so too. */
function isDays(column: Column): boolean {
  if (!DAY_NAME.test(column.words)) return false;
  return numbersOf(column).every(isSpreadsheetDay) || isCompact(column);
}

function isClockPart({ words, cells }: Column): boolean {
  const most = words === 'hour' ? 24 : 59;
  return cells.every((cell) => /^\d\d?$/.test(String(cell)) && Number(cell) <= most);
}

function findTime(columns: readonly Column[], named: boolean): Column[] {
  const dates = columns.filter(({ kind }) => kind === 'date');
  const date = dates.find(({ words }) => TIME.test(words)) ?? dates[0];
  const clock = columns.find(({ kind }) => kind === 'clock');
  const numeric = columns.filter(({ kind }) => kind === 'number');
  const day = date ?? numeric.find(({ words }) => words === 'date');
  /** The columns with these names, up to the first that is absent. */
  const parts = (...units: string[]): Column[] => {
    const found = [...units.map((unit) => columns.find(({ words }) => words === unit)), undefined];
    return found.slice(0, found.indexOf(undefined)) as Column[];
  };
  if (day && !String(day.cells[0]).includes(':')) {
    if (clock) return [day, clock];
    const finer = parts('hour', 'minute');
    const spare = finer.length > 0 && columns.length > finer.length + 1;
    if (spare && finer.every(isClockPart) && (date || isCompact(day))) return [day, ...finer];
  }
  if (date ?? clock) return [(date ?? clock) as Column];
  if (columns.length < 2) return [];

  const spread = [parts('year', 'month', 'day', 'hour', 'minute'), parts('year', 'quarter')].find(
    ({ length }) => length > 1,
  );
  if (spread) return spread;
  // Times that cannot be read must be refused, not left out.
  const isSure = ({ words, kind }: Column): boolean =>
    TIME.test(words) &&
    (kind === 'text' ? /^(time|date)/.test(words) : kind === 'number' && SURE_TIME.test(words));
  const sure =
    columns.find(isSure) ??
    numeric.find((column) => isDays(column) || (TIME_WORD.test(column.words) && isEpoch(column)));
  if (sure) return [sure];
  if (numeric.length < 2) return [];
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

function isLabel({ words, cells }: Column): boolean {
  const isMark = (cell: Cell): boolean =>
    parseLabel(cell) >= 0 && (words === 'class' || !(Number(cell) > 1));
  return LABEL.test(words) && cells.every(isMark);
}

export function noValues(names: readonly string[]): OddbeatError {
  const advice = `Name one with ${setting('value')} to see why, or give ${setting('separator')}`;
  const message = `Found no column of numbers among ${listNames(names)}. ${advice}`;
  return new OddbeatError('INVALID_FILE', message);
}

export function assignRoles({ names, named, sample }: Head, settings: TableSettings): Roles {
  const [givenTime, givenValue, givenKey, givenLabel] = (
    ['time', 'value', 'key', 'label'] as const
  ).map((role) => {
    const given = settings[role];
    return given === undefined ? undefined : findNamed(names, given, role);
  });
  const taken = [givenTime, givenValue, givenKey, givenLabel].flatMap((given) => given ?? []);
  const twice = taken.find((index, at) => taken.indexOf(index) !== at);
  if (twice !== undefined) {
    throw new OddbeatError('INVALID_OPTION', `Column ${describeValue(names[twice])} has two uses`);
  }
  let free = names.flatMap((name, index): Column[] => {
    if (taken.includes(index)) return [];
    const cells = sample.map((row) => row.cells[index] ?? '');
    return [{ index, words: wordsOf(name), kind: commonKind(cells, settings), cells }];
  });
  const claim = (columns: readonly Column[]): number[] => {
    const claimed = new Set(columns);
    free = free.filter((column) => !claimed.has(column));
    return columns.map(({ index }) => index);
  };

  // The columns that were named count too, when asking whether one can be spared for the time.
  const stand = (givenValue ?? []).map(
    (): Column => ({ index: -1, words: '', kind: 'number', cells: [] }),
  );
  const found = givenTime
    ? []
    : findTime([...free, ...stand], named).filter(({ index }) => index >= 0);
  const time = givenTime ?? claim(found);
  // A year or a month beside the time only says it again.
  const measured = free.some(({ words, kind }) => kind === 'number' && !CALENDAR.test(words));
  if ((found[0]?.kind === 'date' || found[0]?.words === 'year') && measured)
    claim(free.filter(({ words }) => CALENDAR.test(words)));
  const others = (): number => free.filter(({ kind }) => kind === 'number').length + stand.length;
  const spare = (column: Column): boolean => column.kind !== 'number' || others() > 1;
  const [label] = givenLabel ?? claim(free.filter((c) => isLabel(c) && spare(c)).slice(0, 1));
  const isKey = (column: Column): boolean =>
    KEY.test(column.words) && (column.kind !== 'number' || /(key|id)$/.test(column.words));
  const key = givenKey ?? claim(free.filter((column) => isKey(column) && spare(column)));
  const isIndex = (column: Column): boolean =>
    INDEX.test(column.words) && isCounter(numbersOf(column));
  claim(free.filter((column) => named && isIndex(column) && spare(column)));

  // A separator at the end of each line makes a column with no name and no cells.
  const mayFill = ({ kind, words }: Column): boolean =>
    kind === 'missing' && !(named && /^column \d+$/.test(words));
  const numeric = free.filter((column) => column.kind === 'number' || mayFill(column));
  const measures = numeric.filter((column) => !IDENTIFIER.test(column.words) || !spare(column));
  const called = free.filter(({ words }) => VALUE.test(words));
  const value = givenValue ?? claim(called.length > 0 ? called : measures);
  if (value.length === 0) throw noValues(names);
  const isWhole = (column: Column): boolean => numbersOf(column).every(Number.isInteger);
  const mayBeKey = (column: Column): boolean =>
    column.kind === 'text' ||
    (isWhole(column) && (IDENTIFIER.test(column.words) || (!givenValue && called.length > 0)));
  const possibleKey = givenKey || time.length === 0 ? [] : claim(free.filter(mayBeKey));
  return { time, value, label, key, possibleKey };
}
