// What the readers of every format hand on, and how they complain.
import { type Warning, warn } from '../core/context.js';
import { describeValue, type ErrorCode, OddbeatError } from '../core/errors.js';
import type { TableSettings } from './options.js';
import type { FileFormat } from './table.js';

export const FILE_LIMITS = {
  /** Characters in a line of delimited text, or in one row of JSON. */
  line: 1_048_576,
  columns: 10_000,
  nesting: 32,
  /** Characters in a JSON object that holds a whole table, which cannot be streamed. */
  document: 268_435_456,
  keys: 1_000_000,
  /** Bytes of a Parquet file, and of one of its row groups when unpacked. */
  parquet: 1_073_741_824,
  /** Bytes of a workbook when unpacked, and the cells that its sheets span. */
  workbook: 268_435_456,
  cells: 20_000_000,
} as const;

/** The layout of a file is judged from this many rows, or characters if those come first. */
export const SAMPLE_ROWS = 1000;
export const SAMPLE_CHARACTERS = 4_194_304;

/** A live stream that has shown no layout in this many lines is warned of, as it seems to hang. */
export const LINES_BEFORE_WARNING = 10;

/** Trimmed text, or a number of JSON. */
export type Cell = string | number;

export interface Row {
  readonly cells: Cell[];
  /** The line on which it begins, from 1. */
  readonly line: number;
  /** In delimited text, the record as it is written. */
  readonly text?: string | undefined;
  /** Where each cell stands in that record, if not at its own index. */
  readonly places?: readonly number[] | undefined;
}

/** The uses of columns, by index, where the format tells them. Options still come first. */
export interface KnownRoles {
  readonly time: readonly number[];
  readonly key?: readonly number[];
  readonly value?: readonly number[];
  /** Whether the key names the series, and so is kept even if there is only one. */
  readonly isNamed?: boolean;
  /** Columns of numbers that measure nothing. */
  readonly bookkeeping?: readonly number[];
  /** Columns that the file does not have, and that are named in the layout only if they are used. */
  readonly unlisted?: readonly number[];
}

export interface Head {
  readonly format: FileFormat;
  readonly separator?: string | undefined;
  readonly names: readonly string[];
  /** False if the names were made up. */
  readonly named: boolean;
  readonly known?: KnownRoles | undefined;
  /** The titles and comments above the header. */
  readonly preamble?: readonly string[];
  /** The first rows, which are then handed on like the rest. */
  readonly sample: readonly Row[];
}

/** Rows on neighbouring lines, whose plain numbers and times have been read. */
export interface RowBlock {
  readonly length: number;
  /** That of the first row. */
  readonly line: number;
  /** Of a column that was not asked for as text. The taker may write to them. */
  numbers(column: number): Float64Array;
  text(row: number, column: number): string;
}

export interface BlockTaker {
  /** For each column, the `CELL` that it can take now with no closer look. */
  plainKinds(): Uint8Array;
  /** How many more rows it may be given. */
  readonly room: number;
  addBlock(block: RowBlock, kinds: Uint8Array): void;
}

export interface RowTaker {
  (row: Row): void;
  /** A quicker way for the rows that allow it. */
  readonly blocks?: BlockTaker;
}

/** Is given the head, and returns what takes each row. */
export type RowSink = (head: Head) => RowTaker;

export interface Reading {
  readonly settings: TableSettings;
  readonly warnings: Warning[];
  /** Set for a live stream, where no row may wait for a later one and a bad one is passed over. */
  readonly onBadRow?: ((error: OddbeatError) => void) | undefined;
  /** The columns that a live stream is known to have, for each use. A JSON line may lack them. */
  readonly awaited?: readonly (readonly string[])[];
}

export interface TextReader {
  /** The line that the next text begins on. */
  readonly line: number;
  push(text: string): void;
  end(): void;
}

/** What `Row.line` counts. */
export function lineName({ format }: Pick<Head, 'format'>): string {
  return format === 'parquet' || format === 'excel' ? 'row' : 'line';
}

export function fileError(
  place: string | number,
  problem: string,
  code: ErrorCode = 'INVALID_FILE',
): OddbeatError {
  const where = typeof place === 'number' ? `line ${place}` : place;
  return new OddbeatError(code, `${where}: ${problem}`);
}

export function overLimit(line: number | string, what: string, limit: number): OddbeatError {
  const problem = `expected at most ${limit.toLocaleString('en-US')} ${what}, received more`;
  return fileError(line, problem, 'LIMIT_EXCEEDED');
}

/** Throws, unless the reading is live and only this row is at fault. */
export function refuseRow({ onBadRow }: Reading, error: unknown): void {
  if (!onBadRow || !(error instanceof OddbeatError) || error.code !== 'INVALID_FILE') throw error;
  onBadRow(error);
}

/** Does the work of one row, under `refuseRow`. */
export function tryRow(reading: Reading, work: () => void): void {
  try {
    work();
  } catch (error) {
    refuseRow(reading, error);
  }
}

export function listNames(names: readonly string[]): string {
  const shown = names.slice(0, 20).map(describeValue).join(', ');
  return names.length > 20 ? `${shown} and ${names.length - 20} more` : shown;
}

export function warnOfWait(reading: Reading, lacking: string): void {
  if (reading.warnings.some(({ code }) => code === 'NO_ROWS_YET')) return;
  warn(reading, 'NO_ROWS_YET', `Still waiting, as no line so far has ${lacking}.`);
}

/** Gives every column a name of its own. */
export function distinctNames(given: readonly string[]): string[] {
  const taken = new Set<string>();
  return given.map((text, index) => {
    let name = text.normalize('NFC') || `column ${index + 1}`;
    while (taken.has(name)) name = `${name} (${index + 1})`;
    taken.add(name);
    return name;
  });
}
