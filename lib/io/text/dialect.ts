// Finds the separator of delimited text from its first lines.
import { describeValue, OddbeatError } from '../../core/errors.js';
import { isCounter, isData, kindOf } from '../cells/kinds.js';
import { setting, type TableSettings } from '../options.js';
import { FILE_LIMITS, fileError } from '../rows.js';
import { NO_SEPARATOR, splitCells } from './records.js';

export interface Line {
  readonly text: string;
  readonly line: number;
}

const SEPARATORS = ['\t', ';', '|', ','];

function looseCells(text: string, separator: string): string[] {
  try {
    const cells = splitCells(text, separator, 0) ?? splitCells(`${text}"`, separator, 0);
    return cells?.slice(0, FILE_LIMITS.columns) ?? [];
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
  if (settings.decimal === ',') return NO_SEPARATOR;
  const first = lines.findIndex(({ text }) => dataLength(text, ',', settings) > 0);
  if (first > 0) return looseCells(lines[first - 1].text, ',').length > 1 ? ',' : NO_SEPARATOR;
  const rows = lines.map(({ text }) => looseCells(text, ','));
  if (rows.some((row) => row.length === 1)) return NO_SEPARATOR;
  const leading = rows.map((row) => Number(row[0]));
  if (isCounter(leading) || leading.every((time) => time >= 1e9)) return ',';
  const problem = `${describeValue(lines[0].text)} may be one number or several. Give ${setting('separator', "','", 'none')}`;
  throw fileError(lines[0].line, problem, 'AMBIGUOUS_FILE');
}

/** A row's number and a value in the hundreds read as one number with a space for thousands. */
function checkUnspaced(lines: readonly Line[]): void {
  const pairs = lines.slice(1).map(({ text }) => /^\s*(\d+) \d{3}\b/.exec(text));
  if (!isCounter(pairs.map((pair) => Number(pair?.[1])))) return;
  const problem = `${describeValue(lines[1].text)} may be one number or two. Give ${setting('separator', "' '", 'none')}`;
  throw fileError(lines[1].line, problem, 'AMBIGUOUS_FILE');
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
  if (separator === undefined) {
    checkUnspaced(lines);
    return NO_SEPARATOR;
  }
  if (whole < best || whole === 0) return separator;
  const cut = lines.some(({ text }) => text.includes(',') && dataLength(text, ',', settings) > 0);
  return separator === ',' && cut ? commaOrNone(lines, settings) : NO_SEPARATOR;
}
