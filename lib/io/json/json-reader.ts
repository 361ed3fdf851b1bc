import { warn } from '../../core/context.js';
import { describeValue } from '../../core/errors.js';
import { isRecord } from '../../core/options.js';
import { kindOf } from '../cells/kinds.js';
import { lookUp } from '../columns/roles.js';
import {
  type Cell,
  distinctNames,
  FILE_LIMITS,
  fileError,
  LINES_BEFORE_WARNING,
  overLimit,
  type Reading,
  type Row,
  type RowSink,
  refuseRow,
  SAMPLE_ROWS,
  type TextReader,
  tryRow,
  warnOfWait,
} from '../rows.js';
import type { FileFormat } from '../table.js';
import { opensAnswer, readAnswers } from './answers.js';
import { countingItems, toCell } from './cells.js';
import { findTable } from './document.js';
import { type JsonItem, JsonSplitter, parseItem } from './splitter.js';

/** A first line that is a whole array, with more to follow, is a row of JSON lines. */
const ARRAY_LINES = /^\s*\[[^[\]\r\n]*\][ \t]*[\r\n]\s*\[/;
const ROW_LOOKAHEAD = 65_536;
const MOST_LATE_FIELDS = 20;

function shapeOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return 'a single value';
  return Array.isArray(value) ? `an array of ${value.length}` : 'an object';
}

/** Visits the fields of a row. Those of an inner object are named by their path. */
function forEachField(row: object, visit: (name: string, value: unknown) => void, path = ''): void {
  for (const name of Object.keys(row)) {
    const value = (row as Record<string, unknown>)[name];
    if (typeof value === 'object' && isRecord(value)) forEachField(value, visit, `${path}${name}.`);
    else visit(path + name, value);
  }
}

/** Reads a JSON array, JSON lines, an object that holds a table, or the answer of a service. */
export class JsonReader implements TextReader {
  readonly #reading: Reading;
  readonly #sink: RowSink;
  #opening = '';
  #splitter: JsonSplitter | undefined;
  #format: FileFormat = 'jsonl';
  #waiting: { value: unknown; line: number }[] = [];
  #take: ((row: Row) => void) | undefined;
  #shape = '';
  readonly #columns = new Map<string, number>();
  readonly #lateFields = new Set<string>();

  constructor(reading: Reading, sink: RowSink) {
    this.#reading = reading;
    this.#sink = sink;
  }

  get line(): number {
    return this.#splitter?.line ?? 1;
  }

