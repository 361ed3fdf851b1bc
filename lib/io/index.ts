export type { ColumnNames, DateOrder, ReadTableOptions, TimeUnit } from './options.js';
export { readTable } from './read.js';
export type { DecimalMark, FileFormat, Source, Table, TableLayout, TableSeries } from './table.js';
