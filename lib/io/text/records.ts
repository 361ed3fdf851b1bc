// Delimited text to lines, and lines to cells.
import { parse } from 'csv-parse/sync';
import { FILE_LIMITS, fileError, overLimit } from '../rows.js';

/** May take whole lines of `text` from `start` on. It tells how many, and where the next begins. */
export type LinesTaker = (
  text: string,
  start: number,
  line: number,
) => { readonly length: number; readonly end: number } | undefined;

/** Cuts text at LF, CRLF or CR, and hands on each line as soon as its end has come. */
export class LineSplitter {
  line = 1;
  readonly #take: (text: string, line: number) => void;
  readonly #takeMany: LinesTaker;
  #rest = '';
  #afterReturn = false;

  constructor(take: (text: string, line: number) => void, takeMany: LinesTaker) {
    this.#takeMany = takeMany;
    this.#take = take;
  }

  push(text: string): void {
    if (text === '') return;
    const find = (character: string, from: number): number => {
      const found = text.indexOf(character, from);
      return found < 0 ? text.length : found;
    };
    let start = this.#afterReturn && text[0] === '\n' ? 1 : 0;
    this.#afterReturn = text.endsWith('\r');
    for (let feed = -1, carriage = -1; ; ) {
      const taken =
        this.#rest === '' && start < text.length && this.#takeMany(text, start, this.line);
      if (taken) {
        this.line += taken.length;
        start = taken.end;
        continue;
      }
      if (feed < start) feed = find('\n', start);
      if (carriage < start) carriage = find('\r', start);
      const end = Math.min(feed, carriage);
      if (this.#rest.length + end - start > FILE_LIMITS.line) {
        throw overLimit(this.line, 'characters in a line', FILE_LIMITS.line);
      }
      if (end === text.length) break;
      this.#takeRest(text.slice(start, end), this.line++);
      start = feed === end + 1 && feed < text.length ? feed + 1 : end + 1;
    }
    this.#rest += text.slice(start);
  }

  end(): void {
    if (this.#rest !== '') this.#takeRest('', this.line);
  }

  #takeRest(ending: string, line: number): void {
    const whole = this.#rest + ending;
    this.#rest = '';
    this.#take(whole, line);
  }
}

/** The separator of a file with one value per line: no line holds it. */
export const NO_SEPARATOR = '\n';

function parseQuoted(text: string, separator: string, line: number): string[] | undefined {
  const delimiter = separator === NO_SEPARATOR ? '\r' : separator;
  try {
    const options = { delimiter, record_delimiter: '\n', relax_quotes: true, trim: true };
    return parse(text, options)[0] ?? [''];
  } catch (error) {
    const { code, index } = error as { code: string; index: number };
    if (code === 'CSV_QUOTE_NOT_CLOSED') return undefined;
    throw fileError(`line ${line}, column ${index + 1}`, 'there is text after a closing quote');
  }
}

/** The cells of a record as they stand, without their quotes; undefined while a quote is open. */
export function splitCells(text: string, separator: string, line: number): string[] | undefined {
  const cells: string[] = [];
  const quoted = text.includes('"');
  const endOfCell = (from: number): number => {
    const found = text.indexOf(separator, from);
    return found < 0 ? text.length : found;
  };
  // csv-parse takes many times as long, so it gets only the records whose quotes need undoing.
  for (let start = 0; start <= text.length; ) {
    let end = endOfCell(start);
    let cell = text.slice(start, end).trim();
    if (quoted && cell[0] === '"') {
      const open = text.indexOf('"', start);
      const close = text.indexOf('"', open + 1);
      if (close < 0) return undefined;
      end = endOfCell(close);
      if (text.slice(close + 1, end).trim() !== '') return parseQuoted(text, separator, line);
      cell = text.slice(open + 1, close);
    }
    cells.push(cell);
    start = end + 1;
  }
  return cells;
}

export interface TextRecord {
  readonly cells: string[];
  readonly line: number;
  /** The record as it is written. */
  readonly text: string;
}

/** Makes records of lines, joining those that a quoted cell runs over. */
export class RecordJoiner {
  readonly #separator: string;
  #open: { text: string; line: number } | undefined;

  constructor(separator: string) {
    this.#separator = separator;
  }

  /** Whether a quoted cell goes on in the next line. */
  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  add(next: string, nextLine: number): TextRecord | undefined {
    const open = this.#open;
    const text = open ? `${open.text}\n${next}` : next;
    const line = open ? open.line : nextLine;
    this.#open = undefined;
    // Only a quote that is not doubled can close the cell.
    const stillOpen = open && !next.replaceAll('""', '').includes('"');
    const cells = stillOpen ? undefined : splitCells(text, this.#separator, line);
    if (!cells) {
      this.#open = { text, line };
      if (text.length > FILE_LIMITS.line) this.end();
      return undefined;
    }
    if (cells.length > FILE_LIMITS.columns) throw overLimit(line, 'columns', FILE_LIMITS.columns);
    if (text.includes('"')) for (let i = 0; i < cells.length; i++) cells[i] = cells[i].trim();
    return { cells, line, text };
  }

  end(): void {
    const open = this.#open;
    this.#open = undefined;
    if (open) throw fileError(open.line, 'a quote is opened here and never closed');
  }
}
