import type { Warning } from '../core/context.js';

/** A path, a file URL, the bytes of a file, or a stream such as `process.stdin`. */
export type Source = string | URL | Uint8Array | AsyncIterable<Uint8Array | string>;

export type FileFormat =
  | 'csv'
  | 'json'
  | 'jsonl'
  | 'parquet'
  | 'excel'
  | 'prometheus'
  | 'datadog'
  | 'cloudwatch'
  | 'graphite'
  | 'azure-monitor'
  | 'elasticsearch'
  | 'influxdb'
  | 'vmstat'
  | 'sar';
export type DecimalMark = '.' | ',';

/** One series, in the file's order, that `detect` and the other calls take as it is. */
export type TableSeries = {
  /** What its rows have in the key columns, joined by `/`. Absent if the table has no key. */
  key?: string;
  /** Milliseconds since 1970, or the file's own numbers: see `layout.timeKind`. */
  times?: Float64Array;
  /** 1 where the label column marks an anomaly. */
  labels?: Uint8Array;
  /** In a keyed table, which of the table's rows these are. */
  rows?: Int32Array;
} & (
  | { values: Float64Array; columns?: never }
  | { columns: Record<string, Float64Array>; values?: never }
);

/** How a file was understood. */
export interface TableLayout {
  /** `csv` stands for any delimited text, one value per line included. */
  format: FileFormat;
  /** `utf-8` for a file that is not text. */
  encoding: string;
  /** Only in delimited text that has more than one value per line. */
  separator?: string;
  decimal?: DecimalMark;
  /** The names of the columns by their use. A time may be spread over several. */
  time: string[];
  value: string[];
  key: string[];
  label?: string;
  ignored: string[];
  /** The unit that the numbers of a value column are in, for those whose cells have one. */
  units?: Record<string, string>;
  /** `date` if times are milliseconds since 1970, `number` if they are the file's own numbers. */
  timeKind?: 'date' | 'number';
}

export interface Table {
  /** One for each key in order of appearance, or just one if there is no key. */
  series: TableSeries[];
  /** The number of rows of data. */
  length: number;
  layout: TableLayout;
  /** Tells of every line that was passed over, and of every assumption. */
  warnings: Warning[];
}

/** The value columns of a series by name, be there one or many. */
export function columnsOf(table: Table, series: TableSeries): Record<string, Float64Array> {
  return series.columns ?? { [table.layout.value[0]]: series.values };
}

/** The table's row for an index into one of its series. */
export function tableRow(series: TableSeries, index: number): number {
  return series.rows?.[index] ?? index;
}
