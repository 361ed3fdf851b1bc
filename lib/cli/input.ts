// The input flags that all commands share, and reading a file under them.
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { OddbeatError } from '../core/errors.js';
import { type ReadTableOptions, tableSpecs } from '../io/options.js';
import { readTable } from '../io/read.js';
import { chunksOf } from '../io/source.js';
import type { Source, Table, TableLayout } from '../io/table.js';
import { addFlags, readFlags, usageError } from './flags.js';
import { stopSignal } from './lifetime.js';
import { note, printWarnings } from './output.js';
import { withProgress } from './progress.js';
import { countOf } from './text.js';

const MOST_NAMES = 12;

export const FILE_HELP =
  "CSV, JSON, Excel, Parquet, or a monitoring tool's export. Default: standard input.";

export function addInputFlags(command: Command): Command {
  return addFlags(command, tableSpecs, { group: 'Input (found from the file unless given):' });
}

export function inputOptions(command: Command): ReadTableOptions {
  return readFlags(command, tableSpecs);
}

/** What a file argument is called in messages. No file, or `-`, is standard input. */
export function inputName(file: string | undefined): string {
  return file === undefined || file === '-' ? 'standard input' : file;
}

export function inputSource(file: string | undefined): Source {
  if (file === undefined && process.stdin.isTTY) {
    throw usageError('Name a file, or pipe one in. See --help for examples');
  }
  return file === undefined || file === '-' ? process.stdin : file;
}

/** Puts `subject` in front of the message of an OddbeatError that `work` fails with. */
export async function about<Result>(
  subject: string | undefined,
  work: Promise<Result>,
): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    if (subject === undefined || !(error instanceof OddbeatError)) throw error;
    throw new OddbeatError(error.code, `${subject}: ${error.message}`, { cause: error });
  }
}

/** The choice of columns, in one line. */
export function describeColumns({ time, value, key, label, ignored }: TableLayout): string {
  const roles = { time, value, key, label: label === undefined ? [] : [label], ignored };
  const used = Object.entries(roles).filter(([, names]) => names.length > 0);
  const list = (names: string[]): string =>
    names.slice(0, MOST_NAMES).join(', ') +
    (names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '');
  return used.map(([role, names]) => `${role}: ${list(names)}`).join('; ');
}

/** The whole of a file argument, for a command that rewrites it. Pass it on to `readInput`. */
export function readBytes(file: string | undefined): Promise<Buffer> {
  return about(inputName(file), buffer(chunksOf(inputSource(file))));
}

/** Reads a file argument, and tells standard error of the chosen columns and any warnings. */
export async function readInput(
  command: Command,
  file: string | undefined,
  bytes?: Uint8Array,
): Promise<Table> {
  const name = inputName(file);
  const options = { ...inputOptions(command), signal: stopSignal };
  const source = bytes ?? inputSource(file);
  const table = await withProgress(`reading ${name}`, (onProgress) =>
    about(name, readTable(source, { ...options, onProgress })),
  );
  const keys = table.layout.key.length > 0 ? ` in ${table.series.length} series` : '';
  note(`${name}: ${countOf(table.length, 'row')}${keys}; ${describeColumns(table.layout)}`);
  printWarnings(table.warnings);
  return table;
}
