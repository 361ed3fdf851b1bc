// The alerter's bands and scores in Prometheus's text format.
import { hooksOf, type SeriesView } from '../../alerts/hooks.js';
import type { Alerter } from '../../alerts/types.js';
import { withValidNames } from './label-names.js';

export const EXPOSITION_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const GAUGES = {
  value: 'The value of the last closed bucket.',
  expected: 'The value that was expected.',
  lower: 'The lower edge of the usual range.',
  upper: 'The upper edge of the usual range.',
  score: 'How unusual the value is, where 1 is the threshold.',
} as const;

/** Writing the labels is most of a scrape's work, and they never change. */
const written = new WeakMap<SeriesView, string>();

function sampleText(value: number): string {
  if (Number.isFinite(value) || Number.isNaN(value)) return String(value);
  return value > 0 ? '+Inf' : '-Inf';
}

export function heading(name: string, type: 'gauge' | 'counter', help: string): string {
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`;
}

function labelText({ name, labels }: SeriesView, own: Record<string, string> = {}): string {
  const quoted = (text: string): string => text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const valid = withValidNames({ metric: name, ...own }, labels);
  const pairs = Array.from(valid, ([label, text]) => `${label}="${quoted(text)}"`);
  return `{${pairs.sort().join(',')}}`;
}

/**
 * The value, band and score of each series, as text to serve at `/metrics` or to append to what is
 * served there. Each line has the series' labels, and its name as the label `metric`.
 *
 * @example
 * response.setHeader('content-type', 'text/plain; version=0.0.4; charset=utf-8');
 * response.end(metricsText(alerter));
 */
export function metricsText(alerter: Alerter): string {
  const hooks = hooksOf(alerter);
  const { closedUntil, openIncidents, series: count } = alerter.stats();
  const byLabels = new Map<string, SeriesView>();
  for (const series of hooks.allSeries()) {
    // A series that has stopped must leave a gap, and not a flat line.
    if (!(series.time + hooks.step >= (closedUntil || -Infinity))) continue;
    let labels = written.get(series) ?? labelText(series);
    written.set(series, labels);
    // `a.b` and `a_b` are one name here, and Prometheus refuses a repeated line.
    for (let copy = 2; byLabels.has(labels); copy++) {
      labels = labelText(series, { oddbeat_copy: String(copy) });
    }
    byLabels.set(labels, series);
  }
  let text = '';
  for (const field of Object.keys(GAUGES) as (keyof typeof GAUGES)[]) {
    text += heading(`oddbeat_${field}`, 'gauge', GAUGES[field]);
    for (const [labels, series] of byLabels) {
      if (Number.isNaN(series[field])) continue;
      text += `oddbeat_${field}${labels} ${sampleText(series[field])}\n`;
    }
  }
  text += `${heading('oddbeat_series', 'gauge', 'The series that are watched.')}oddbeat_series ${count}\n`;
  text += heading('oddbeat_open_incidents', 'gauge', 'The incidents that are open.');
  return `${text}oddbeat_open_incidents ${openIncidents}\n`;
}
