import { FORMATS } from '../formats/catalog.js';
import type { LineReader } from '../formats/format.js';
import { setting } from '../options.js';
import {
  LINES_BEFORE_WARNING,
  type Reading,
  type RowSink,
  SAMPLE_CHARACTERS,
  SAMPLE_ROWS,
  type TextReader,
  tryRow,
  warnOfWait,
} from '../rows.js';
import { openDelimited } from './delimited.js';
import { findSeparator, givenSeparator, holdsData, type Line } from './dialect.js';
import { LineSplitter } from './records.js';

/** Reads text that is not JSON. It waits for enough lines to tell what they are. */
export class PlainReader implements TextReader {
  readonly #reading: Reading;
  readonly #sink: RowSink;
  readonly #lines = new LineSplitter(
    (text, line) => this.#addLine({ text, line }),
    (text, start, line) => this.#reader?.addMany?.(text, start, line),
  );
  #waiting: Line[] = [];
  #waitingSize = 0;
  #separator: string | undefined;
  #reader: LineReader | undefined;

  constructor(reading: Reading, sink: RowSink) {
    this.#reading = reading;
    this.#sink = sink;
    this.#separator = givenSeparator(reading.settings);
  }

  get line(): number {
    return this.#lines.line;
  }

  push(text: string): void {
    this.#lines.push(text);
    const { onBadRow, settings } = this.#reading;
    if (!onBadRow || this.#reader || this.#openOutsideFormat()) return;
    const rows = this.#waiting.slice(settings.header ? 1 : 0);
    if (rows.some((row) => holdsData(row.text, settings))) this.#open(false);
    else if (rows.length >= LINES_BEFORE_WARNING) {
      warnOfWait(
        this.#reading,
        `a number or a time. Give ${setting('separator')} or ${setting('format')}`,
      );
    }
  }

  end(): void {
    this.#lines.end();
    if (!this.#reader) this.#open(true);
    this.#reader?.end();
  }

  #addLine(next: Line): void {
    if (this.#reader) {
      this.#reader.add(next);
      return;
    }
    const { text, line } = next;
    if (line <= (this.#reading.settings.skip ?? 0)) return;
    const declared = this.#waiting.length === 0 && /^"?sep=(.)"?\s*$/i.exec(text);
    if (declared) this.#separator ??= declared[1];
    if (declared || (this.#waiting.length === 0 && text.trim() === '')) return;
    this.#waiting.push(next);
    this.#waitingSize += text.length;
    const isEnough = this.#waiting.length >= SAMPLE_ROWS || this.#waitingSize > SAMPLE_CHARACTERS;
    if (isEnough) this.#open(false);
  }

  #open(ended: boolean): void {
    if (this.#openOutsideFormat()) return;
    this.#separator ??= findSeparator(this.#waiting, this.#reading.settings);
    const dialect = { separator: this.#separator, ended };
    this.#reader = openDelimited(this.#waiting, dialect, this.#reading, this.#sink);
    this.#waiting = [];
    this.#waitingSize = 0;
  }

  /** Whoever says how to find the header reads the text as it stands. */
  #openOutsideFormat(): boolean {
    if (this.#reading.settings.header !== undefined) return false;
    for (const format of FORMATS.lines) {
      const reader = format.open(this.#waiting, this.#reading, this.#sink);
      if (!reader) continue;
      const add = (line: Line): void => tryRow(this.#reading, () => reader.add(line));
      this.#reader = { add, end: () => reader.end() };
      for (const line of this.#waiting.splice(0)) add(line);
      return true;
    }
    return false;
  }
}
