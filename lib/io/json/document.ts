// JSON objects that hold a whole table.
import { describeValue } from '../../core/errors.js';
import { isRecord } from '../../core/options.js';
import { fileError } from '../rows.js';

type Fields = Record<string, unknown>;

export interface JsonTable {
  readonly rows: Iterable<unknown>;
  /** The fields beside the table. */
  readonly unused: readonly string[];
}

function* zip(columns: [string, unknown[]][]): Generator<Fields> {
  for (let row = 0; row < columns[0][1].length; row++) {
    yield Object.fromEntries(columns.map(([name, cells]) => [name, cells[row]]));
  }
}

/** The fields of an object, with those of the objects in it, each under its last name if it can. */
function leaves(fields: Fields): [string, unknown][] {
  return Object.entries(fields).flatMap(([name, value]): [string, unknown][] => {
    if (!isRecord(value)) return [[name, value]];
    return leaves(value).map(([inner, leaf]) => [
      name === 'columns' ? inner : `${name}.${inner}`,
      leaf,
    ]);
  });
}

/** Values under their times: directly, or column by column as pandas writes them. */
function tableByTime(document: Fields): JsonTable | undefined {
  const nested = Object.values(document).every(isRecord);
  const columns = (nested ? Object.entries(document) : [['value', document]]) as [string, Fields][];
  const times = [...new Set(columns.flatMap(([, cells]) => Object.keys(cells)))];
  if (times.length === 0 || !times.every((time) => /^\d/.test(time))) return undefined;
  const lists = columns.map(([name, cells]): [string, unknown[]] => [
    name,
    times.map((time) => cells[time]),
  ]);
  return { rows: zip([['t', times], ...lists]), unused: [] };
}

/** The table in an object; undefined if the object is no more than a row. */
export function findTable(document: Fields, line: number): JsonTable | undefined {
  const fields = leaves(document);
  const arrays = fields.filter((field): field is [string, unknown[]] => Array.isArray(field[1]));
  if (arrays.length === 0) return tableByTime(document);
  const others = (used: readonly [string, unknown][]): string[] =>
    fields.filter((field) => !used.includes(field)).map(([name]) => name);

  const tables = arrays.filter(([, rows]) => typeof rows[0] === 'object' && rows[0] !== null);
  if (tables.length > 1) {
    const names = tables.map(([name]) => describeValue(name)).join(' and ');
    throw fileError(
      line,
      `expected one array of rows, received ${names}. Pick one with a tool such as jq`,
    );
  }
  if (tables.length === 1) {
    const rows = tables[0][1];
    const names = arrays.find(([name]) => name === 'columns');
    const headed = names !== undefined && Array.isArray(rows[0]);
    return {
      rows: headed ? [names[1], ...rows] : rows,
      unused: others(headed ? [names, ...tables] : tables),
    };
  }
  const [name, { length }] = arrays[0];
  const odd = arrays.find(([, cells]) => cells.length !== length);
  if (odd) {
    const problem = `expected ${length} items like ${describeValue(name)}, received ${odd[1].length}`;
    throw fileError(`line ${line}, field ${describeValue(odd[0])}`, problem);
  }
  return { rows: zip(arrays), unused: others(arrays) };
}
