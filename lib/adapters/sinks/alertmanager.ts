// Alertmanager keeps no alert over a restart and ends any that is not repeated, so this sink sends
// state rather than events: every open incident, again and again.
import type { Incident, Notice, Sink, SinkContext } from '../../alerts/types.js';
import { mismatch } from '../../core/errors.js';
import { isRecord, option, readOptions } from '../../core/options.js';
import { DAY, type Duration, durationOption, MINUTE } from '../../time/duration.js';
import { Endpoint } from '../http/endpoint.js';
import { required, urlOption, urlsOption } from '../http/options.js';
import { withValidNames } from '../prometheus/label-names.js';
import { Courier, type DeliveryOptions, deliverySpecs } from './courier.js';
import { incidentLink, seriesLines } from './wording.js';

const ALERTS_PER_REQUEST = 64;
/** As long as Prometheus repeats its own resolved alerts. */
const REPEAT_RESOLVED = 15 * MINUTE;
const OWN_LABELS = ['incident', 'kind', 'metric'];

export interface AlertmanagerOptions extends DeliveryOptions {
  /** Where Alertmanager listens. Name every replica of a cluster, and no load balancer. */
  url: string | readonly string[];
  /** Put on every alert, for routing. They may include `alertname`. */
  labels?: Readonly<Record<string, string>> | undefined;
  /** The page that alerts link to. */
  externalUrl?: string | undefined;
  /** How long Alertmanager keeps an alert that is not sent again. The default is four times `resendEvery`. */
  holdFor?: Duration | undefined;
}

function isFixedLabels(value: unknown): value is Readonly<Record<string, string>> {
  const isValid = ([name, text]: [string, unknown]): boolean =>
    /^(?!__)[A-Za-z_]\w*$/.test(name) && !OWN_LABELS.includes(name) && typeof text === 'string';
  return isRecord(value) && Object.entries(value).every(isValid);
}

const specs = {
  url: urlsOption,
  labels: option(
    'json',
    `an object of strings, with names of letters, digits and _ other than ${OWN_LABELS.join(', ')}`,
    isFixedLabels,
    { help: '' },
  ),
  externalUrl: urlOption,
  holdFor: durationOption({ help: '', max: 7 * DAY }),
  ...deliverySpecs,
};

/**
 * A sink that keeps one alert firing in Prometheus's Alertmanager for each open incident.
 *
 * @example
 * createAlerter({ sinks: [alertmanager({ url: 'http://localhost:9093' })] });
 */
export function alertmanager(options: AlertmanagerOptions): Sink {
  const settings = readOptions('alertmanager', specs, options);
  const { resendEvery, maxQueued, externalUrl, holdFor = 4 * resendEvery } = settings;
  const urls = [required(settings.url, 'option url', urlsOption.expected)].flat();
  if (holdFor < 2 * resendEvery) {
    throw mismatch(
      'INVALID_OPTION',
      'option holdFor',
      'at least twice resendEvery',
      options.holdFor,
    );
  }
  /** Resolved incidents, oldest first, each with the time until which it is repeated. */
  const resolved = new Map<string, { incident: Incident; until: number }>();
  let replicas: { courier: Courier; due: Map<string, Incident> }[] = [];
  let timer: NodeJS.Timeout | undefined;

  function alertOf(incident: Incident): object {
    const { id, kind, origin, start, end, severity, summary, seriesCount } = incident;
    const own = {
      alertname: 'Oddbeat',
      ...settings.labels,
      incident: id,
      kind,
      metric: origin.name,
    };
    const now = Date.now();
    const endsAt = end === undefined ? now + holdFor : Math.min(end, now);
    return {
      // Labels are an alert's identity, so all that may change is an annotation.
      labels: Object.fromEntries(withValidNames(own, origin.labels)),
      annotations: {
        summary,
        description: seriesLines(incident).join('\n'),
        severity: severity.toFixed(2),
        series: String(seriesCount),
      },
      startsAt: new Date(Math.min(start, now, endsAt)).toISOString(),
      endsAt: new Date(endsAt).toISOString(),
      generatorURL: incidentLink(externalUrl, incident),
    };
  }

  function send(incidents: readonly Incident[]): void {
    if (incidents.length === 0) return;
    for (const { courier, due } of replicas) {
      for (const incident of incidents) due.set(incident.id, incident);
      courier.wake();
    }
  }

  function forget(id: string): void {
    resolved.delete(id);
    for (const { due } of replicas) due.delete(id);
  }

  function keepResolved(incident: Incident, since: number): void {
    resolved.set(incident.id, { incident, until: since + Math.max(REPEAT_RESOLVED, holdFor) });
    const [oldest] = resolved.keys();
    if (resolved.size > maxQueued) forget(oldest);
  }

  function sendAll(context: SinkContext): void {
    for (const [id, { until }] of resolved) if (until < Date.now()) forget(id);
    send([...context.incidents(), ...Array.from(resolved.values(), ({ incident }) => incident)]);
  }

  function connect(url: string, context: SinkContext): (typeof replicas)[number] {
    const due = new Map<string, Incident>();
    const courier = new Courier({
      ...settings,
      endpoint: new Endpoint('Alertmanager', { ...settings, url }, '/api/v2/alerts'),
      warn: (warning) => context.warn(warning),
      async deliver(): Promise<void> {
        const ids = [...due.keys()];
        for (let at = 0; at < ids.length; at += ALERTS_PER_REQUEST) {
          const batch = ids.slice(at, at + ALERTS_PER_REQUEST).flatMap((id) => due.get(id) ?? []);
          if (batch.length > 0) await courier.post(batch.map(alertOf));
          for (const sent of batch) if (due.get(sent.id) === sent) due.delete(sent.id);
        }
      },
    });
    return { courier, due };
  }

  return {
    start(context: SinkContext): void {
      clearInterval(timer);
      replicas = urls.map((url) => connect(url, context));
      // The last process may have ended before it could tell of these.
      for (const incident of context.incidents({ state: 'resolved' })) {
        keepResolved(incident, incident.end ?? incident.start);
      }
      sendAll(context);
      timer = setInterval(sendAll, resendEvery, context).unref();
    },
    notify({ incident }: Notice): void {
      if (incident.state === 'resolved') keepResolved(incident, Date.now());
      else resolved.delete(incident.id);
      send([incident]);
    },
    async close(): Promise<void> {
      clearInterval(timer);
      await Promise.all(replicas.map(({ courier }) => courier.close()));
    },
  };
}
