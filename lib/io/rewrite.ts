// Changes single cells of delimited text, and no other byte.
import { describeValue, mismatch } from '../core/errors.js';
import { oneOf } from '../core/options.js';
import { parseNumeral } from './cells/numbers.js';
import { scaled } from './columns/unit-converter.js';
import { isPacked } from './containers.js';
import type { ReadTableOptions } from './options.js';
import { scanTable } from './read.js';
import { fileError, type Row } from './rows.js';
import type { DecimalMark } from './table.js';
import { NO_SEPARATOR, splitCells } from './text/records.js';

export interface CellChange {
  /** A name from `layout.value`. */
  column: string;
  /** The table's row, from 0: see `tableRow`. */
  row: number;
  /** NaN empties the cell. */
  value: number;
}

/** A file as code units, in which separators, quotes, digits and line ends are plain to see. */
class CodeUnits {
  readonly #bytes: Buffer;
  readonly #size: 1 | 2;
  readonly #bigEndian: boolean;

  constructor(bytes: Buffer, encoding: string) {
    this.#bytes = bytes;
    this.#size = encoding.startsWith('utf-16') ? 2 : 1;
    this.#bigEndian = encoding === 'utf-16be';
  }

  get length(): number {
    return this.#bytes.length / this.#size;
  }

