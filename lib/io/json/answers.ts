// Turns the answers of services into a long table of a time, a series and its values.
import { warn } from '../../core/context.js';
import { describeValue, naming } from '../../core/errors.js';
import { isRecord } from '../../core/options.js';
import { countOf } from '../../core/text.js';
import { isInfinite } from '../cells/numbers.js';
import { FORMATS } from '../formats/catalog.js';
import type { JsonFormat, NamedSeries } from '../formats/format.js';
import {
  type Cell,
  distinctNames,
  FILE_LIMITS,
  fileError,
  listNames,
  overLimit,
  type Reading,
  type RowSink,
} from '../rows.js';
import { Sampler } from '../sampler.js';
import { countingItems, toCell } from './cells.js';

export interface Document {
  readonly value: unknown;
  readonly line: number;
}

interface Series extends NamedSeries {
  readonly line: number;
  /** The names of its values; empty if its points have just one each. */
  readonly fields: readonly string[];
}

/** Whether the text begins an array that is one answer, and not a row in each item. */
export function opensAnswer(text: string): boolean {
  return FORMATS.json.some(({ opening }) => opening?.test(text));
}

/** Fields that are null throughout were not asked for. */
function fieldsIn({ points }: NamedSeries): string[] {
  const fields = new Set<string>();
  for (const [, values] of points) {
    if (!isRecord(values)) continue;
    for (const name in values)
      if (values[name] !== null && values[name] !== undefined) fields.add(name);
  }
  return [...fields];
}

function seriesIn(
  format: JsonFormat,
  { value, line }: Document,
  reading: Reading,
): Series[] | undefined {
  const found = naming(`line ${line}`, () => format.read(value, reading));
  // Two series of one answer stay apart even under one name, but a later page goes on with them.
  const names = distinctNames(found?.map(({ name }) => name) ?? []);
  return found?.map((series, i) => ({ ...series, name: names[i], line, fields: fieldsIn(series) }));
}

/** Where series differ in their fields, columns would be empty for some, so each field is a series. */
function splitFields({ name, points, line, fields }: Series): Series[] {
  return fields.map((field) => ({
    name: fields.length > 1 ? `${name}/${field}` : name,
    points: points.map(([time, values]) => [time, isRecord(values) ? values[field] : values]),
    line,
    fields: [],
  }));
}

function emit(format: JsonFormat, all: readonly Series[], reading: Reading, sink: RowSink): void {
  const hasValues = ({ points, fields }: Series): boolean =>
    fields.length > 0 || (points.length > 0 && !isRecord(points[0][1]));
  const empty = all.filter((series) => !hasValues(series)).map(({ name }) => name);
  if (empty.length > 0)
    warn(reading, 'EMPTY_SERIES', `There are no values for ${listNames(empty)}.`);
  let series = all.filter(hasValues);
  let fields = [...new Set(series.flatMap((one) => one.fields))];
  if (fields.length > FILE_LIMITS.columns)
    throw overLimit(series[0].line, 'columns', FILE_LIMITS.columns);
  if (series.some((one) => one.fields.length < fields.length)) {
    series = series.flatMap((one) => (one.fields.length > 0 ? splitFields(one) : one));
    fields = [];
  }
  const names = distinctNames(['timestamp', 'series', ...(fields.length > 0 ? fields : ['value'])]);
  const known = { time: [0], key: [1], value: [...names.keys()].slice(2), isNamed: true };
  const table = new Sampler({ format: format.name, names, known }, reading, (head) =>
    countingItems(sink(head)),
  );
  const infinite = { count: 0, series: '' };
  for (const { name, points, line } of series) {
    const finite = (value: unknown): Cell => {
      const cell = toCell(value);
      if (!isInfinite(cell)) return cell;
      if (infinite.count++ === 0) infinite.series = name;
      return '';
    };
    for (const [time, values] of points) {
      const own =
        fields.length > 0 && isRecord(values) ? fields.map((field) => values[field]) : undefined;
      const cells = own ?? (fields.length > 0 ? fields.map(() => '') : [values]);
      table.add({ cells: [toCell(time), name, ...cells.map(finite)], line });
    }
  }
  table.end();
  if (infinite.count === 0) return;
  const message = `Read ${countOf(infinite.count, 'infinite value')} as missing (first in ${describeValue(infinite.series)}).`;
  warn(reading, 'INFINITE_VALUES', message);
}

/** Reads one answer, or its pages one after another. False if the documents are no such answers. */
export function readAnswers(
  documents: readonly Document[],
  reading: Reading,
  sink: RowSink,
): boolean {
  for (const format of documents.length > 0 ? FORMATS.json : []) {
    const first = seriesIn(format, documents[0], reading);
    if (!first) continue;
    const later = documents.slice(1).flatMap((document) => {
      const found = seriesIn(format, document, reading);
      if (found) return found;
      throw fileError(document.line, `expected another answer of ${format.name}, like the first`);
    });
    emit(format, [...first, ...later], reading, sink);
    return true;
  }
  return false;
}
