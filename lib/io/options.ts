import { choice, flag, integer, option, type ReadOptions } from '../core/options.js';
import { timeZoneOption } from '../time/zone.js';
import type { DecimalMark } from './table.js';

/** Columns by name, in any letter case, or by position from 1. */
export type ColumnNames = string | readonly string[];
export type DateOrder = 'dmy' | 'mdy' | 'ymd';
export type TimeUnit = 's' | 'ms' | 'us' | 'ns' | 'excel' | 'plain';

/** Each option overrides what would be found from the file. */
export interface ReadTableOptions {
  /** The time column, or a date column and a clock column. `false` means that there is none. */
  time?: ColumnNames | false | undefined;
  value?: ColumnNames | undefined;
  /** The columns that tell the series of a long table apart. */
  key?: ColumnNames | false | undefined;
  label?: string | false | undefined;
  /** The sheet of a workbook, by name or by position from 1. */
  sheet?: string | undefined;
  /** `csv` is any delimited text; `json` includes JSON lines and the answers of services. */
  format?: 'csv' | 'json' | undefined;
  /** Any name that `TextDecoder` knows. */
  encoding?: string | undefined;
  /** One character, `tab`, or `none` for one value per line. */
  separator?: string | undefined;
  decimal?: DecimalMark | undefined;
  /** Whether the first line, after any that are skipped, names the columns. */
  header?: boolean | undefined;
  /** Lines to pass over at the top of delimited text. */
  skip?: number | undefined;
  /** More spellings of a missing value, such as `-999`. */
  missing?: string | readonly string[] | undefined;
  /** What the units after numbers multiply them by, such as `m=1e6` or `KB=1024`. */
  units?: string | readonly string[] | undefined;
  dateOrder?: DateOrder | undefined;
  /** What times that are numbers count. `plain` leaves them as they are. */
  timeUnit?: TimeUnit | undefined;
  /** The zone of times that have no offset. The default is UTC. */
  timeZone?: string | undefined;
  signal?: AbortSignal | undefined;
  /** Receives the share that has been read, if the size is known. */
  onProgress?: ((fraction: number) => void) | undefined;
}

function isNames(value: unknown): value is ColumnNames {
  const names = Array.isArray(value) ? value : [value];
  return names.length > 0 && names.every((name) => typeof name === 'string');
}

function isNamesOrNone(value: unknown): value is ColumnNames | false {
  return value === false || isNames(value);
}

function isNameOrNone(value: unknown): value is string | false {
  return value === false || typeof value === 'string';
}

function isFactors(value: unknown): value is string | readonly string[] {
  const isFactor = (entry: string): boolean => {
    const factor = Number(/^[^=]*[^=\s][^=]*=(.+)$/.exec(entry)?.[1]);
    return factor > 0 && factor < Infinity;
  };
  return isNames(value) && listOf(value).every(isFactor);
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function isEncoding(value: unknown): value is string {
  try {
    return typeof value === 'string' && new TextDecoder(value).encoding !== '';
  } catch {
    return false;
  }
}

function isSeparator(value: unknown): value is string {
  return typeof value === 'string' && /^(tab|none|[\t !#-/:-@[-`{-~])$/.test(value);
}

const NAMES = 'one or more column names';

export const tableSpecs = {
  time: option('list', `${NAMES}, or false`, isNamesOrNone, { help: 'The time column.' }),
  value: option('list', NAMES, isNames, { help: 'The value columns.' }),
  key: option('list', `${NAMES}, or false`, isNamesOrNone, {
    help: 'The columns that tell the series of a long table apart.',
  }),
  label: option('text', 'a column name, or false', isNameOrNone, {
    help: 'The column that marks known anomalies.',
  }),
  sheet: option('text', "a sheet's name or position", isText, { help: 'The sheet of a workbook.' }),
  format: choice(['csv', 'json'], { help: 'csv (any delimited text) or json (any kind).' }),
  encoding: option('text', "an encoding such as 'utf-8' or 'shift_jis'", isEncoding, {
    help: 'The encoding, such as windows-1251.',
  }),
  separator: option('text', "a punctuation mark, a space, 'tab' or 'none'", isSeparator, {
    help: 'What separates cells: a character, tab or none.',
  }),
  decimal: choice(['.', ','], { help: 'The decimal mark: . or ,' }),
  header: flag({ help: 'Whether the first line names the columns.' }),
  skip: integer({ min: 0, max: 1e9, help: 'Lines to pass over at the top.' }),
  missing: option('list', 'one or more strings', isNames, {
    help: 'More spellings of a missing value.',
  }),
  units: option('list', "units with their factors, such as 'm=1e6'", isFactors, {
    help: 'What units multiply a number by, such as m=1e6 or KB=1024.',
  }),
  dateOrder: choice(['dmy', 'mdy', 'ymd'], { help: 'How to read 03/04/24: dmy, mdy or ymd.' }),
  timeUnit: choice(['s', 'ms', 'us', 'ns', 'excel', 'plain'], {
    help: 'What numeric times count: s, ms, us, ns, excel or plain.',
  }),
  timeZone: {
    ...timeZoneOption,
    help: 'The zone of times without an offset, and of the seasons.',
  },
};

export type TableSettings = ReadOptions<typeof tableSpecs>;

export function listOf(names: ColumnNames | false | undefined): readonly string[] {
  return typeof names === 'string' ? [names] : names || [];
}

export function flagName(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Names a setting for readers of either kind: at the command line, and in code. */
export function setting(name: keyof TableSettings, ...choices: string[]): string {
  const spellings = choices.map((value) => `${flagName(name)} ${value}`);
  return `${spellings.join(' or ') || flagName(name)} (option ${name})`;
}
