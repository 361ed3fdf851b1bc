// The metrics of a fleet in which something is always going wrong, for the tests of oddbeat/kafka.
import { createAlerter } from 'oddbeat/alerts';
import { keyByRules } from 'oddbeat/kafka';
import { Random } from '../../lib/core/random.js';

export const MINUTE = 60_000;
export const START = Date.parse('2024-03-04T00:00Z');
export const RULES = [
  { match: 'latency', aggregate: 'p95', groupBy: ['service'], resolveAfter: '3m' },
  { match: 'requests', type: 'counter', groupBy: ['service'], silence: '2m', resolveAfter: '2m' },
  { match: 'cpu', peers: 'host', groupBy: ['service', 'host'], resolveAfter: '2m' },
  { match: 'disk', limit: { above: 1, within: '1h' }, deviation: false, resolveAfter: '2m' },
];

function* ofService(service, minute, random) {
  const phase = (minute + 3 * service) % 40;
  for (const host of [0, 1, 2, 3]) {
    const labels = { service: `s${service}`, host };
    yield ['latency', labels, 100 + 4 * random.uniform() + (phase < 4 && host < 2 ? 300 : 0)];
    yield ['cpu', labels, 40 + random.uniform() + (host === 3 && phase > 30 ? 50 : 0)];
    if (host > 0 || phase % 10 > 3) yield ['requests', labels, 600 * minute + 9 * random.uniform()];
  }
  yield ['disk', { service: `s${service}` }, (minute % 90) / 80];
}

/** The observations of these minutes, in order of time. */
export function fleet(from, until, services = 8) {
  const observations = [];
  for (let minute = from; minute < until; minute++) {
    const random = new Random(minute + 1);
    for (const time of [START + minute * MINUTE, START + minute * MINUTE + 40_000]) {
      for (let service = 0; service < services; service++) {
        for (const [name, labels, value] of ofService(service, minute, random)) {
          const grown = name === 'requests' ? (time % MINUTE) / 100 : 0;
          observations.push({ name, labels, value: value + grown, time });
        }
      }
    }
  }
  return observations;
}

const keyOf = keyByRules(RULES);

export function asMessages(observations) {
  return observations.map((value) => ({ key: keyOf(value), value, timestamp: value.time }));
}

/** As JSON gives them back, and in their order within each incident. */
export function byIncident(notices) {
  const plain = JSON.parse(JSON.stringify(notices));
  return plain.sort((left, right) => left.incident.id.localeCompare(right.incident.id));
}

/** What one alerter, never stopped, makes of them. */
export function unbroken(observations, rules = RULES) {
  const alerter = createAlerter({ clock: 'data', delay: '30s', rules });
  return byIncident(
    observations.flatMap(({ name, labels, value, time }) => {
      const notices = alerter.advance(time);
      alerter.record(name, value, labels, time);
      return notices;
    }),
  );
}
