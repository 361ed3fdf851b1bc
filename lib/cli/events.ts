// Shows what `detect` found.
import type { Detection } from '../core/detection.js';
import { columnsOf, type Table, tableRow } from '../io/table.js';
import { drawChart } from './chart.js';
import type { Success } from './each-series.js';
import { note, print, printTable, type TableCell } from './output.js';
import { formatNumber, inert, timeFormatter } from './text.js';

const MOST_CHARTS = 4;

type Outcome = Success<Detection>;

/** Charts the columns that have the most events. */
export async function printCharts(
  table: Table,
  outcomes: readonly Outcome[],
  timeZone: string | undefined,
): Promise<void> {
  const all = outcomes.flatMap(({ series, found }) =>
    Object.entries(columnsOf(table, series)).map(([name, values]) => {
      const events = found.events.filter(({ column = name, columns = [column] }) =>
        columns.includes(name),
      );
      return {
        title: series.key === undefined ? name : `${series.key}: ${name}`,
        values,
        series,
        events,
      };
    }),
  );
  const busiest = new Set(
    all.toSorted((a, b) => b.events.length - a.events.length).slice(0, MOST_CHARTS),
  );
  for (const { title, values, series, events } of all.filter((chart) => busiest.has(chart))) {
    const { times } = series;
    const formatPlace = times
      ? timeFormatter(table.layout.timeKind, times, timeZone)
      : (index: number): string => `row ${tableRow(series, index)}`;
    const screen = { width: process.stdout.columns || 80, coloured: process.stdout.hasColors() };
    await print(
      `\n${inert(title)}\n${drawChart({ values, times, events, formatPlace, ...screen })}`,
    );
  }
  if (all.length > MOST_CHARTS)
    note(`These are the ${MOST_CHARTS} of ${all.length} series with the most events.`);
  await print('\n');
}

export function printEvents(
  table: Table,
  outcomes: readonly Outcome[],
  timeZone: string | undefined,
): Promise<void> {
  const rows = outcomes.flatMap(({ series, found }) => {
    const { times } = series;
    const formatTime = timeFormatter(table.layout.timeKind, times, timeZone);
    const timeOf = (index: number): number => times?.[index] ?? index;
    const events = found.events.toSorted((a, b) => timeOf(a.start) - timeOf(b.start));
    return events.map((event): TableCell[] => {
      const { kind, start, end, peak, score, time, column, columns, reason } = event;
      const values = series.values ?? (column === undefined ? undefined : series.columns[column]);
      const expected = column === undefined ? found.expected : found.columns?.[column]?.expected;
      return [
        series.key,
        times && formatTime(time ?? times[start]),
        tableRow(series, start),
        end - start + 1,
        kind,
        columns?.join(', ') ?? column,
        // Of a counter, these are rates.
        event.value ?? values?.[peak],
        event.expected ?? expected?.[peak],
        formatNumber(score, 3),
        reason,
      ];
    });
  });
  return printTable(
    ['key', 'time', 'row', 'length', 'kind', 'column', 'value', 'expected', 'score', 'reason'],
    rows,
  );
}
