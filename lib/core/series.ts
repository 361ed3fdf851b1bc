import { types } from 'node:util';
import { mismatch, OddbeatError } from './errors.js';
import { checkLimit, LIMITS } from './limits.js';
import { isRecord, oneOf } from './options.js';
import { readTimes, type Times } from './times.js';

/** An array or typed array of numbers. `NaN` and `null` mean missing. */
export type Values = ArrayLike<number | null> | BigInt64Array | BigUint64Array;

export type UnivariateInput = Values | { values: Values; times?: Times | undefined };

export interface MultivariateInput {
  columns: Readonly<Record<string, Values>>;
  times?: Times | undefined;
}

export type SeriesInput = UnivariateInput | MultivariateInput;

/** A checked input, as plain data. Its arrays may be the caller's own: never write to them. */
export interface Series {
  readonly length: number;
  readonly columns: readonly Float64Array[];
  /** Undefined for a univariate input. */
  readonly names: readonly string[] | undefined;
  readonly times: Float64Array | undefined;
  /** Whether no value is missing. */
  readonly complete: boolean;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || types.isTypedArray(value);
}

export function columnLabel(name: string): string {
  return `column ${JSON.stringify(name)}`;
}

/** One value as a number, NaN if missing. */
export function readValue(value: unknown, subject: string, row?: number): number {
  if (typeof value === 'number' && !(Math.abs(value) > LIMITS.magnitude)) return value;
  if (value === null) return Number.NaN;
  const expected = Number.isFinite(value)
    ? `a number within ±${LIMITS.magnitude}`
    : 'a finite number, or NaN or null for a missing one';
  const place = row === undefined ? subject : `${subject}, row ${row}`;
  throw mismatch('INVALID_INPUT', place, expected, value);
}

function toDoubles(values: unknown, subject: string): Float64Array {
  if (!isList(values)) {
    throw mismatch('INVALID_INPUT', subject, 'an array or typed array of numbers', values);
  }
  checkLimit(`length of ${subject}`, values.length, LIMITS.values);
  if (types.isBigInt64Array(values) || types.isBigUint64Array(values)) {
    return Float64Array.from(values as ArrayLike<bigint>, Number);
  }
  if (types.isTypedArray(values)) {
    // A detached array has no length, and cannot be read at all.
    if (values.length === 0) return new Float64Array(0);
    const usable = types.isFloat64Array(values) && !types.isSharedArrayBuffer(values.buffer);
    return usable ? values : new Float64Array(values as ArrayLike<number>);
  }
  const doubles = new Float64Array(values.length);
  for (let row = 0; row < doubles.length; row++) {
    const value = values[row];
    doubles[row] = typeof value === 'number' ? value : readValue(value, subject, row);
  }
  return doubles;
}

/** Tells whether every value is a number within ±`limit`. Hot paths pass a native one. */
export type RangeCheck = (values: Float64Array, limit: number) => boolean;

export function allWithin(values: Float64Array, limit: number): boolean {
  for (let i = 0; i < values.length; i++) if (!(Math.abs(values[i]) <= limit)) return false;
  return true;
}

/** Refuses values that are out of range, and tells whether none is missing. */
function checkComplete(
  values: Float64Array,
  subject: string,
  inRange: RangeCheck = allWithin,
): boolean {
  if (inRange(values, LIMITS.magnitude)) return true;
  for (let row = 0; row < values.length; row++) readValue(values[row], subject, row);
  return false;
}

/** Checks one list of values. A Float64Array comes back as it is, not copied. */
export function readValues(values: unknown, subject = 'values'): Float64Array {
  const doubles = toDoubles(values, subject);
  checkComplete(doubles, subject);
  return doubles;
}

function readNames(columns: unknown): string[] {
  if (!isRecord(columns)) {
    throw mismatch('INVALID_INPUT', 'columns', 'an object of arrays by column name', columns);
  }
  const names = Object.keys(columns);
  if (names.length === 0) throw mismatch('INVALID_INPUT', 'columns', 'at least one column', 0);
  checkLimit('number of columns', names.length, LIMITS.columns);
  const size = names.reduce((sum, name) => {
    const column = columns[name];
    return sum + (isList(column) ? column.length : 0);
  }, 0);
  checkLimit('rows times columns', size, LIMITS.values);
  return names;
}

export function readSeries(input: unknown, inRange?: RangeCheck): Series {
  const given = isList(input) ? { values: input } : input;
  if (!isRecord(given) || (given.values === undefined) === (given.columns === undefined)) {
    const expected = 'an array of numbers, { values, times } or { columns, times }';
    throw mismatch('INVALID_INPUT', 'input', expected, input);
  }
  // Other fields, such as labels, may ride along; a misspelt `times` must not be lost silently.
  const misspelt = Object.keys(given).find((field) => /^time(stamps?)?$/i.test(field));
  if (misspelt !== undefined && given.times === undefined && isList(given[misspelt])) {
    const fields = oneOf(['values', 'columns', 'times']);
    throw mismatch('INVALID_INPUT', 'field of the input', fields, misspelt);
  }

  const names = given.columns === undefined ? undefined : readNames(given.columns);
  const subjects = names?.map(columnLabel) ?? ['values'];
  const lists = names ? Object.values(given.columns as object) : [given.values];
  const columns = lists.map((list, index) => toDoubles(list, subjects[index]));
  const { length } = columns[0];
  let complete = true;
  columns.forEach((column, index) => {
    if (column.length !== length) {
      const message = `${subjects[index]}: expected ${length} rows like ${subjects[0]}, received ${column.length}`;
      throw new OddbeatError('INVALID_INPUT', message);
    }
    complete = checkComplete(column, subjects[index], inRange) && complete;
  });
  const times = given.times === undefined ? undefined : readTimes(given.times, length);
  return { length, columns, names, times, complete };
}

export function sliceColumns(series: Series, from: number, to: number): Series {
  return {
    ...series,
    columns: series.columns.slice(from, to),
    names: series.names?.slice(from, to),
  };
}

export function countPresent(values: Float64Array): number {
  let count = 0;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) count++;
  return count;
}
