// Results go to standard output; all else goes to standard error.
import { types } from 'node:util';
import type { Notice } from '../alerts/types.js';
import type { Warning } from '../core/context.js';
import { clearProgress } from './progress.js';
import { displayWidth, formatNumber, inert, wrap } from './text.js';

const WRITE_SIZE = 65_536;
const NUMBERS_AT_ONCE = 4096;
const NARROWEST_WRAP = 18;

function write(text: string): Promise<void> {
  // A failure is dealt with by the stream's error handler, which ends the process.
  return new Promise((resolve) => process.stdout.write(text, (error) => error || resolve()));
}

/** Writes text as it is, at the pace of the reader. */
export async function print(parts: string | Iterable<string>): Promise<void> {
  clearProgress();
  let pending = '';
  for (const part of typeof parts === 'string' ? [parts] : parts) {
    pending += part;
    if (pending.length < WRITE_SIZE) continue;
    await write(pending);
    pending = '';
  }
  if (pending !== '') await write(pending);
}

/** One line on standard error, made inert. */
export function note(line: string): void {
  clearProgress();
  process.stderr.write(`${inert(line)}\n`);
}

export function printWarnings(warnings: readonly Warning[], subject?: string): void {
  const prefix = subject === undefined ? '' : `${subject}: `;
  for (const { message } of warnings) note(`warning: ${prefix}${message}`);
}

/** JSON in pieces, with typed arrays as arrays and null for what is not finite. */
export function* jsonParts(value: unknown): Generator<string> {
  if (types.isTypedArray(value)) {
    yield '[';
    for (let at = 0; at < value.length; at += NUMBERS_AT_ONCE) {
      const numbers = Array.from(value.subarray(at, at + NUMBERS_AT_ONCE) as Float64Array);
      yield (at > 0 ? ',' : '') + JSON.stringify(numbers).slice(1, -1);
    }
    yield ']';
  } else if (Array.isArray(value)) {
    yield '[';
    for (const [index, item] of value.entries()) {
      if (index > 0) yield ',';
      yield* jsonParts(item);
    }
    yield ']';
  } else if (typeof value === 'object' && value !== null && !('toJSON' in value)) {
    const fields = Object.entries(value).filter(
      ([, item]) => item !== undefined && typeof item !== 'function',
    );
    yield '{';
    for (const [index, [name, item]] of fields.entries()) {
      yield `${index > 0 ? ',' : ''}${inert(JSON.stringify(name))}:`;
      yield* jsonParts(item);
    }
    yield '}';
  } else yield inert(JSON.stringify(value) ?? 'null');
}

function* jsonLine(value: unknown): Generator<string> {
  yield* jsonParts(value);
  yield '\n';
}

export function printJson(value: unknown): Promise<void> {
  return print(jsonLine(value));
}

/** One line in one write, for callers that do not wait before they print the next. */
export function printJsonLine(value: unknown): Promise<void> {
  return print([...jsonLine(value)].join(''));
}

export type TableCell = string | number | undefined;

/** Lines of aligned columns. Numbers go right, text is made inert, and empty columns are left out. */
export function* tableLines(
  headings: readonly string[],
  rows: readonly (readonly TableCell[])[],
  screenWidth = Infinity,
): Generator<string> {
  const show = (cell: TableCell): string =>
    typeof cell === 'string' ? inert(cell) : formatNumber(cell);
  const texts = [headings, ...rows].map((row) => headings.map((_, index) => show(row[index])));
  const columns = headings.flatMap((_, index) => {
    if (rows.length > 0 && texts.every((row, at) => at === 0 || row[index] === '')) return [];
    const width = texts.reduce((most, row) => Math.max(most, displayWidth(row[index])), 0);
    const right = texts.every(
      (row, at) => at === 0 || /^([-+]?[\d.]+(e[-+]\d+)?%?)?$/.test(row[index]),
    );
    return [{ index, width, right }];
  });
  const margin = columns.slice(0, -1).reduce((sum, { width }) => sum + width + 2, 0);
  const room = screenWidth - margin - 1;
  const last = columns[columns.length - 1];
  const overflows = !last.right && last.width > room;
  // With too little room beside the others, the last column goes under them.
  const under = overflows && room < NARROWEST_WRAP && last.width >= NARROWEST_WRAP;
  for (const row of texts) {
    const cells = (under ? columns.slice(0, -1) : columns).map((column) => {
      const { index, width, right } = column;
      if (column === last && overflows && room >= NARROWEST_WRAP) {
        return wrap(row[index], margin, screenWidth);
      }
      const padding = ' '.repeat(width - displayWidth(row[index]));
      return right ? padding + row[index] : row[index] + padding;
    });
    yield `${cells.join('  ').trimEnd()}\n`;
    if (under && row !== texts[0] && row[last.index] !== '') {
      yield `  ${wrap(row[last.index], 2, screenWidth)}\n`;
    }
  }
}

export function printTable(
  headings: readonly string[],
  rows: readonly (readonly TableCell[])[],
): Promise<void> {
  return print(tableLines(headings, rows, process.stdout.columns || Infinity));
}

export function printNotice(notice: Notice, asJson: boolean): void {
  const { change, time, incident } = notice;
  const when = new Date(time).toISOString().replace(/\.\d+/, '');
  if (asJson) printJsonLine(notice);
  else print(`${inert(`${when}  ${change.padEnd(8)}  ${incident.id}  ${incident.summary}`)}\n`);
}
