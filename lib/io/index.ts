export type { ReadTableOptions } from './options.js';
export { readTable } from './read.js';
export type { Source, Table, TableLayout, TableSeries } from './table.js';
