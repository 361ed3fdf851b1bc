import { warn } from '../../core/context.js';
import { describeValue } from '../../core/errors.js';
import { countOf } from '../../core/text.js';
import { setting } from '../options.js';
import {
  distinctNames,
  fileError,
  LINES_BEFORE_WARNING,
  type Reading,
  type Row,
  type RowSink,
  refuseRow,
  SAMPLE_CHARACTERS,
  SAMPLE_ROWS,
  type TextReader,
  warnOfWait,
} from '../rows.js';
import { findSeparator, givenSeparator, holdsData, type Line } from './dialect.js';
import { findHeader } from './header.js';
import { LineSplitter, NO_SEPARATOR, RecordJoiner, type TextRecord } from './records.js';

const TOTAL = /^(grand )?(totals?|sum|summe|gesamt):?$/i;
const COMMENT = /^#(\s|$)/;

function firstFilled({ cells }: TextRecord): string | undefined {
  return cells[0] || cells.find((cell) => cell !== '');
}

/** Reads CSV, TSV and one value per line. */
export class DelimitedReader implements TextReader {
  readonly #reading: Reading;
  readonly #sink: RowSink;
  readonly #lines = new LineSplitter((text, line) => this.#addLine(text, line));
  #waiting: Line[] = [];
  #waitingSize = 0;
  #separator: string | undefined;
  #joiner = new RecordJoiner(NO_SEPARATOR);
  #take: ((row: Row) => void) | undefined;
  #header: readonly string[] = [];
  /** A row has at least `#least` cells, and nothing in those past `#width`. */
  #width = 0;
  #least = 0;
  /** A row that is called a total waits here, to see whether it is the last. */
  #total: TextRecord | undefined;
  #totalIsData = false;
  #blank: TextRecord | undefined;
  readonly #skipped = new Map<string, { count: number; first: TextRecord }>();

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
    if (!onBadRow || this.#take) return;
    const rows = this.#waiting.slice(settings.header ? 1 : 0);
    if (rows.some((row) => holdsData(row.text, settings))) this.#open();
    else if (rows.length >= LINES_BEFORE_WARNING) {
      warnOfWait(
        this.#reading,
        `a number or a time. Give ${setting('separator')} or ${setting('format')}`,
      );
    }
  }

