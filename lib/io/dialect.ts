// Finds the separator and the header of delimited text from its first lines.
import { describeValue, OddbeatError } from '../core/errors.js';
import { commonKind, isCounter, isData, type Kind, kindOf } from './kinds.js';
import { setting, type TableSettings } from './options.js';
import { NO_SEPARATOR, splitCells, type TextRecord } from './records.js';
import { FILE_LIMITS, fileError } from './rows.js';

export interface Line {
  readonly text: string;
  readonly line: number;
}

const SEPARATORS = ['\t', ';', '|', ','];
const UNIT =
  /^([[(].*[\])]|[%°µ\p{Sc}].*|units?|utc|[ymdhs:/. -]{8,}|deg ?[cf]|[kmgc]?(m|g|s|w|wh|v|a|l|b|pa|hz|bar)[23²³]?(\/\w+[²³]?)?|h|min|hpa|ppm|ppb|psi|rpm|usd|eur|pcs|-|)$/iu;

function looseCells(text: string, separator: string): string[] {
  try {
    return splitCells(text, separator, 0)?.slice(0, FILE_LIMITS.columns) ?? [];
  } catch (error) {
    if (error instanceof OddbeatError) return [];
    throw error;
  }
}

/** How much of the line is numbers and times, if it is cut at this separator. */
function dataLength(text: string, separator: string, settings: TableSettings): number {
  const data = looseCells(text, separator).filter((cell) => isData(kindOf(cell.trim(), settings)));
  return data.reduce((sum, cell) => sum + cell.length + 1, 0);
}

export function holdsData(text: string, settings: TableSettings): boolean {
  const given = givenSeparator(settings);
  return (given ? [given] : SEPARATORS).some((mark) => dataLength(text, mark, settings) > 0);
}

export function givenSeparator({ separator }: TableSettings): string | undefined {
  return separator === 'tab' ? '\t' : separator === 'none' ? NO_SEPARATOR : separator;
}

/** Lines such as 12,5 are one number or two. */
function commaOrNone(lines: readonly Line[], settings: TableSettings): string {
  const first = lines.findIndex(({ text }) => dataLength(text, ',', settings) > 0);
  if (first > 0) return looseCells(lines[first - 1].text, ',').length > 1 ? ',' : NO_SEPARATOR;
  const rows = lines.map(({ text }) => looseCells(text, ','));
  if (settings.decimal === ',' || rows.some((row) => row.length === 1)) return NO_SEPARATOR;
  const leading = rows.map((row) => Number(row[0]));
  if (isCounter(leading) || leading.every((time) => time >= 1e9)) return ',';
  const problem = `${describeValue(lines[0].text)} may be one number or several. Give ${setting('separator', "','", 'none')}`;
  throw fileError(lines[0].line, problem, 'AMBIGUOUS_FILE');
}

export function findSeparator(all: readonly Line[], settings: TableSettings): string {
  const lines = all.filter(({ text }) => text.trim() !== '');
  const stride = Math.ceil(lines.length / 30);
  const judged = lines.filter((_, index) => (lines.length - 1 - index) % stride === 0);
  const score = (separator: string): number =>
    judged.reduce((sum, { text }) => sum + dataLength(text, separator, settings), 0);
  const used = SEPARATORS.filter((mark) =>
    judged.some(({ text }) => looseCells(text.trim(), mark).length > 1),
  );
  const scores = used.map(score);
  const best = Math.max(...scores);
  const separator = used[scores.indexOf(best)];
  const whole = score(NO_SEPARATOR);
  if (separator === undefined || whole > best) return NO_SEPARATOR;
  if (whole < best || best === 0) return separator;
  const cut = lines.some(({ text }) => text.includes(',') && dataLength(text, ',', settings) > 0);
  return separator === ',' && cut ? commaOrNone(lines, settings) : NO_SEPARATOR;
}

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

export interface Opening {
  readonly header: TextRecord | undefined;
  /** The index of the first record of data. */
  readonly start: number;
  readonly width: number;
}

/** Tells titles, the header and a row of units from the data. No record may be blank. */
export function findOpening(records: readonly TextRecord[], settings: TableSettings): Opening {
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
  // pandas heads unnamed columns with an empty cell and then 0, 1, 2.
  const isNumbering = ({ cells }: TextRecord): boolean =>
    cells.length > 1 && cells.every((cell, i) => cell === (i === 0 ? '' : String(i - 1)));
  if (isNumbering(records[0])) return { header: records[0], start: 1, width };

  const firstClean = records.findIndex(
    (record) =>
      record.cells.length >= width && look(record).some(isData) && !look(record).includes('text'),
  );
  if (firstClean < 0) return { header: records[0], start: 1, width };
  const above = records.slice(0, firstClean);
  let at = above.findLastIndex(isWords);
  if (at < 0 || 2 * filled(above[at]) < width || (width > 1 && above[at].cells.length === 1)) {
    // Names may be numbers, as in "date,2023,2024". Otherwise there are only titles.
    const named = above.findLastIndex(
      (record) => record.cells.length === width && look(record)[0] === 'text' && filled(record) > 1,
    );
    if (named > at) return { header: above[named], start: named + 1, width };
    const wide = at >= 0 && filled(above[at]) > 1;
    if (!wide) return { header: undefined, start: at + 1, width };
  }
  const start = at + 1;
  const previous = above[at - 1];
  if (previous?.line === above[at].line - 1 && isWords(previous) && width > 1) {
    const units = above[at].cells.every((cell) => UNIT.test(cell));
    if (filled(previous) > filled(above[at]) || (units && filled(previous) === filled(above[at])))
      at--;
  }
  return { header: above[at], start, width };
}
