// Tables with times across the header. Each cell under a time becomes a row of a long table.
import { warn } from '../../../core/context.js';
import { describeValue, OddbeatError } from '../../../core/errors.js';
import { digitsOf } from '../../cells/compact.js';
import { parseStamp } from '../../cells/dates.js';
import { firstMonthOf } from '../../cells/months.js';
import { type TimesAcross, timesAcross } from '../../cells/times-across.js';
import { findTime, TIME } from '../../columns/find-time.js';
import { IDENTIFIER, lookUp } from '../../columns/roles.js';
import { type Column, sampleColumn } from '../../columns/sampled-column.js';
import { listOf } from '../../options.js';
import { type Cell, distinctNames, type Reading, type Row } from '../../rows.js';
import type { TableFormat } from '../format.js';

const AS_VALUES = 'give --no-time (option time: false) to read the columns as values';

/** How a part of the header and a cell of the row make a time. */
interface Timing {
  readonly column?: Column | undefined;
  join(part: string, cell: Cell): string;
}

function isYears({ cells }: Column): boolean {
  return cells.every((cell) => /^(1[6-9]|20|21)\d\d$/.test(digitsOf(cell)));
}

function monthIn(cell: Cell): number | Cell {
  return firstMonthOf(String(cell)) || digitsOf(cell);
}

function isMonths({ words, cells }: Column): boolean {
  const isNamed = cells.every(
    (cell) => /^q|^\p{L}{3}/iu.test(String(cell)) && firstMonthOf(String(cell)) > 0,
  );
  return (
    isNamed || (words === 'month' && cells.every((cell) => Number(cell) >= 1 && Number(cell) <= 12))
  );
}

/** Undefined if the rows have times of their own, so that the header only names their columns. */
function timingOf({ kind, parts }: TimesAcross, others: readonly Column[]): Timing | undefined {
  if (kind === 'clock') {
    const column = others.find((other) => other.kind === 'date');
    return { column, join: (clock, day) => (column ? `${day} ${clock}` : clock) };
  }
  const [first] = others;
  const column =
    kind === 'month'
      ? (others.find(({ words }) => words === 'year') ?? others.find(isYears))
      : others.find((other) => kind === 'year' && isMonths(other));
  if (column && kind === 'month')
    return { column, join: (month, year) => `${digitsOf(year)}-${month}` };
  if (column) return { column, join: (year, month) => `${year}-${monthIn(month)}` };
  // A date such as that of the last update is no time of the row.
  const candidates = others.filter(
    (other) => other.kind !== 'date' || other === first || TIME.test(other.words),
  );
  const measure: Column = { index: -1, name: '', words: '', kind: 'number', cells: [] };
  if (findTime([...candidates, measure], true).some(({ index }) => index >= 0)) return undefined;
  // Q1 to Q4 with no year may be the questions of a survey.
  if (kind === 'month' && parts.length <= 4) return undefined;
  return { join: (part) => (kind === 'year' ? `${part}-01` : part) };
}

/** The columns of text, and whole numbers where text leaves rows alike. */
function keysAmong(columns: readonly Column[], timed: Column | undefined): Column[] {
  const keys = columns.filter(
    ({ kind, words }) => kind === 'text' || (kind !== 'date' && IDENTIFIER.test(words)),
  );
  const rows = (columns[0] ?? timed)?.cells.length ?? 0;
  const distinct = (by: readonly Column[]): number =>
    new Set(
      Array.from({ length: rows }, (_, row) =>
        identityOf([timed ?? [], by].flat().map(({ cells }) => cells[row])),
      ),
    ).size;
  let count = distinct(keys);
  for (const column of columns) {
    if (count === rows) break;
    if (keys.includes(column) || !column.cells.every((cell) => /^\d+$/.test(String(cell))))
      continue;
    const finer = distinct([...keys, column]);
    if (finer > count) keys.push(column);
    count = finer;
  }
  return keys;
}

function identityOf(cells: readonly Cell[]): string {
  return JSON.stringify(cells);
}

