// Decides what each column is for, from the options, its name and its first cells.
import { describeValue, mismatch, OddbeatError } from '../../core/errors.js';
import { isCounter } from '../cells/kinds.js';
import { isMissing, looksNumeric } from '../cells/numbers.js';
import { type ColumnNames, listOf, setting, type TableSettings } from '../options.js';
import { type Cell, type Head, listNames } from '../rows.js';
import { findTime } from './find-time.js';
import { type Column, numbersOf, sampleColumn } from './sampled-column.js';

/** Columns by index. */
export interface Roles {
  readonly time: readonly number[];
  /** Those that are empty in the sample are included, and may yet turn out to be of no use. */
  readonly value: readonly number[];
  readonly label: number | undefined;
  /** Keys by the options or by their names, and columns that are keys if the times call for it. */
  readonly key: readonly number[];
  readonly possibleKey: readonly number[];
  /** Columns that look like figures and are no values. Nobody may be left to think that they were read. */
  readonly passedOver: readonly number[];
}

const CALENDAR = /^(year|quarter|month|week|day|weekday|hour|minute)$/;
const INDEX = /^(index|idx|row|no|n|step|unnamed 0|index level 0|column 1|)$/;
const VALUE = /^(values?|val)$/;
const LABEL =
  /^(is ?)?(labels?|anomaly|anomalous|outlier|event|class|ground truth|anomaly label|attack)$/;
const KEY =
  /^(key|series|unique id|host(name)?|server|instance|sensor|device|metric|symbol|ticker|station|variable)( ?(id|name))?$/;
export const IDENTIFIER = /(^| )id$/;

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

function isLabel({ words, cells }: Column): boolean {
  const isMark = (cell: Cell): boolean =>
    parseLabel(cell) >= 0 && (words === 'class' || !(Number(cell) > 1));
  return LABEL.test(words) && cells.every(isMark);
}

/** A few sizes such as 1m, 5m and 15m that come again and again name series, and measure nothing. */
function isCategory({ cells }: Column): boolean {
  const distinct = new Set(cells);
  const isSize = (cell: Cell): boolean => /^\d+\p{L}+$/u.test(String(cell));
  return distinct.size <= Math.min(cells.length / 3, 12) && [...distinct].every(isSize);
}

function holdsFigures({ kind, cells }: Column): boolean {
  if (kind !== 'text') return kind === 'number' || kind === 'clock';
  const present = cells.filter((cell) => !isMissing(cell));
  const stride = Math.ceil(present.length / 50);
  const judged = present.filter((_, index) => index % stride === 0);
  return judged.filter(looksNumeric).length > judged.length / 5;
}

export function noValues(names: readonly string[]): OddbeatError {
  const advice = `Name one with ${setting('value')} to see why, or give ${setting('separator')}`;
  const message = `Found no column of numbers among ${listNames(names)}. ${advice}`;
  return new OddbeatError('INVALID_FILE', message);
}

/** The time, value, key and label columns that the options name, or else the format. */
function givenRoles({ names, known }: Head, settings: TableSettings): (number[] | undefined)[] {
  const given = (['time', 'value', 'key', 'label'] as const).map((role) => {
    const list = settings[role];
    return list === undefined ? undefined : findNamed(names, list, role);
  });
  const taken = given.flatMap((indices) => indices ?? []);
  const twice = taken.find((index, at) => taken.indexOf(index) !== at);
  if (twice !== undefined) {
    throw new OddbeatError('INVALID_OPTION', `Column ${describeValue(names[twice])} has two uses`);
  }
  const usual = [known?.time, known?.value, known?.key];
  return given.map((indices, i) => indices ?? usual[i]?.filter((index) => !taken.includes(index)));
}

export function assignRoles(head: Head, settings: TableSettings): Roles {
  const { names, named, known } = head;
  const given = givenRoles(head, settings);
  const [givenTime, givenValue, givenKey, givenLabel] = given;
  const taken = new Set([...given, known?.bookkeeping].flatMap((indices) => indices ?? []));
  let free = names.flatMap((_, index) =>
    taken.has(index) ? [] : sampleColumn(head, index, settings),
  );
  if (givenValue || free.some((column) => column.kind === 'number' && !isCategory(column))) {
    free = free.map((column) =>
      column.kind === 'number' && isCategory(column) ? { ...column, kind: 'text' } : column,
    );
  }
  const claim = (columns: readonly Column[]): number[] => {
    const claimed = new Set(columns);
    free = free.filter((column) => !claimed.has(column));
    return columns.map(({ index }) => index);
  };

  // The columns that were named count too, when asking whether one can be spared for the time.
  const stand = (givenValue ?? []).map(
    (): Column => ({ index: -1, name: '', words: '', kind: 'number', cells: [] }),
  );
  const found = givenTime
    ? []
    : findTime([...free, ...stand], named).filter(({ index }) => index >= 0);
  const time = givenTime ?? claim(found);
  // A year or a month beside the time only says it again.
  const measured = free.some(({ words, kind }) => kind === 'number' && !CALENDAR.test(words));
  const isDated = found[0]?.kind === 'date' || found[0]?.words === 'year';
  if (isDated && measured) claim(free.filter(({ words }) => CALENDAR.test(words)));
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
  const passedOver = settings.value ? [] : free.filter(holdsFigures).map(({ index }) => index);
  const possibleKey = givenKey || time.length === 0 ? [] : claim(free.filter(mayBeKey));
  return { time, value, label, key, possibleKey, passedOver };
}