  at(index: number): number {
    if (index >= this.length) return -1;
    if (this.#size === 1) return this.#bytes[index];
    return this.#bytes[this.#bigEndian ? 'readUInt16BE' : 'readUInt16LE'](2 * index);
  }

  bytes(start: number, end: number): Buffer {
    return this.#bytes.subarray(start * this.#size, end * this.#size);
  }

  text(start: number, end: number): string {
    const bytes = this.bytes(start, end);
    if (this.#size === 1) return bytes.toString('latin1');
    return (this.#bigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  }

  encode(text: string): Buffer {
    const bytes = Buffer.from(text, this.#size === 1 ? 'latin1' : 'utf16le');
    return this.#bigEndian ? bytes.swap16() : bytes;
  }

  endOfLine(start: number): number {
    let end = start;
    while (end < this.length && this.at(end) !== 10 && this.at(end) !== 13) end++;
    return end;
  }

  nextLine(start: number): number {
    const end = this.endOfLine(start);
    return end + (this.at(end) === 13 && this.at(end + 1) === 10 ? 2 : 1);
  }
}

interface CellStyle {
  mark: DecimalMark;
  unit: string;
  separator: string;
}

/** Puts `number` between whatever stands around the digits of `old`, which may be undecoded bytes. */
function withUnit(number: string, old: string, unit: string): string {
  const unsigned = old.replace(
    /[()−]|\xe2\x88\x92|-(?=\D*$)|^(?:[<>≤≥]|\xe2\x89[\xa4\xa5])=? ?/g,
    '',
  );
  const parts =
    /^-?([^\d.,+-]*)[+-]?[.,]?\d(?:.*?\d)??((?:[ %$\u0080-\uffff]\D*\d?|[a-z]\D*)?)$/is.exec(
      unsigned,
    );
  if (parts) return parts[1] + number + parts[2];
  return unit === '%' ? `${number}%` : /^[a-z/]+$/i.test(unit) ? `${number} ${unit}` : number;
}

/** Puts a number into the written form of a cell, keeping its padding, quotes and unit. */
function formatCell(written: string, value: number, { mark, unit, separator }: CellStyle): string {
  const [, before, content, after] = /^([ \t]*"?)(.*?)("?[ \t]*)$/s.exec(written) as string[];
  let text = Number.isNaN(value) ? '' : String(value).replace('.', mark);
  // 1,234 would leave the next reader in doubt, and 1,2340 does not.
  if (/^-?[1-9]\d{0,2}[.,]\d{3}$/.test(text) && (mark === ',' || separator !== ',')) text += '0';
  if (text !== '' && unit !== '')
    text = withUnit(text, content.startsWith('#') ? '' : content, unit);
  const needsQuotes = text.includes(separator) || (text === '' && separator === NO_SEPARATOR);
  return needsQuotes && !before.endsWith('"')
    ? `${before}"${text}"${after}`
    : before + text + after;
}

function withoutContent(written: string): string {
  return written.replace(/[^\s"](?:.*[^\s"])?/s, '');
}

/** Cuts a written record where its cells end, knowing how many separators each has inside. */
function writtenCells(written: string, { text = '', line }: Row, separator: string): string[] {
  if (separator === NO_SEPARATOR) return [written];
  const pieces = written.split(separator);
  if (pieces.length !== text.split(separator).length) {
    throw fileError(line, 'in this encoding, the separator is also a part of other characters');
  }
  const cells = splitCells(text, separator, line) ?? [];
  return cells.map((cell) => pieces.splice(0, cell.split(separator).length).join(separator));
}

/**
 * Gives `file` with the changes made. `options` must be those that it was read with. The encoding,
 * line ends, separator, decimal mark and every other cell stay as they are.
 */
export async function rewriteCells(
  file: Uint8Array,
  changes: Iterable<CellChange>,
  options?: ReadTableOptions,
): Promise<Buffer> {
  const byRow = new Map<number, CellChange[]>();
  for (const change of changes) byRow.set(change.row, [...(byRow.get(change.row) ?? []), change]);
  if (isPacked(file)) {
    throw mismatch('INVALID_FILE', 'file to rewrite', 'delimited text', 'packed bytes');
  }
  const rows = new Map<number, Row>();
  const { table, builder } = await scanTable(file, options, (row, index) => {
    if (byRow.has(index)) rows.set(index, row);
  });
  const { format, encoding, separator = NO_SEPARATOR, decimal = '.', value } = table.layout;
  if (format !== 'csv') throw mismatch('INVALID_FILE', 'file to rewrite', 'delimited text', format);
  for (const [row, ofRow] of byRow) {
    if (!rows.has(row)) throw mismatch('INVALID_INPUT', 'row', `0 to ${table.length - 1}`, row);
    const stray = ofRow.find(({ column }) => !value.includes(column));
    if (stray) throw mismatch('INVALID_INPUT', 'column', oneOf(value), stray.column);
  }

  const units = new CodeUnits(Buffer.from(file.buffer, file.byteOffset, file.length), encoding);
  const parts: Buffer[] = [];
  let copied = 0;
  let start = /^(\ufeff|\xef\xbb\xbf)?/.exec(units.text(0, 3))?.[0].length ?? 0;
  let line = 1;
  // A line of a wide table holds many rows.
  const byLine = new Map<number, [Row, CellChange][]>();
  for (const [index, row] of rows) {
    const edits = byLine.get(row.line) ?? [];
    for (const change of byRow.get(index) ?? []) edits.push([row, change]);
    byLine.set(row.line, edits);
  }
  for (const edits of byLine.values()) {
    const [[record]] = edits;
    for (; line < record.line; line++) start = units.nextLine(start);
    let last = start;
    for (let more = (record.text ?? '').split('\n').length - 1; more > 0; more--)
      last = units.nextLine(last);
    const end = units.endOfLine(last);
    const written = writtenCells(units.text(start, end), record, separator);
    for (const [{ cells, places }, change] of edits) {
      const index = builder.head.names.indexOf(change.column);
      const place = places?.[index] ?? index;
      if (place < 0)
        throw fileError(record.line, `there is no cell for ${describeValue(change.column)}`);
      while (written.length <= place) written.push('');
      const { mark = decimal, units: converter } = builder.styleOf(index) ?? {};
      // The number is written in the unit of the cell that it replaces.
      const own = parseNumeral(cells[index])?.unit;
      const factor = own === undefined ? 1 : converter?.factorOf(own);
      const unit = (factor && own) || (converter?.unit ?? '');
      const old = factor === undefined && own ? withoutContent(written[place]) : written[place];
      const number = scaled(change.value, 1 / (factor ?? 1));
      written[place] = formatCell(old, number, { mark, unit, separator });
    }
    parts.push(units.bytes(copied, start), units.encode(written.join(separator)));
    copied = end;
  }
  return Buffer.concat([...parts, units.bytes(copied, units.length)]);
}
