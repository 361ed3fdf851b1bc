// Excel workbooks (.xlsx), read by read-excel-file. A sheet is then searched like delimited text.
import { warn } from '../../../core/context.js';
import { describeValue, mismatch } from '../../../core/errors.js';
import { lookUp } from '../../columns/roles.js';
import { setting } from '../../options.js';
import {
  FILE_LIMITS,
  listNames,
  type Reading,
  type Row,
  type RowSink,
  SAMPLE_ROWS,
} from '../../rows.js';
import { GridReader, isFilled } from '../../text/grid-reader.js';
import type { TextRecord } from '../../text/records.js';
import type { BinaryFormat } from '../format.js';
import { decoded, loaded, ROWS_AT_A_TIME } from './library.js';
import { openArchive } from './workbook-archive.js';

const DESCRIPTION = 'a spreadsheet';
/** Times that a formula has stepped on drift by a few milliseconds. */
const MOST_DRIFT_MS = 50;

type Cells = readonly (readonly unknown[])[];

interface Sheet {
  readonly sheet: string;
  readonly data: Cells;
}

function chooseSheet(sheets: readonly Sheet[], reading: Reading): Sheet | undefined {
  const { sheet: given } = reading.settings;
  const names = sheets.map(({ sheet }) => sheet);
  if (given !== undefined) {
    const chosen = sheets[lookUp(names, [given])[0]];
    if (!chosen) throw mismatch('INVALID_OPTION', 'sheet', `one of ${listNames(names)}`, given);
    return chosen;
  }
  const isFigure = (cell: unknown): boolean =>
    typeof cell === 'number' || /^[-\d]/.test(typeof cell === 'string' ? cell : '');
  const tables = sheets.filter(({ data }) => data.filter((row) => row.some(isFigure)).length > 1);
  const chosen = tables[0] ?? sheets.find(({ data }) => data.length > 0);
  const others = sheets.filter((other) => other !== chosen && other.data.length > 0);
  if (chosen && others.length > 0) {
    const message = `Read the sheet ${describeValue(chosen.sheet)}, and passed over ${listNames(others.map(({ sheet }) => sheet))}. Choose another with ${setting('sheet')}.`;
    warn(reading, 'UNUSED_SHEETS', message);
  }
  return chosen;
}

/** A workbook stores a time as a fraction of a day, and the library cuts that down to a millisecond. */
function dateWriter(data: Cells, dayZero: string): (date: Date) => string {
  const toSecond = (time: number): number => Math.round(time / 1000) * 1000;
  const isFine = (cell: unknown): boolean =>
    cell instanceof Date && Math.abs(cell.getTime() - toSecond(cell.getTime())) > MOST_DRIFT_MS;
  const hasFractions = data.some((row) => row.some(isFine));
  return (date) => {
    const time = date.getTime();
    const mended = hasFractions ? time + Number((time + 1) % 10 === 0) : toSecond(time);
    const [day, clock] = (new Date(mended).toJSON() ?? 'Invalid date').split(/T|(?:\.000)?Z/);
    if (day === dayZero) return clock;
    return clock === '00:00:00' || !clock ? day : `${day} ${clock}`;
  };
}

/** The table is searched for in text, and then numbers are put back, lest a decimal mark be guessed. */
function withNumbers(data: Cells, sink: RowSink): RowSink {
  const typed = ({ cells, line }: Row): Row => ({
    cells: cells.map((cell, i) => {
      const value = data[line - 1][i];
      return typeof value === 'number' ? value : cell;
    }),
    line,
  });
  return (head) => {
    const take = sink({ ...head, sample: head.sample.map(typed) });
    return (row) => take(typed(row));
  };
}

export const excel: BinaryFormat = {
  signature: /^504b0304/,
  description: DESCRIPTION,
  mostBytes: FILE_LIMITS.workbook,
  async read(bytes, reading, sink, control) {
    const archive = await decoded(DESCRIPTION, () => openArchive(bytes));
    const library = await loaded('read-excel-file', import('read-excel-file/universal'));
    const sheets: Sheet[] = await decoded(DESCRIPTION, () => library.default(archive.bytes));
    // A sheet that is only a chart comes without data.
    const grids = sheets.map(({ sheet, data = [] }) => ({ sheet: String(sheet), data }));
    const data = chooseSheet(grids, reading)?.data ?? [];
    const writeDate = dateWriter(data, archive.dayZero);
    const recordAt = (index: number): TextRecord => {
      const cells = data[index].map((cell) =>
        cell instanceof Date ? writeDate(cell) : String(cell ?? ''),
      );
      return {
        cells: cells.length > 0 ? cells : [''],
        line: index + 1,
        text: cells.join(',').replaceAll('\n', ' '),
      };
    };
    let next = reading.settings.skip ?? 0;
    while (next < data.length && !isFilled(recordAt(next))) next++;
    const first: TextRecord[] = [];
    while (next < data.length && first.length < SAMPLE_ROWS) first.push(recordAt(next++));
    if (first.length === 0) return;
    const grid = new GridReader(first, { format: 'excel' }, reading, withNumbers(data, sink));
    for (; next < data.length; next++) {
      grid.add(recordAt(next));
      if (next % ROWS_AT_A_TIME === 0) await control.pause(next / data.length);
    }
    grid.end();
  },
};
