// The CSV with which InfluxDB answers a Flux query: blocks, each with annotations and a header.
import { warn } from '../../../core/context.js';
import { describeValue } from '../../../core/errors.js';
import { isInfinite, parseNumeral } from '../../cells/numbers.js';
import { distinctNames, fileError, type Reading, type RowSink } from '../../rows.js';
import { Sampler } from '../../sampler.js';
import type { Line } from '../../text/dialect.js';
import { RecordJoiner, type TextRecord } from '../../text/records.js';
import { SkippedLines } from '../../text/skipped-lines.js';
import type { LineFormat, LineReader } from '../format.js';
import { seriesName, serviceError } from '../json/shapes.js';
import { checkWidth } from './aligned.js';

const HEADER = /^(?:"")?\s*([,;\t|])?\s*"?result"?\s*([,;\t|])\s*"?table"?\s*\2.*\b_time\b/;
const BOOKKEEPING = /^(|result|table|_start|_stop|_time)$/;
const NUMERIC_TYPE = /^(double|long|unsignedLong)$/;

interface Block {
  readonly names: readonly string[];
  readonly defaults: readonly string[];
  /** The columns that tell series apart, and those that hold values. */
  readonly tags: readonly number[];
  readonly values: readonly number[];
  /** Where each column of the table is in this block, or -1. */
  places: readonly number[];
}

/** Annotations say what each column is. Without them, the first row has to. */
function describeBlock(names: string[], notes: Map<string, string[]>, first: string[]): Block {
  const [types, groups] = [notes.get('#datatype'), notes.get('#group')];
  const own = [...names.keys()].filter((i) => !BOOKKEEPING.test(names[i]));
  const isNumeric = (i: number): boolean =>
    types ? NUMERIC_TYPE.test(types[i]) : first[i] === '' || parseNumeral(first[i]) !== undefined;
  const isTag = (i: number): boolean => {
    if (names[i] === '_value') return false;
    if (groups?.[i]?.toLowerCase() === 'true') return true;
    return names.includes('_value') && !types ? true : !isNumeric(i);
  };
  const values = own.filter((i) => !isTag(i) && isNumeric(i));
  return {
    names,
    defaults: notes.get('#default') ?? [],
    tags: own.filter(isTag),
    values,
    places: [],
  };
}

class BlockReader implements LineReader {
  readonly #separator: string;
  readonly #reading: Reading;
  readonly #sink: RowSink;
  readonly #joiner: RecordJoiner;
  readonly #skipped = new SkippedLines();
  #notes = new Map<string, string[]>();
  #header: string[] | undefined;
  #block: Block | undefined;
  /** The first block with numbers gives the table its columns. */
  #table: { names: readonly string[]; values: readonly number[]; rows: Sampler } | undefined;
  #firstResult: string | undefined;

  constructor(separator: string, reading: Reading, sink: RowSink) {
    this.#separator = separator;
    this.#reading = reading;
    this.#sink = sink;
    this.#joiner = new RecordJoiner(separator);
  }

  add({ text, line }: Line): void {
    const record = this.#joiner.add(text, line);
    if (!record?.cells.some(Boolean)) return;
    const { cells } = record;
    const isNote = /^#(group|datatype|default)$/.test(cells[0]);
    if (isNote || HEADER.test(text) || (cells.includes('error') && cells.includes('reference'))) {
      if (this.#header) this.#notes = new Map();
      if (isNote) this.#notes.set(cells[0], cells);
      this.#header = isNote ? undefined : cells;
      this.#block = undefined;
    } else if (this.#header) this.#addRow(record, this.#header);
    else if (this.#notes.size > 0) this.#header = cells;
    else this.#skipped.add('above the data', record);
  }

  end(): void {
    this.#joiner.end();
    this.#table?.rows.end();
    this.#skipped.report(this.#reading);
  }

  #addRow(record: TextRecord, header: string[]): void {
    const { cells, line, text } = record;
    // A spreadsheet pads the narrower blocks.
    const width = header.findLastIndex(Boolean) + 1;
    checkWidth(cells.slice(0, Math.max(width, cells.findLastIndex(Boolean) + 1)), width, record);
    if (!header.includes('_time')) {
      if (header.includes('error')) throw serviceError('InfluxDB', cells[header.indexOf('error')]);
      throw fileError(line, 'expected a column "_time" in this block, as in the others');
    }
    this.#block ??= this.#open(describeBlock(header, this.#notes, cells), line);
    const { values, places, defaults } = this.#block;
    if (values.length === 0 || !this.#table) {
      this.#skipped.add('whose values are no numbers', record);
      return;
    }
    const cellAt = (place: number): string => cells[place] || (place > 0 && defaults[place]) || '';
    const row = places.map(cellAt);
    for (const index of this.#table.values) {
      if (!isInfinite(row[index])) continue;
      row[index] = '';
      warn(this.#reading, 'INFINITE_VALUES', 'Read infinite values as missing.');
    }
    row.push(this.#nameOf(this.#block, cellAt));
    this.#table.rows.add({ cells: row, line, text, places });
  }

  #nameOf({ names, tags }: Block, cellAt: (place: number) => string): string {
    const pairs = tags.map((i) => [names[i], cellAt(i)]).filter(([, cell]) => cell !== '');
    const { _measurement: measurement, _field: field, ...labels } = Object.fromEntries(pairs);
    const result = cellAt(names.indexOf('result'));
    this.#firstResult ??= result;
    if (tags.length === 0) labels.table = cellAt(names.indexOf('table'));
    if (result !== this.#firstResult) labels.result = result;
    return seriesName([measurement, field].filter(Boolean).join('.'), labels);
  }

  #open(block: Block, line: number): Block {
    const { names, values } = block;
    if (values.length === 0) return block;
    if (!this.#table) {
      const bookkeeping = [...names.keys()].filter((i) => !values.includes(i));
      const time = [names.indexOf('_time')];
      const known = { time, key: [names.length], value: values, isNamed: true, bookkeeping };
      const all = distinctNames([...names, 'series']);
      const head = { format: 'csv', separator: this.#separator, names: all, known } as const;
      this.#table = { names, values, rows: new Sampler(head, this.#reading, this.#sink) };
    }
    const table = this.#table;
    const stray = values.find((i) => !table.values.includes(table.names.indexOf(names[i])));
    if (stray !== undefined) {
      const message = `Passed over the column ${describeValue(names[stray])} (first at line ${line}), which the first block lacks. Without pivot(), every field is read.`;
      warn(this.#reading, 'UNUSED_COLUMNS', message);
    }
    block.places = table.names.map((name) => names.indexOf(name));
    return block;
  }
}

export const influxCsv: LineFormat = {
  open(first, reading, sink) {
    const header = first.find(({ text }) => HEADER.test(text));
    return header && new BlockReader(HEADER.exec(header.text)?.[2] ?? ',', reading, sink);
  },
};
