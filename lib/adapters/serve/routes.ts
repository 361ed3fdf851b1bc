// The paths of the server, and what each does.
import { identityOf } from '../../alerts/labels.js';
import type { Alerter, Feedback, Incident, Mute, MuteOptions } from '../../alerts/types.js';
import { mismatch } from '../../core/errors.js';
import { oneOf } from '../../core/options.js';
import { DAY, type Duration, durationOption } from '../../time/duration.js';
import { EXPOSITION_TYPE, heading, metricsText } from '../prometheus/exposition.js';
import { Refusal } from './access.js';
import { pageDocument } from './document.js';
import type { Service } from './service.js';
import { allIncidents, overview, scopeOf, searchSeries, seriesChart } from './views.js';

const muteLength = durationOption({ help: '', max: 366 * DAY });

export interface Call {
  service: Service;
  query: URLSearchParams;
  /** The part of the path that stands for `:id`. */
  id: string;
  body: Record<string, unknown>;
}

export interface Reply {
  text: string;
  headers: Record<string, string>;
}

export function json(value: unknown): Reply {
  return {
    text: JSON.stringify(value),
    headers: { 'content-type': 'application/json; charset=utf-8' },
  };
}

function alerterOf({ alerter }: Service): Alerter {
  if (alerter) return alerter;
  throw new Refusal(503, 'The state is still being loaded', { 'retry-after': '1' });
}

function page(): Reply {
  const { html, policy } = pageDocument();
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy };
  return { text: html, headers };
}

function metrics({ service }: Call): Reply {
  const { time } = service.status();
  const name = 'oddbeat_last_step_timestamp_seconds';
  const help = 'The time of the last step that was judged.';
  const own = time === undefined ? '' : `${heading(name, 'gauge', help)}${name} ${time / 1000}\n`;
  return {
    text: metricsText(alerterOf(service)) + own,
    headers: { 'content-type': EXPOSITION_TYPE },
  };
}

function incidents({ service, query }: Call): Reply {
  const state = query.get('state') ?? 'open';
  const states = ['open', 'resolved', 'all'];
  if (!states.includes(state)) throw mismatch('INVALID_INPUT', 'state', oneOf(states), state);
  return json(
    allIncidents(alerterOf(service)).filter((one) => state === 'all' || one.state === state),
  );
}

function findIncident(alerter: Alerter, id: unknown): Incident {
  const incident = allIncidents(alerter).find((one) => one.id === id);
  if (incident) return incident;
  throw new Refusal(404, 'There is no open or recent incident with this id');
}

function feedback({ service, id, body }: Call): Reply {
  const alerter = alerterOf(service);
  const incident = findIncident(alerter, id);
  alerter.feedback(id, body.verdict as Feedback);
  service.saveSoon();
  return json(allIncidents(alerter).find((one) => one.id === id) ?? incident);
}

function muteTargets(service: Service, incident: unknown, series: unknown): object[] {
  if (incident !== undefined) return scopeOf(findIncident(alerterOf(service), incident));
  if (series === undefined) return [{}];
  if (typeof series !== 'string' || !service.charts.has(series)) {
    throw new Refusal(404, 'There is no series with this key');
  }
  const { name, labels } = identityOf(series);
  return [{ match: name, labels }];
}

function mute({ service, body }: Call): Reply {
  const alerter = alerterOf(service);
  const { incident, series, for: length, ...given } = body;
  if (length !== undefined && (given.from ?? given.until) !== undefined) {
    throw new Refusal(400, 'Give either for, or from and until');
  }
  if (length !== undefined)
    given.until = Date.now() + (muteLength.read(length as Duration, 'for') ?? 0);
  // The steps that are still to be judged lie a little in the past.
  given.from ??= Math.min(alerter.stats().closedUntil || Infinity, Date.now());
  const made: Mute[] = muteTargets(service, incident, series).map((target) =>
    alerter.mute({ ...given, ...target } as unknown as MuteOptions),
  );
  service.saveSoon();
  return json(made);
}

function unmute({ service, id }: Call): Reply {
  if (!alerterOf(service).unmute(id)) throw new Refusal(404, 'There is no mute with this id');
  service.saveSoon();
  return json({});
}

type Methods = Partial<Record<'GET' | 'POST' | 'DELETE', (call: Call) => Reply>>;

export const ROUTES: ReadonlyMap<string, Methods> = new Map<string, Methods>([
  ['/', { GET: page }],
  ['/metrics', { GET: metrics }],
  ['/api/incidents', { GET: incidents }],
  ['/api/incidents/:id/feedback', { POST: feedback }],
  ['/api/mutes', { GET: ({ service }) => json(alerterOf(service).mutes()), POST: mute }],
  ['/api/mutes/:id', { DELETE: unmute }],
  [
    '/api/overview',
    { GET: ({ service }) => json(overview(alerterOf(service), service.charts, service.status())) },
  ],
  [
    '/api/series',
    {
      GET: ({ service, query }) =>
        json(searchSeries(alerterOf(service), query.get('search') ?? '')),
    },
  ],
  [
    '/api/chart',
    {
      GET: ({ service, query }) =>
        json(seriesChart(alerterOf(service), service.charts, query.get('key') ?? '')),
    },
  ],
]);
