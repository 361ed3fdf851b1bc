// The rows of a file as observations, in order of time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { hooksOf } from '../../alerts/hooks.js';
import type { Identity } from '../../alerts/labels.js';
import type { Alerter } from '../../alerts/types.js';
import { OddbeatError } from '../../core/errors.js';
import { columnsOf, type Table } from '../../io/table.js';
import { sortRows } from '../../time/timeline.js';
import type { ReplaySetup } from './replay.js';

/** A key column with one of these names holds the name of the metric, and not a label. */
const NAME_COLUMN = /^(__name__|name|metric|metric_name)$/i;
const QUOTED = '"(?:\\\\.|[^"\\\\])*"';
const STEPS_PER_BREATH = 100;

export interface TimedSeries extends Identity {
  /** Rising. */
  times: Float64Array;
  values: Float64Array;
}

/** Undoes the joining of several key columns, which quotes a cell that has a slash or a quote. */
function keyCells(key: string, count: number): string[] {
  if (count === 1) return [key];
  const cells = [...`${key}/`.matchAll(new RegExp(`(${QUOTED}|[^/]*)/`, 'g'))];
  return cells.map(([, cell]) => (cell.startsWith('"') ? JSON.parse(cell) : cell));
}

function prometheusIdentity(key: string, fallback: string): Identity {
  const brace = key.includes('{') ? key.indexOf('{') : key.length;
  const pairs = [...key.slice(brace + 1).matchAll(new RegExp(`([^=,]+)=(${QUOTED})`, 'g'))];
  const labels = Object.fromEntries(pairs.map(([, label, text]) => [label, JSON.parse(text)]));
  return { name: key.slice(0, brace) || fallback, labels };
}

function identify(
  { layout }: Table,
  column: string,
  key: string | undefined,
  queryName: string | undefined,
): Identity {
  const plainName =
    layout.value.length === 1 && /^value$/i.test(column) ? (queryName ?? column) : column;
  if (key === undefined) return { name: plainName, labels: {} };
  if (layout.format === 'prometheus') {
    const identity = prometheusIdentity(key, plainName);
    return { ...identity, name: queryName ?? identity.name };
  }
  const pairs = keyCells(key, layout.key.length).map((cell, index) => [layout.key[index], cell]);
  const named =
    layout.value.length === 1
      ? pairs.find(([label, cell]) => NAME_COLUMN.test(label) && cell)
      : undefined;
  return {
    name: named?.[1] ?? plainName,
    labels: Object.fromEntries(pairs.filter((pair) => pair !== named)),
  };
}

/**
 * Each value column is a metric, and each key column a label. `queryName`, the config's only query,
 * names what Prometheus exported and a column that is just called "value".
 */
export function timedSeries(table: Table, queryName: string | undefined): TimedSeries[] {
  if (table.layout.timeKind !== 'date') {
    const message =
      'A replay needs a column of dates and times. Name it with --time, and the unit of numbers with --time-unit';
    throw new OddbeatError('INVALID_FILE', message);
  }
  return table.series.flatMap((series) => {
    const order = sortRows(series.times as Float64Array);
    const sorted = (byRow: Float64Array): Float64Array =>
      order ? Float64Array.from(order, (row) => byRow[row]) : byRow;
    const times = sorted(series.times as Float64Array);
    return Object.entries(columnsOf(table, series)).map(([column, values]) => ({
      ...identify(table, column, series.key, queryName),
      times,
      values: sorted(values),
    }));
  });
}

/** The median time between the rows of the longest series, or NaN. */
export function usualSpacing(series: readonly TimedSeries[]): number {
  const { times } = series.reduce((most, one) =>
    one.times.length > most.times.length ? one : most,
  );
  const gaps = times
    .subarray(1)
    .map((time, index) => time - times[index])
    .filter((gap) => gap > 0)
    .sort();
  return gaps[gaps.length >> 1] ?? Number.NaN;
}

export async function feedRows(
  alerter: Alerter,
  series: readonly TimedSeries[],
  { watch: { step }, to, signal, onProgress }: ReplaySetup,
): Promise<void> {
  const feeds = series.map((one) => ({
    ...one,
    handle: hooksOf(alerter).series(one.name, one.labels),
    row: 0,
  }));
  const nextTime = (): number =>
    feeds.reduce((least, { times, row }) => Math.min(least, times[row] ?? Infinity), Infinity);
  const first = nextTime();
  for (let time = first, count = 1; time <= to; time = nextTime(), count++) {
    const start = Math.floor(time / step) * step;
    hooksOf(alerter).leapTo(start);
    for (const feed of feeds) {
      const { times, values, handle } = feed;
      for (; times[feed.row] < start + step; feed.row++) {
        if (!Number.isNaN(values[feed.row])) handle.record(values[feed.row], times[feed.row]);
      }
    }
    alerter.advance(start + step);
    if (count % STEPS_PER_BREATH > 0) continue;
    onProgress((time - first) / (to - first));
    await nextTurn(undefined, { signal });
  }
}
