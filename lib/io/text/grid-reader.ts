import { describeValue } from '../../core/errors.js';
import { countOf } from '../../core/text.js';
import { CELL } from '../../kernels/ts/plain-rows.js';
import { isMissing } from '../cells/numbers.js';
import { timesAcross } from '../cells/times-across.js';
import { setting } from '../options.js';
import {
  distinctNames,
  fileError,
  type Head,
  lineName,
  type Reading,
  type RowSink,
  type RowTaker,
  refuseRow,
} from '../rows.js';
import { findHeader } from './header.js';
import { PlainRows } from './plain-rows.js';
import { NO_SEPARATOR, type TextRecord } from './records.js';
import { anotherTable, chooseSection, hasData, isChosen, isComment } from './sections.js';
import { SkippedLines } from './skipped-lines.js';

const TOTAL = /^(grand )?(totals?|sum|summe|gesamt):?$/i;
const OTHER_TABLES = 'of other tables';

type Origin = Pick<Head, 'format' | 'separator'>;

function firstFilled({ cells }: TextRecord): string | undefined {
  return cells[0] || cells.find((cell) => cell !== '');
}

export function isFilled(record: TextRecord): boolean {
  return firstFilled(record) !== undefined;
}

/** Finds the table among the records of delimited text or of a sheet, and hands on its rows. */
export class GridReader {
  readonly #origin: Origin;
  readonly #reading: Reading;
  readonly #skipped = new SkippedLines();
  readonly #take: RowTaker;
  readonly #plain: PlainRows | undefined;
  readonly #header: readonly string[];
  /** A row has at least `#least` cells, and nothing in those past `#width`. */
  readonly #width: number;
  readonly #least: number;
  /** A row that is called a total waits here, to see whether it is the last. */
  #total: TextRecord | undefined;
  #totalIsData = false;
  #blank: TextRecord | undefined;
  /** Whether a blank line or a comment has come since the last row. */
  #isApart = false;
  /** The last of the lines of words that stand apart below the data: notes, or the next header. */
  #note: TextRecord | undefined;
  #isOver = false;

