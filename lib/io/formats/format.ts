// What an outside format has to supply. There are four sorts, by what they are recognised from.
import { OddbeatError } from '../../core/errors.js';
import type { Head, Reading, Row, RowSink } from '../rows.js';
import type { FileFormat } from '../table.js';
import type { Line } from '../text/dialect.js';
import type { LinesTaker } from '../text/records.js';

export type Fields = Record<string, unknown>;

export interface NamedSeries {
  readonly name: string;
  /** A time and its value, or its several values by name. */
  readonly points: readonly (readonly [time: unknown, value: unknown])[];
}

/** The answer of a service, told from the parsed document. */
export interface JsonFormat {
  readonly name: FileFormat;
  /** Matches the text of a document that is an array, which would otherwise be read row by row. */
  readonly opening?: RegExp;
  /** Undefined for a document of another format. */
  read(document: unknown, reading: Reading): NamedSeries[] | undefined;
}

export interface LineReader {
  add(line: Line): void;
  readonly addMany?: LinesTaker | undefined;
  end(): void;
}

/** Text with a layout of its own, told from its first lines. */
export interface LineFormat {
  /** Undefined for lines of another format. The reader is then given these lines too. */
  open(first: readonly Line[], reading: Reading, sink: RowSink): LineReader | undefined;
}

export interface Reshaping {
  /** What differs from the head that was found, but for its sample. */
  readonly head?: Partial<Head>;
  /** The rows that a row stands for. It is called twice for those of the sample. */
  rowsOf(row: Row): Row[];
}

/** A table whose times are not simply in a column, told from its header and first rows. */
export interface TableFormat {
  /** Undefined for a table of another format. */
  open(head: Head, reading: Reading): Reshaping | undefined;
}

export interface ReadControl {
  /** Lets the event loop turn, reports the share that is done, and throws after a cancellation. */
  pause(fraction: number): Promise<void>;
}

/** A file that is not text, told from its first bytes and read as a whole. */
export interface BinaryFormat {
  /** Matches the first bytes, in hexadecimal. */
  readonly signature: RegExp;
  readonly description: string;
  readonly mostBytes: number;
  read(bytes: Buffer, reading: Reading, sink: RowSink, control: ReadControl): Promise<void>;
}

export function invalidFile(problem: string): OddbeatError {
  return new OddbeatError('INVALID_FILE', problem);
}
