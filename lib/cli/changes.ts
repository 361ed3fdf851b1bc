// The changes of a repair, as they are written to a file and listed.
import { columnsOf, type Table, tableRow } from '../io/table.js';
import type { RepairReason } from '../repair/faults.js';
import type { MultivariateRepairResult, RepairResult } from '../repair/repair.js';
import type { Success } from './each-series.js';
import { tableLines } from './output.js';
import { countOf, timeFormatter } from './text.js';

const MOST_DECIMALS = 10;

type Mended = Success<RepairResult | MultivariateRepairResult>;

/** A change at the table's own row and column. */
export interface TableChange {
  row: number;
  column: string;
  key: string | undefined;
  time: number | undefined;
  from: number;
  value: number;
  reason: RepairReason;
}

/** Rounds to the decimals that a column has, so that counts stay whole and no cell stands out. */
function rounderFor(values: Float64Array): (value: number) => number {
  let decimals = 0;
  for (const value of values) {
    if (Number.isNaN(value)) continue;
    while (decimals <= MOST_DECIMALS && Number(value.toFixed(decimals)) !== value) decimals++;
  }
  return (value) => (decimals > MOST_DECIMALS ? value : Number(value.toFixed(decimals)) + 0);
}

/** Rounds the new values of a result in place, and drops the changes that this undoes. */
export function roundChanges(table: Table, { series, found }: Mended): void {
  const rounders = new Map<string, (value: number) => number>();
  for (const change of found.changes) {
    const name = change.column ?? table.layout.value[0];
    const round = rounders.get(name) ?? rounderFor(columnsOf(table, series)[name]);
    rounders.set(name, round);
    change.to = round(change.to);
    ('values' in found ? found.values : found.columns[name])[change.index] = change.to;
  }
  found.changes = found.changes.filter(({ from, to }) => from !== to);
}

export function tableChanges(table: Table, mended: readonly Mended[]): TableChange[] {
  const changes = mended.flatMap(({ series, found }) =>
    found.changes.map(({ index, column = table.layout.value[0], time, from, to, reason }) => {
      return {
        row: tableRow(series, index),
        column,
        key: series.key,
        time,
        from,
        value: to,
        reason,
      };
    }),
  );
  return changes.sort((left, right) => left.row - right.row);
}

export function changeLines(
  table: Table,
  changes: readonly TableChange[],
  timeZone: string | undefined,
): Iterable<string> {
  const formatTime = timeFormatter(table.layout.timeKind, table.series[0].times, timeZone);
  const exactly = (value: number): string => (Number.isNaN(value) ? '' : String(value));
  const rows = changes.map(({ row, key, column, time, from, value, reason }) => [
    row,
    time === undefined ? undefined : formatTime(time),
    key,
    table.layout.value.length > 1 ? column : undefined,
    exactly(from),
    exactly(value),
    reason,
  ]);
  return tableLines(['row', 'time', 'key', 'column', 'from', 'to', 'reason'], rows);
}

/** Such as `3 values (spike: 2, missing: 1)`. */
export function summarise(changes: readonly TableChange[]): string {
  if (changes.length === 0) return 'no values';
  const counts = new Map<string, number>();
  for (const { reason } of changes) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  const parts = [...counts].map(([reason, count]) => `${reason}: ${count}`);
  return `${countOf(changes.length, 'value')} (${parts.join(', ')})`;
}