/** Gives a number for each row that has the same labels as earlier ones, so that none are merged. */
function repeatCounter(identifying: readonly number[], reading: Reading): (row: Row) => number {
  const lines = new Map<string, number>();
  let hasWarned = identifying.length === 0;
  return ({ cells, line }) => {
    const identity = identityOf(identifying.map((index) => cells[index]));
    const first = lines.get(identity) ?? line;
    lines.set(identity, first);
    if (first === line) return 0;
    if (!hasWarned) {
      const message = `Line ${line} has the same labels as line ${first}, and was read as a series of its own.`;
      warn(reading, 'REPEATED_KEY', message);
    }
    hasWarned = true;
    return line;
  };
}

/** From July to June, a row may be named after the year in which it begins or that in which it ends. */
function checkOneYear({ kind, parts }: TimesAcross): void {
  const wraps = parts.some((part, i) => Number(part) === 1 && Number(parts[i - 1]) >= 10);
  if (kind !== 'month' || !wraps) return;
  const message = `The months of the header run into another year, and nothing tells which year each is in. Put the years into the header, or ${AS_VALUES}`;
  throw new OddbeatError('AMBIGUOUS_FILE', message);
}

function warnOfYearless(names: readonly string[], reading: Reading): void {
  const isDay = (name: string): boolean =>
    /\D/.test(name) && /\d/.test(name) && [' ', '/'].some((gap) => parseStamp(`${name}${gap}2024`));
  const days = names.filter(isDay);
  if (days.length < 3) return;
  const message = `Read columns such as ${describeValue(days[0])} as values. If they are days, put the year into the header.`;
  warn(reading, 'WIDE_TABLE', message);
}

export const wideTable: TableFormat = {
  open(head, reading) {
    const { settings } = reading;
    const { names } = head;
    const across = head.named && head.sample.length > 0 ? timesAcross(names, settings) : undefined;
    // Options that name the columns as they stand ask for the table as it stands.
    const chosen = lookUp(names, [...listOf(settings.time), ...listOf(settings.value)]);
    if (settings.time === false || chosen.some((index) => index >= 0)) return undefined;
    if (!across) {
      warnOfYearless(names, reading);
      return undefined;
    }
    const { indices, parts } = across;
    const isAcross = new Set(indices);
    const kept = [...names.keys()].filter((index) => !isAcross.has(index));
    const others = kept.map((index) => sampleColumn(head, index, settings));
    const timing = timingOf(across, others);
    if (!timing) return undefined;
    checkOneYear(across);

    const { column, join } = timing;
    const keys = keysAmong(
      others.filter((other) => other !== column),
      column,
    ).map(({ index }) => index);
    const repeatOf = repeatCounter([...keys, ...(column ? [column.index] : [])], reading);
    const [time, value, repeat] = [kept.length, kept.length + 1, kept.length + 2];
    const known = {
      time: [time],
      value: [value],
      key: [...keys.map((index) => kept.indexOf(index)), repeat],
      bookkeeping: column ? [kept.indexOf(column.index)] : [],
      unlisted: [repeat],
    };
    const range = [indices[0], indices[indices.length - 1]].map((index) =>
      describeValue(names[index]),
    );
    warn(
      reading,
      'WIDE_TABLE',
      `Read the columns from ${range.join(' to ')} as times. If they are none, ${AS_VALUES}.`,
    );
    const places = indices.map((index) => [...kept, index, index]);
    return {
      head: {
        names: distinctNames([...kept.map((index) => names[index]), 'time', 'value', 'line']),
        known,
      },
      rowsOf(row) {
        const { cells, line, text } = row;
        const labels = kept.map((index) => cells[index] ?? '');
        const own = repeatOf(row) || (keys.length > 0 || column ? '' : line);
        // The months of the running year that are yet to come are not missing.
        const count = column
          ? indices.findLastIndex((index) => (cells[index] ?? '') !== '') + 1
          : indices.length;
        return parts.slice(0, count).map((part, i) => ({
          cells: [
            ...labels,
            join(part, column ? cells[column.index] : ''),
            cells[indices[i]] ?? '',
            own,
          ],
          line,
          text,
          places: places[i],
        }));
      },
    };
  },
};
