// Finds the header of delimited text among its first records.
import { commonKind, isCounter, isData, type Kind, kindOf } from '../cells/kinds.js';
import { isMissing } from '../cells/numbers.js';
import { timesAcross } from '../cells/times-across.js';
import type { TableSettings } from '../options.js';
import type { TextRecord } from './records.js';

const UNIT =
  /^([[(].*[\])]|[%°µ\p{Sc}].*|units?|utc|[ymdhs:/. -]{8,}|deg ?[cf]|[kmgc]?(m|g|s|w|wh|v|a|l|b|pa|hz|bar)[23²³]?(\/\w+[²³]?)?|h|min|hpa|ppm|ppb|psi|rpm|usd|eur|pcs|-|)$/iu;

function commonWidth(records: readonly TextRecord[]): number {
  const counts = new Map<number, number>();
  let common = 0;
  for (const { cells } of records) {
    const count = (counts.get(cells.length) ?? 0) + 1;
    counts.set(cells.length, count);
    if (count >= (counts.get(common) ?? 0)) common = cells.length;
  }
  return common;
}

function filled({ cells }: TextRecord): number {
  return cells.filter((cell) => cell !== '').length;
}

/** Whether a record has a run of dates or years where the one below it has values. */
function headsWideTable(
  record: TextRecord,
  below: TextRecord | undefined,
  settings: TableSettings,
): boolean {
  const across = below && timesAcross(record.cells, settings);
  if (!across || across.kind === 'month') return false;
  const { kind, indices, parts } = across;
  const under = indices.map((index) => below.cells[index] ?? '');
  if (under.some((cell) => /date|clock/.test(kindOf(cell, settings)))) return false;
  if (!parts.every((part) => /^\d+$/.test(part))) return true;
  // Bare digits must also be in order, or they may be a first row of values.
  const numbers = parts.map(Number);
  const isSorted = numbers.every(
    (number, i) => i < 2 || (number - numbers[i - 1]) * (numbers[1] - numbers[0]) > 0,
  );
  if (kind === 'date') return isSorted && timesAcross(under, settings)?.kind !== 'date';
  return (
    isCounter(numbers) &&
    Math.abs(numbers[1] - numbers[0]) <= 10 &&
    !isCounter(under.map(Number).filter((n) => n > 1600 && n < 2200))
  );
}

function isUnits({ cells }: TextRecord): boolean {
  return cells.every((cell) => UNIT.test(cell));
}

export interface HeaderPosition {
  readonly header: TextRecord | undefined;
  /** The index of the first record of data. */
  readonly start: number;
  readonly width: number;
}

/** Tells titles, the header and a row of units from the data. No record may be blank. */
export function findHeader(
  records: readonly TextRecord[],
  settings: TableSettings,
): HeaderPosition {
  const width = commonWidth(records);
  if (settings.header === true) return { header: records[0], start: 1, width };
  if (settings.header === false) return { header: undefined, start: 0, width };
  const body = records.filter(({ cells }) => cells.length === width);
  const kinds = Array.from({ length: width }, (_, column): Kind => {
    const cells = body.map((record) => record.cells[column]);
    return commonKind(cells.slice(cells.length > 1 ? 1 : 0), settings);
  });
  /** The kinds of a record's cells in the columns that hold numbers and times. */
  const look = ({ cells }: TextRecord): Kind[] =>
    cells.filter((_, i) => i < width && isData(kinds[i])).map((cell) => kindOf(cell, settings));
  const isWords = (record: TextRecord): boolean =>
    look(record).includes('text') && !look(record).some(isData);
  // Units that are all dashes read as missing values, but a row of data would have its date or name.
  const pastDashes = (start: number): number => {
    const [row, below] = [records[start], records[start + 1]];
    const namesRows = (kind: Kind, i: number): boolean =>
      kind === 'date' ||
      (i === 0 && kind === 'text') ||
      /^(19|20)\d\d(\d\d){0,5}$/.test(below?.cells[i] ?? '');
    const isUnnamed = kinds.some((kind, i) => isMissing(row?.cells[i] ?? 0) && namesRows(kind, i));
    return isUnnamed && width > 1 && isUnits(row) ? start + 1 : start;
  };
  // pandas heads unnamed columns with an empty cell and then 0, 1, 2.
  const isNumbering = ({ cells }: TextRecord): boolean =>
    cells.length > 1 && cells.every((cell, i) => cell === (i === 0 ? '' : String(i - 1)));
  if (isNumbering(records[0])) return { header: records[0], start: 1, width };

  const firstClean = records.findIndex(
    (record) =>
      record.cells.length >= width && look(record).some(isData) && !look(record).includes('text'),
  );
  const across = records
    .slice(0, firstClean + 1)
    .findIndex((record, i) => headsWideTable(record, records[i + 1], settings));
  if (across >= 0) return { header: records[across], start: pastDashes(across + 1), width };
  if (firstClean < 0) return { header: records[0], start: 1, width };
  const above = records.slice(0, firstClean);
  const at = above.findLastIndex(isWords);
  // A table in a sheet often begins some empty columns in.
  const margin = kinds.findIndex((kind) => kind !== 'missing');
  if (
    at < 0 ||
    2 * filled(above[at]) < width - margin ||
    (width > 1 && above[at].cells.length === 1)
  ) {
    // Names may be numbers, as in "date,2023,2024". Otherwise there are only titles.
    const named = above.findLastIndex(
      (record) => record.cells.length === width && look(record)[0] === 'text' && filled(record) > 1,
    );
    if (named > at) return { header: above[named], start: named + 1, width };
    const wide = at >= 0 && filled(above[at]) > 1;
    if (!wide) return { header: undefined, start: at + 1, width };
  }
  const start = at + 1;
  const [previous, last] = [records[at - 1], records[at]];
  if (previous?.line === last.line - 1 && isWords(previous) && filled(previous) >= filled(last)) {
    if (isUnits(last) || filled(previous) > filled(last)) return { header: previous, start, width };
    // A first row whose only number is spoilt looks like a header, and the header like a title.
    const recurs = (cell: string, i: number): boolean =>
      kinds[i] === 'text' &&
      body.some((record) => record.line > last.line && record.cells[i] === cell);
    const spoilt =
      width > 1
        ? last.cells.some(recurs)
        : !previous.text.trim().includes(' ') || /(^|\s)\d/.test(last.text);
    if (spoilt) return { header: previous, start: at, width };
  }
  return { header: last, start: pastDashes(start), width };
}
