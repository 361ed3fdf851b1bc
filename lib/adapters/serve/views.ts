// What the page reads.
import { hooksOf, type SeriesView } from '../../alerts/hooks.js';
import { formatSeries, identityOf, selector, seriesKey } from '../../alerts/labels.js';
import type { Alerter, Incident, SeriesLabels } from '../../alerts/types.js';
import type {
  IncidentEntry,
  Overview,
  SeriesEntry,
  SeriesList,
  Span,
  Status,
} from './api-types.js';
import type { ChartData, ChartStore } from './chart-store.js';

const MOST_INCIDENTS = 100;
const SERIES_PER_INCIDENT = 5;
const MOST_SERIES = 50;

/** The open incidents and then the resolved, each with the latest first. */
export function allIncidents(alerter: Alerter): Incident[] {
  return [...alerter.incidents().reverse(), ...alerter.incidents({ state: 'resolved' }).reverse()];
}

/** What a mute of the incident covers: each of its metrics, with the labels that its series share. */
export function scopeOf({ series, labels }: Incident): { match: string; labels: SeriesLabels }[] {
  return [...new Set(series.map(({ name }) => name))].map((match) => ({ match, labels }));
}

export function overview(alerter: Alerter, charts: ChartStore, status: Status): Overview {
  const mutes = alerter.mutes();
  const now = Date.now();
  const active = mutes.filter(({ from, until }) => from <= now && now < until);
  const covers = active.map(({ match, labels }) => selector(match, labels));
  function entryOf(incident: Incident): IncidentEntry {
    const series = incident.series.slice(0, SERIES_PER_INCIDENT).map(({ name, labels }) => {
      const key = seriesKey(name, labels);
      return {
        name,
        labels,
        title: formatSeries(name, labels),
        key: charts.has(key) ? key : undefined,
      };
    });
    const scope = scopeOf(incident).map(({ match, labels }) => formatSeries(match, labels));
    const muted =
      incident.state === 'open' &&
      series.length > 0 &&
      incident.series.every((one) => covers.some((fits) => fits(one)));
    return {
      ...incident,
      series,
      scope: scope.join(', '),
      muted: muted || incident.muted === true,
    };
  }
  const incidents = allIncidents(alerter);
  const [open, past] = ['open', 'resolved'].map((state) =>
    incidents.filter((one) => one.state === state),
  );
  return {
    status,
    open: open.slice(0, MOST_INCIDENTS).map(entryOf),
    openCount: open.length,
    past: past.slice(0, MOST_INCIDENTS).map(entryOf),
    pastCount: past.length,
    mutes: mutes.map((mute) => ({ ...mute, title: formatSeries(mute.match, mute.labels) })),
  };
}

/** The series whose titles have every word of `search`, the most unusual first. Quotes do not count. */
export function searchSeries(alerter: Alerter, search: string): SeriesList {
  const plain = (text: string): string => text.toLowerCase().replaceAll('"', '');
  const words = plain(search)
    .split(/[\s{},]+/)
    .filter(Boolean);
  const hooks = hooksOf(alerter);
  const found = [...hooks.allSeries()].filter(({ name, labels }) => {
    const title = words.length > 0 ? plain(formatSeries(name, labels)) : '';
    return words.every((word) => title.includes(word));
  });
  const { closedUntil } = alerter.stats();
  const isCurrent = ({ time }: SeriesView): boolean => !(time + hooks.step < closedUntil);
  // Usual series stay in one order, so that the list does not move under the pointer.
  const rank = (series: SeriesView): number =>
    isCurrent(series) && series.score >= 1 ? series.score : 0;
  found.sort((left, right) => rank(right) - rank(left) || (left.key < right.key ? -1 : 1));
  const series = found.slice(0, MOST_SERIES).map((view): SeriesEntry => {
    const { key, name, labels, lower, upper } = view;
    const [value, score] = isCurrent(view) ? [view.value, view.score] : [null, null];
    return { key, title: formatSeries(name, labels), name, labels, value, lower, upper, score };
  });
  return { total: found.length, series };
}

/** The stretches of the incidents that have this series. `now` ends those that are open. */
export function incidentSpans(incidents: readonly Incident[], key: string, now: number): Span[] {
  const { name } = identityOf(key);
  return incidents
    .filter(({ series }) =>
      series.some((one) => one.name === name && seriesKey(name, one.labels) === key),
    )
    .map(({ start, end = now }): Span => [start, end])
    .sort(([left], [right]) => left - right);
}

export function seriesChart(alerter: Alerter, charts: ChartStore, key: string): object | null {
  const now = alerter.stats().closedUntil || 0;
  const data = charts.chart(key, now);
  if (!data) return null;
  const { name, labels } = identityOf(key);
  // The store keeps seven digits, and any more would be noise.
  const numbers = (field: Exclude<keyof ChartData, 'start' | 'step'>): [string, number[]] => [
    field,
    Array.from(data[field], (value) => Number(value.toPrecision(7))),
  ];
  return {
    ...data,
    ...Object.fromEntries((['value', 'expected', 'lower', 'upper'] as const).map(numbers)),
    title: formatSeries(name, labels),
    name,
    labels,
    incidents: incidentSpans(allIncidents(alerter), key, now),
  };
}