  end(): void {
    this.#lines.end();
    if (!this.#take) this.#open(true);
    this.#joiner.end();
    if (this.#total) this.#skip('as a total', this.#total);
    for (const [why, { count, first }] of this.#skipped) {
      const where = `${count > 1 ? 'first at ' : ''}line ${first.line}`;
      const text = first.text.trim() === '' ? '' : `: ${describeValue(first.text)}`;
      const message = `Passed over ${countOf(count, 'line')} ${why} (${where}${text}).`;
      warn(this.#reading, 'SKIPPED_LINES', message);
    }
  }

  #addLine(text: string, line: number): void {
    if (this.#take) {
      const record = this.#join(text, line);
      if (record) this.#tryRecord(record);
      return;
    }
    if (line <= (this.#reading.settings.skip ?? 0)) return;
    const declared = this.#waiting.length === 0 && /^"?sep=(.)"?\s*$/i.exec(text);
    if (declared) this.#separator ??= declared[1];
    if (declared || (this.#waiting.length === 0 && text.trim() === '')) return;
    this.#waiting.push({ text, line });
    this.#waitingSize += text.length;
    if (this.#waiting.length >= SAMPLE_ROWS || this.#waitingSize > SAMPLE_CHARACTERS) this.#open();
  }

  #open(ended = false): void {
    const { settings } = this.#reading;
    const lines = this.#waiting;
    const separator = this.#separator ?? findSeparator(lines, settings);
    this.#separator = separator;
    this.#joiner = new RecordJoiner(separator);
    const all = lines.flatMap(({ text, line }) => this.#join(text, line) ?? []);
    if (ended) this.#joiner.end();
    const records = all.filter((record) => firstFilled(record) !== undefined);
    if (records.length === 0) return;

    const { header, start, width } = findHeader(records, settings);
    for (const record of records.slice(0, start)) {
      if (record !== header) this.#skip('above the data', record);
    }
    this.#header = header?.cells ?? [];
    const sample = records.slice(start).filter((record) => !this.#reasonToSkip(record));
    if (sample.length > 1 && TOTAL.test(firstFilled(sample[sample.length - 1]) ?? '')) sample.pop();
    this.#width = header ? header.cells.length : width;
    const lastFilled = ({ cells }: TextRecord): number => cells.findLastIndex(Boolean) + 1;
    this.#least = Math.max(...(header ? [header] : sample).map(lastFilled));
    this.#least = Math.min(this.#least, this.#width);
    const names = Array.from({ length: this.#width }, (_, i) => this.#header[i] ?? '');
    names[0] = names[0].replace(/^# +/, '');
    // A row of the wrong width says more about the trouble than any guess at the columns would.
    if (!this.#reading.onBadRow) for (const record of sample) this.#fit(record);
    this.#take = this.#sink({
      format: 'csv',
      separator: separator === NO_SEPARATOR ? undefined : separator,
      names: distinctNames(names),
      named: header !== undefined,
      sample,
    });
    const lastAbove = records[start - 1]?.line ?? 0;
    for (const record of all) if (record.line > lastAbove) this.#tryRecord(record);
    this.#waiting = [];
  }

  #join(text: string, line: number): TextRecord | undefined {
    try {
      const record = this.#joiner.add(text, line);
      // In a live stream, a stray quote must not hold up the lines that follow.
      if (this.#reading.onBadRow) this.#joiner.end();
      return record;
    } catch (error) {
      refuseRow(this.#reading, error);
      return undefined;
    }
  }

  #tryRecord(record: TextRecord): void {
    try {
      this.#addRecord(record);
    } catch (error) {
      refuseRow(this.#reading, error);
    }
  }

  #addRecord(record: TextRecord): void {
    const first = firstFilled(record);
    // Writers of one column quote an empty cell, to tell it from a blank line.
    if (first === undefined && !(this.#width === 1 && record.text.includes('"'))) {
      if (this.#width === 1 || record.cells.length > 1) this.#blank ??= record;
      return;
    }
    if (this.#blank) this.#skip('with no values', this.#blank);
    this.#blank = undefined;
    const reason = this.#reasonToSkip(record);
    if (reason) {
      this.#skip(reason, record);
      return;
    }
    if (this.#total) {
      this.#totalIsData = true;
      this.#take?.(this.#fit(this.#total));
      this.#total = undefined;
    }
    const mayEnd = !this.#totalIsData && !this.#reading.onBadRow;
    if (mayEnd && first && first.charCodeAt(0) > 64 && TOTAL.test(first)) this.#total = record;
    else this.#take?.(this.#fit(record));
  }

  #reasonToSkip({ cells, text }: TextRecord): string | undefined {
    const header = this.#header;
    if (cells[0] === header[0] && header.every((name, i) => name === cells[i])) {
      if (/\p{L}/u.test(text)) return 'repeating the header';
    }
    return text[0] === '#' && COMMENT.test(cells[0]) ? 'of comment' : undefined;
  }

  #fit(record: TextRecord): TextRecord {
    const { cells, line } = record;
    if (cells.length === this.#width) return record;
    const tooMany = cells.slice(this.#width).some(Boolean);
    if (tooMany || cells.length < this.#least) {
      const place = `line ${line}, column ${Math.min(cells.length, this.#width) + 1}`;
      const advice = tooMany
        ? `. Quote cells that hold the separator, or give ${setting('separator')}`
        : '';
      const received = `${cells.length} in ${describeValue(record.text)}`;
      throw fileError(
        place,
        `expected ${countOf(this.#width, 'cell')}, received ${received}${advice}`,
      );
    }
    while (cells.length < this.#width) cells.push('');
    return record;
  }

  #skip(why: string, first: TextRecord): void {
    const known = this.#skipped.get(why);
    if (known) known.count++;
    else this.#skipped.set(why, { count: 1, first });
  }
}
