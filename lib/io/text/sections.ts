// Some exports put several tables into one file. They are never run together.
import { describeValue, type OddbeatError } from '../../core/errors.js';
import { isData, kindOf } from '../cells/kinds.js';
import { lookUp } from '../columns/roles.js';
import { listOf, setting, type TableSettings } from '../options.js';
import { fileError } from '../rows.js';
import type { Line } from './dialect.js';
import type { TextRecord } from './records.js';

const COMMENT = /^#(\s|$)/;

export function isComment({ cells }: TextRecord): boolean {
  return cells[0].charCodeAt(0) === 35 && COMMENT.test(cells[0]);
}

export function hasData({ cells }: TextRecord, settings: TableSettings): boolean {
  return cells.some((cell) => isData(kindOf(cell, settings)));
}

/** Whether the options ask for values that stand under this header. */
export function isChosen(header: readonly string[], { value }: TableSettings): boolean {
  return value !== undefined && !lookUp(header, listOf(value)).includes(-1);
}

export function anotherTable({ text, line }: Line): OddbeatError {
  const problem = `another table begins here, with ${describeValue(text.trim())}. Choose a table by naming a column that only it has in ${setting('value')}, or save each as a file of its own`;
  return fileError(line, problem, 'AMBIGUOUS_FILE');
}

interface Section {
  readonly header: TextRecord;
  /** The index of its first record, titles and comments included. */
  readonly start: number;
  readonly hasComment: boolean;
  readonly rows: TextRecord[];
}

function lineAfter({ text, line }: TextRecord): number {
  return line + text.split('\n').length;
}

/** A table begins with two or more names above a row of data, after a blank line or a comment. */
function sectionsOf(records: readonly TextRecord[], settings: TableSettings): Section[] {
  const sections: Section[] = [];
  let start = 0;
  let isApart = true;
  let hasComment = false;
  for (const [index, record] of records.entries()) {
    const current = sections.at(-1);
    hasComment ||= isComment(record);
    isApart ||= hasComment || record.line > lineAfter(records[index - 1]);
    if (isComment(record)) continue;
    if (!isApart || hasData(record, settings)) {
      current?.rows.push(record);
      [start, isApart, hasComment] = [index + 1, false, false];
      continue;
    }
    const next = records[index + 1];
    const isHeader = record.cells.filter(Boolean).length > 1 && next && hasData(next, settings);
    if (isHeader && !isComment(next) && record.text !== current?.header.text) {
      sections.push({ header: record, start, hasComment, rows: [] });
    }
  }
  return sections;
}

/** Facts about an export, such as a station's place, are often laid out as a small table too. */
function isSeries({ rows }: Section, settings: TableSettings): boolean {
  const kinds = (row: TextRecord): string[] => row.cells.map((cell) => kindOf(cell, settings));
  if (rows.length < 3) return false;
  const [first, last] = [kinds(rows[0]), kinds(rows[rows.length - 1])];
  const isTimed = first.some((kind, i) => /date|clock/.test(kind) && kind === last[i]);
  return isTimed || (rows.length >= 5 && first[0] === 'number' && last[0] === 'number');
}

/** Where the table to read begins and ends among the first records, none of which is blank. */
export function chooseSection(
  records: readonly TextRecord[],
  settings: TableSettings,
): [number, number] {
  if (settings.header !== undefined) return [0, records.length];
  const all = sectionsOf(records, settings);
  const first = all.findIndex(
    (section, i) => isSeries(section, settings) || (section.hasComment && all[i + 1]?.hasComment),
  );
  const tables = first < 0 ? [] : all.slice(first);
  if (tables.length === 0) return [0, records.length];
  const isWanted = ({ header }: Section): boolean =>
    tables.length === 1 || isChosen(header.cells, settings);
  const chosen = tables.filter(isWanted);
  if (chosen.length !== 1) throw anotherTable(tables[1].header);
  const index = all.indexOf(chosen[0]);
  return [index === 0 ? 0 : chosen[0].start, all[index + 1]?.start ?? records.length];
}
