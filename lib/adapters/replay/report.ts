// A replay as a page: all its incidents, and a chart for each of their strongest series.
import { formatSeries, identityOf, seriesKey } from '../../alerts/labels.js';
import { countOf } from '../../core/text.js';
import type { Entry, Listing, Section } from '../../report/figure.js';
import { sectionsPage } from '../../report/html.js';
import { formatDuration, WEEK } from '../../time/duration.js';
import { timeFormatter } from '../../time/format.js';
import type { ChartStore } from '../serve/chart-store.js';
import { seriesFigure } from '../serve/series-figure.js';
import { incidentSpans } from '../serve/views.js';
import type { Replay } from './replay.js';

const MOST_CHARTS = 50;

export const INCIDENT_HEADINGS = ['start', 'raised after', 'lasted', 'kind', 'series', 'summary'];

/** The cells of each incident, under `INCIDENT_HEADINGS`. */
export function incidentRows(
  { incidents, step }: Replay,
  timeZone: string | undefined,
): string[][] {
  const format = timeFormatter('date', [Math.min(step, 60_000)], timeZone);
  return incidents.map(({ start, end, raisedAt, kind, seriesCount, summary }) => [
    format(start),
    formatDuration(raisedAt - start),
    end === undefined ? 'still open' : formatDuration(end - start),
    kind,
    String(seriesCount),
    summary,
  ]);
}

export function describeReplay({ from, to, step, series, incidents }: Replay): string {
  const span = to - from + step;
  const rate = Number(((incidents.length * WEEK) / span).toPrecision(2));
  const weekly = span > 1.1 * WEEK && rate > 0 ? `, or ${rate} a week` : '';
  const what = `${formatDuration(span)} of ${series.toLocaleString('en-US')} series`;
  return `${countOf(incidents.length, 'incident')} in ${what}${weekly}.`;
}

export function replayReport(
  replay: Replay,
  charts: ChartStore,
  timeZone: string | undefined,
): string {
  const { incidents, to, step } = replay;
  const rows = incidentRows(replay, timeZone);
  const axis = { kind: 'date', timeZone } as const;
  const listing = (entries: Entry[]): Listing => ({
    title: countOf(entries.length, 'incident'),
    headings: INCIDENT_HEADINGS,
    entries,
  });
  const strongest = incidents.map(({ series: [{ name, labels }] }) => seriesKey(name, labels));
  const keys = [...new Set(strongest)];
  const sections = keys.slice(0, MOST_CHARTS).flatMap((key): Section[] => {
    const data = charts.chart(key, to + step);
    if (!data) return [];
    const { x, chart } = seriesFigure(data, incidentSpans(incidents, key, to));
    const entries = incidents.flatMap(({ start, end = to }, index): Entry[] =>
      strongest[index] === key
        ? [{ cells: rows[index], colour: 'anomaly', span: [start, end] }]
        : [],
    );
    const { name, labels } = identityOf(key);
    return [
      {
        title: formatSeries(name, labels),
        notes: [],
        axis,
        x,
        charts: [chart],
        listings: [listing(entries)],
      },
    ];
  });
  const notes = [describeReplay(replay)];
  if (keys.length > MOST_CHARTS)
    notes.push(`The first ${MOST_CHARTS} of their ${keys.length} series have a chart.`);
  const listings = rows.length > 0 ? [listing(rows.map((cells) => ({ cells })))] : [];
  const summary = { title: '', notes, axis, x: Float64Array.of(to), charts: [], listings };
  return sectionsPage([summary, ...sections], 'oddbeat replay');
}
