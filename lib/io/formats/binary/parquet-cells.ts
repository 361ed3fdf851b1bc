// The typed values of Parquet as cells.
import type { SchemaTree } from 'hyparquet';
import { DAY } from '../../../time/duration.js';
import type { Cell } from '../../rows.js';

export interface ParquetColumn {
  /** The name of its top-level field, and then those of the structs inside. */
  readonly path: readonly string[];
  /** Takes the value of the top-level field. */
  toCell(value: unknown): Cell;
}

const PER_MILLISECOND = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

function plainCell(value: unknown): Cell {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') return value.trim();
  if (value === null || value === undefined) return '';
  // An id past 2^53 keeps its digits.
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? Number(item) : item));
}

function converterOf({ element }: SchemaTree): (value: unknown) => Cell {
  const { logical_type: logical, converted_type: converted } = element;
  const timeUnit =
    logical?.type === 'TIME' ? logical.unit : /^TIME_(\w+)/.exec(converted ?? '')?.[1];
  if (timeUnit) {
    const unit = PER_MILLISECOND[timeUnit as keyof typeof PER_MILLISECOND];
    const clock = (count: number): Cell =>
      count >= 0 && count < DAY ? new Date(count).toISOString().slice(11, -1) : count;
    return (value) => (value === null || value === undefined ? '' : clock(Number(value) / unit));
  }
  // A time with no zone is a wall-clock time, like one in text that has no offset.
  const isWallTime = logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC;
  const end = converted === 'DATE' ? 10 : isWallTime ? -1 : undefined;
  return (value) =>
    value instanceof Date ? (value.toJSON()?.slice(0, end) ?? 'Invalid date') : plainCell(value);
}

/** The columns of a field. Those of a struct are its own fields, but a list or a map is one cell. */
export function columnsOf(field: SchemaTree): ParquetColumn[] {
  const { element, children, path } = field;
  const isStruct =
    children.length > 0 &&
    !element.converted_type &&
    !element.logical_type &&
    element.repetition_type !== 'REPEATED';
  if (isStruct) return children.flatMap(columnsOf);
  const convert = converterOf(field);
  const inner = path.slice(1);
  const pick = (value: unknown): unknown =>
    inner.reduce((struct, name) => Object(struct)[name], value);
  return [{ path, toCell: inner.length === 0 ? convert : (value) => convert(pick(value)) }];
}