  push(text: string): void {
    if (this.#splitter) this.#splitter.push(text);
    else {
      this.#opening += text;
      if (this.#reading.onBadRow || this.#opening.length > ROW_LOOKAHEAD) this.#startSplitting();
    }
    if (this.#reading.onBadRow && !this.#take && this.#hasAwaited()) this.#open();
  }

  end(): void {
    (this.#splitter ?? this.#startSplitting()).end();
    if (this.#take) return;
    if (this.#format === 'jsonl' && readAnswers(this.#waiting, this.#reading, this.#sink)) return;
    this.#unpackDocument();
    if (!this.#take) this.#open();
  }

  /** A log may open with other lines than those that hold its figures. */
  #hasAwaited(): boolean {
    if (!isRecord(this.#waiting[0]?.value)) return true;
    const names = distinctNames(this.#fieldNames());
    const absent = this.#reading.awaited?.find((list) => lookUp(names, list).includes(-1));
    if (absent && this.#waiting.length >= LINES_BEFORE_WARNING) {
      warnOfWait(this.#reading, absent.map(describeValue).join(' and '));
    }
    return absent === undefined;
  }

  /** Gives a column to each field of the waiting rows, and returns the names of all. */
  #fieldNames(): string[] {
    const columns = this.#columns;
    for (const { value } of this.#waiting) {
      if (isRecord(value))
        forEachField(value, (name) => columns.set(name, columns.get(name) ?? columns.size));
    }
    return [...columns.keys()].map((name) => name.trim());
  }

  /** An object that stands alone may hold the rows. */
  #unpackDocument(): void {
    const [only, second] = this.#waiting;
    const alone = !second && this.#format === 'jsonl';
    let table = alone && isRecord(only?.value) ? findTable(only.value, only.line) : undefined;
    // An array that began like the answer of a service, and is none, holds rows after all.
    if (alone && Array.isArray(only?.value) && isRecord(only.value[0]))
      table = { rows: only.value, unused: [] };
    if (table) {
      this.#format = 'json';
      this.#waiting = [];
      for (const row of table.rows) this.#add(row, only.line);
      if (table.unused.length > 0) {
        const names = table.unused.slice(0, MOST_LATE_FIELDS).map(describeValue).join(', ');
        warn(this.#reading, 'UNUSED_FIELDS', `Passed over what stands beside the table: ${names}.`);
      }
    }
  }

  #startSplitting(): JsonSplitter {
    const text = this.#opening;
    const live = this.#reading.onBadRow !== undefined;
    if (live && /^\s*\[\s*[[{\r\n]/.test(text)) {
      throw fileError(
        1,
        "expected one row to a line, received a JSON array. jq -c '.[]' makes lines of it",
      );
    }
    const isArray =
      !live && text.trimStart().startsWith('[') && !ARRAY_LINES.test(text) && !opensAnswer(text);
    if (isArray) this.#format = 'json';
    const mode = isArray ? 'array' : live ? 'lines' : 'values';
    this.#splitter = new JsonSplitter(mode, (item) => this.#addItem(item));
    this.#splitter.push(text);
    return this.#splitter;
  }

  #addItem(item: JsonItem): void {
    try {
      this.#add(parseItem(item), item.line);
    } catch (error) {
      refuseRow(this.#reading, error);
    }
  }

  #add(value: unknown, line: number): void {
    if (this.#take) this.#take(this.#toRow(value, line));
    else if (this.#waiting.push({ value, line }) >= SAMPLE_ROWS) this.#open();
  }

  #open(): void {
    const { settings } = this.#reading;
    const first = this.#waiting[0]?.value;
    const isName = (cell: unknown): boolean =>
      typeof cell === 'string' && kindOf(cell, settings) === 'text';
    const headed = Array.isArray(first) && (settings.header ?? first.every(isName));
    const rows = this.#waiting.slice(headed ? 1 : 0);
    if (rows.length === 0) return;
    this.#shape = shapeOf(first);
    let names = ['value'];
    if (Array.isArray(first)) names = first.map((cell) => (headed ? String(cell).trim() : ''));
    else if (isRecord(first)) names = this.#fieldNames();
    if (names.length > FILE_LIMITS.columns)
      throw overLimit(rows[0].line, 'columns', FILE_LIMITS.columns);
    const sample: Row[] = [];
    const tryEach = <Item>(items: Item[], work: (item: Item) => void): void => {
      for (const item of items) tryRow(this.#reading, () => work(item));
    };
    tryEach(rows, ({ value, line }) => sample.push(this.#toRow(value, line)));
    const named = headed || !Array.isArray(first);
    const take = this.#sink({ format: this.#format, names: distinctNames(names), named, sample });
    this.#take = this.#format === 'jsonl' ? take : countingItems(take);
    this.#waiting = [];
    tryEach(sample, this.#take);
  }

  #toRow(value: unknown, line: number): Row {
    if (shapeOf(value) !== this.#shape) {
      throw fileError(
        line,
        `expected ${this.#shape} like the first row, received ${describeValue(value)}`,
      );
    }
    if (Array.isArray(value)) return { cells: value.map(toCell), line };
    if (typeof value !== 'object' || value === null) return { cells: [toCell(value)], line };
    const cells = new Array<Cell>(this.#columns.size).fill('');
    forEachField(value, (name, field) => {
      const column = this.#columns.get(name);
      if (column !== undefined) cells[column] = toCell(field);
      else if (field !== null) this.#passOver(name, line);
    });
    return { cells, line };
  }

  #passOver(name: string, line: number): void {
    if (this.#lateFields.has(name) || this.#lateFields.size >= MOST_LATE_FIELDS) return;
    this.#lateFields.add(name);
    const message = `Passed over the field ${describeValue(name)} (first at line ${line}), which the first rows lack.`;
    warn(this.#reading, 'UNUSED_FIELDS', message);
  }
}
