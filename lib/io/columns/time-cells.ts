// Joins the cells in which a time is spread, and spells out what is written as bare digits.
import { warn } from '../../core/context.js';
import { describeValue } from '../../core/errors.js';
import { compactClock, compactClockWidth, dashedDay, digitsOf, isWeeks } from '../cells/compact.js';
import { parseStamp } from '../cells/dates.js';
import { FROM_UNIT, isSpreadsheetDay } from '../cells/time-units.js';
import { setting } from '../options.js';
import type { Cell, Head, Reading, Row } from '../rows.js';
import { wordsOf } from './sampled-column.js';

type CellReader = (row: Row) => Cell;

function singleCell(head: Head, index: number, reading: Reading): CellReader {
  const { dateOrder, timeUnit } = reading.settings;
  const cellOf: CellReader = ({ cells }) => cells[index] ?? '';
  const sample = head.sample.map(cellOf);
  if (timeUnit) return cellOf;
  if (isWeeks(wordsOf(head.names[index]), sample)) {
    const message = `Read ${describeValue(head.names[index])} as weeks of ISO 8601, which begin on Monday. To keep ${sample[0]} as a number, give ${setting('timeUnit', 'plain')}.`;
    warn(reading, 'ASSUMED_TIME_UNIT', message);
    return (row) => digitsOf(cellOf(row)).replace(/^\d{4}/, '$&-W');
  }
  const isResaved = (cell: Cell): boolean => digitsOf(cell) !== String(cell);
  if (sample.some(isResaved) && sample.every((cell) => parseStamp(digitsOf(cell)))) {
    return (row) => digitsOf(cellOf(row));
  }
  const dashed: CellReader = (row) => dashedDay(digitsOf(cellOf(row)), dateOrder);
  const isDays =
    dateOrder !== undefined &&
    sample.some((cell) => /^\d{6,8}$/.test(String(cell)) && !parseStamp(String(cell))) &&
    head.sample.every((row) => parseStamp(String(dashed(row)), dateOrder));
  return isDays ? dashed : cellOf;
}

/** Gives each row's time as one cell. */
export function timeCellReader(
  head: Head,
  indices: readonly number[],
  reading: Reading,
): CellReader {
  if (indices.length === 1) return singleCell(head, indices[0], reading);
  const partsOf = ({ cells }: Row): string[] =>
    indices.map((index) => digitsOf(cells[index] ?? ''));
  if (indices.length === 2 && wordsOf(head.names[indices[1]]) === 'quarter') {
    return (row) => partsOf(row).join('-').replace(/-q?/i, '-Q');
  }
  const sample = head.sample.map(partsOf);
  const last = indices.length - 1;
  const width = compactClockWidth(
    head.names[indices[last]],
    sample.map((parts) => parts[last]),
  );
  const isSerial = sample.every(([day]) => isSpreadsheetDay(Number(day)));
  const dayOf = (parts: string[]): string =>
    isSerial && isSpreadsheetDay(Number(parts[0]))
      ? new Date(FROM_UNIT.excel(Number(parts[0]))).toISOString().slice(0, 10)
      : dashedDay(parts.join('-'), reading.settings.dateOrder);
  return (row) => {
    const parts = partsOf(row);
    const day = dayOf(parts.splice(0, parts[0].length === 4 ? 3 : 1));
    if (parts.length === 0) return day;
    if (!parts.every((part) => /^\d+(\.\d+)?$/.test(part))) return [day, ...parts].join(' ');
    if (parts.length === 1) return `${day} ${compactClock(parts[0], width) ?? `(${parts[0]})`}`;
    return `${day} ${parts.map((part) => part.replace(/^\d(?!\d)/, '0$&')).join(':')}`;
  };
}