  /** `first` are the first records, of which some must be filled. */
  constructor(first: readonly TextRecord[], origin: Origin, reading: Reading, sink: RowSink) {
    const { settings, onBadRow } = reading;
    this.#origin = origin;
    this.#reading = reading;
    const filled = first.filter(isFilled);
    const [from, to] = onBadRow ? [0, filled.length] : chooseSection(filled, settings);
    const records = filled.slice(from, to);

    const { header, start, width } = findHeader(records, settings);
    const above = records.slice(0, start).filter((record) => record !== header);
    for (const record of [...filled.slice(0, from), ...above])
      this.#skipped.add('above the data', record);
    this.#header = header?.cells ?? [];
    this.#width = header ? header.cells.length : width;
    const sample = this.#rowsAmong(records.slice(start));
    const lastFilled = ({ cells }: TextRecord): number => cells.findLastIndex(Boolean) + 1;
    const widest = Math.max(...(header ? [header] : sample).map(lastFilled));
    // A row of a wide table may stop at the last time that it has a value for.
    const across = timesAcross(this.#header, settings);
    const isOpenEnded = across !== undefined && across.kind !== 'year';
    this.#least = Math.min(isOpenEnded ? across.indices[0] + 1 : widest, this.#width);
    const names = Array.from({ length: this.#width }, (_, i) => this.#header[i] ?? '');
    names[0] = names[0].replace(/^# +/, '');
    // A row of the wrong width says more about the trouble than any guess at the columns would.
    if (!onBadRow) for (const record of sample) this.#fit(record);
    this.#take = sink({
      ...origin,
      names: distinctNames(names),
      named: header !== undefined,
      preamble: above.map(({ text }) => text),
      sample,
    });
    const separator = origin.separator ?? NO_SEPARATOR;
    const isQuick = this.#take.blocks && origin.format === 'csv' && PlainRows.suits(separator);
    this.#plain = isQuick ? new PlainRows(separator, this.#width) : undefined;
    const lastAbove = (records[start - 1] ?? filled[from - 1])?.line ?? 0;
    for (const record of first) {
      this.#isOver ||= record === filled[to];
      if (record.line > lastAbove) this.add(record);
    }
  }

  add(record: TextRecord): void {
    try {
      this.#addRecord(record);
    } catch (error) {
      refuseRow(this.#reading, error);
    }
  }

  /** Takes the lines from `start` on for as long as they are plain rows, if any are. */
  addPlain(text: string, start: number, line: number): PlainRows | undefined {
    const [rows, { blocks }] = [this.#plain, this.#take];
    if (!rows || !blocks || this.#isApart || this.#isOver || this.#total || !rows.isDue())
      return undefined;
    const kinds = blocks.plainKinds();
    rows.read(text, start, line, kinds, blocks.room);
    // A row that begins with a number or a time can be nothing else, unless the header does too.
    const isSure = kinds[0] !== CELL.text && !/^[-.,\d]/.test(this.#header[0] ?? '');
    let count = isSure ? rows.length : 0;
    while (count < rows.length && this.#beginsRow(rows.text(count, 0))) count++;
    rows.accept(count);
    if (count === 0) return undefined;
    blocks.addBlock(rows, kinds);
    return rows;
  }

  end(): void {
    if (this.#total) this.#skipped.add('as a total', this.#total);
    this.#skipped.report(this.#reading, lineName(this.#origin));
  }

  /** The records that are rows, without the notes and the total at their end. */
  #rowsAmong(records: readonly TextRecord[]): TextRecord[] {
    const rows = records.filter((record) => !this.#reasonToSkip(record));
    const firstNote = rows.findIndex(
      (row, i) => i > 0 && row.line > rows[i - 1].line + 1 && this.#isNote(row),
    );
    if (firstNote > 0) rows.length = firstNote;
    if (rows.length > 1 && TOTAL.test(firstFilled(rows[rows.length - 1]) ?? '')) rows.pop();
    return rows;
  }

  /** Whether a line with this first cell is surely no blank, comment, header or total. */
  #beginsRow(first: string): boolean {
    if (first === '' || first[0] === '#' || first === this.#header[0]) return false;
    return !(first.charCodeAt(0) > 64 && TOTAL.test(first));
  }

  #isNote(record: TextRecord): boolean {
    const { settings, onBadRow } = this.#reading;
    if (this.#width === 1 || onBadRow || hasData(record, settings)) return false;
    return !record.cells.slice(1).some((cell) => cell !== '' && isMissing(cell));
  }

  #addRecord(record: TextRecord): void {
    const first = firstFilled(record);
    // Writers of one column quote an empty cell, to tell it from a blank line.
    if (first === undefined && !(this.#width === 1 && record.text.includes('"'))) {
      if (this.#width === 1 || record.cells.length > 1) this.#blank ??= record;
      this.#isApart = true;
      return;
    }
    const reason =
      this.#reasonToSkip(record) ?? (this.#isApart ? this.#passApart(record) : undefined);
    if (reason) {
      this.#isApart ||= isComment(record);
      this.#skipped.add(reason, record);
      return;
    }
    if (this.#blank) this.#skipped.add('with no values', this.#blank);
    this.#blank = undefined;
    this.#isApart = false;
    if (this.#total) {
      this.#totalIsData = true;
      this.#take(this.#fit(this.#total));
      this.#total = undefined;
    }
    const mayEnd = !this.#totalIsData && !this.#reading.onBadRow;
    if (mayEnd && first && first.charCodeAt(0) > 64 && TOTAL.test(first)) this.#total = record;
    else this.#take(this.#fit(record));
  }

  /** The reason to pass over a record that stands apart from the rows above, if there is one. */
  #passApart(record: TextRecord): string | undefined {
    if (this.#isNote(record)) {
      this.#note = record;
      return 'below the data';
    }
    const note = this.#note;
    if (!note) return undefined;
    const { settings } = this.#reading;
    this.#isOver =
      isChosen(this.#header, settings) &&
      note.cells.filter(Boolean).length > 1 &&
      !isChosen(note.cells, settings);
    if (!this.#isOver) throw anotherTable(note);
    return OTHER_TABLES;
  }

  #reasonToSkip(record: TextRecord): string | undefined {
    const { cells, text } = record;
    const header = this.#header;
    if (this.#isOver) return OTHER_TABLES;
    if (cells[0] === header[0] && header.every((name, i) => name === cells[i])) {
      if (/\p{L}/u.test(text)) return 'repeating the header';
    }
    // Google Analytics names its row of totals in a cell past the last column.
    if (cells.length > this.#width && TOTAL.test(cells[this.#width])) return 'as a total';
    return isComment(record) && text[0] === '#' ? 'of comment' : undefined;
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
}
