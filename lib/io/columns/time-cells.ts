// Joins the cells in which a time is spread, and spells out what is written as bare digits.
import { warn } from '../../core/context.js';
import { describeValue } from '../../core/errors.js';
import {
  compactClock,
  compactClockWidth,
  dashedDay,
  digitsOf,
  isoWeek,
  isWeeks,
} from '../cells/compact.js';
import { parseStamp } from '../cells/dates.js';
import { FROM_UNIT, isSpreadsheetDay } from '../cells/time-units.js';
import type { Cell, Head, Reading, Row } from '../rows.js';
import { CLOCK_NAME } from './find-time.js';
import { wordsOf } from './sampled-column.js';

type CellReader = (row: Row) => Cell;

function warnOfWeeks(name: string, reading: Reading): void {
  const message = `Read ${describeValue(name)} as weeks of ISO 8601, which begin on Monday.`;
  warn(reading, 'ASSUMED_TIME_UNIT', message);
}

/** Days that repeat beside a column called time may have their clock there, in a form that is not known. */
function warnOfClock(
  { names }: Head,
  index: number,
  sample: readonly Cell[],
  reading: Reading,
): void {
  const clock = names.find((name, i) => i !== index && CLOCK_NAME.test(wordsOf(name)));
  if (clock === undefined || reading.settings.time !== undefined) return;
  if (new Set(sample).size === sample.length || sample.some((cell) => /:/.test(String(cell))))
    return;
  const message = `Took the times from ${describeValue(names[index])} alone, though they repeat, as ${describeValue(clock)} does not look like a clock.`;
  warn(reading, 'ASSUMED_TIME_UNIT', message);
}

function singleCell(head: Head, index: number, reading: Reading): CellReader {
  const { dateOrder, timeUnit } = reading.settings;
  const cellOf: CellReader = ({ cells }) => cells[index] ?? '';
  const sample = head.sample.map(cellOf);
  warnOfClock(head, index, sample, reading);
  if (timeUnit) return cellOf;
  if (isWeeks(wordsOf(head.names[index]), sample)) {
    warnOfWeeks(head.names[index], reading);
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
  if (indices.length === 2 && wordsOf(head.names[indices[1]]) === 'week') {
    warnOfWeeks(head.names[indices[1]], reading);
    return ({ cells }) => isoWeek(cells[indices[0]], cells[indices[1]]);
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
