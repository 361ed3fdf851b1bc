// The matches against augurs, but for its forecasts. Its methods are not ours, so each side is scored.

import { type Detection, detectSync, evaluateChangePoints, findPeriod } from 'oddbeat';
import { createAlerter } from 'oddbeat/alerts';
import { Random } from '../../lib/core/random.js';
import { LeastSquares } from '../../lib/math/linear-algebra.js';
import { MINUTE } from '../../lib/time/duration.js';
import { loadChangePoints } from '../accuracy/labelled.js';
import { mean } from '../accuracy/scorers/means.js';
import { forecastSample } from '../forecast-samples.js';
import type { Accuracy, Entry, Match } from './match.js';
import { pack, unpack } from './packing.js';
import type { Peer } from './session.js';

export function augurs(job: string, ...settings: number[]): Peer {
  return { label: 'augurs', registry: 'npm', package: '@bsull/augurs', job, settings };
}

interface Seasonal {
  values: Float64Array;
  /** Undefined for none. */
  period: number | undefined;
}

/** Noise with memory, alone or under a season of two harmonics. Every other series has a trend. */
function simulatedSeasons(): Seasonal[] {
  const random = new Random(1);
  return [undefined, undefined, 7, 12, 24, 60, 96, 288].flatMap((period) =>
    Array.from({ length: 6 }, (_, k) => {
      const length = Math.max(500, 7 * (period ?? 0));
      let memory = 0;
      const values = Float64Array.from({ length }, (_zero, t) => {
        const angle = period ? (2 * Math.PI * t) / period : 0;
        memory = 0.5 * memory + random.normal();
        const season = (2 + k) * (Math.sin(angle) + 0.4 * Math.sin(2 * angle + k));
        return 100 + (k % 2) * 10 * (t / length) + season + memory;
      });
      return { values, period };
    }),
  );
}

/** The peer takes a level or a trend for a long season, so they are removed before its clock starts. */
function detrended(values: Float64Array): Float64Array {
  return new LeastSquares([values.map(() => 1), values.map((_, t) => t)]).fit(values).residuals;
}

function seasons(name: string, make: () => Seasonal[]): Match {
  return {
    name: `seasons of ${name}`,
    peer: augurs('augursSeasons'),
    prepare(): Entry {
      const corpus = make();
      const call = (): (number | undefined)[] => corpus.map(({ values }) => findPeriod(values));
      // The peer may name several periods, and any of them counts.
      const share = (found: readonly (readonly number[])[], tolerance: number): number =>
        mean(
          corpus.map(({ period }, k) =>
            Number(
              period
                ? found[k].some((own) => Math.abs(own / period - 1) <= tolerance)
                : !found[k].length,
            ),
          ),
        );
      function score(answer: Float64Array): Accuracy[] {
        const ours = call().map((period) => (period ? [period] : []));
        const theirs = unpack(answer).map((periods) => [...periods]);
        return [0, 0.1].map((tolerance) => ({
          measure: `share of periods right ${tolerance ? `to ${100 * tolerance}%` : 'exactly'}`,
          better: 'higher',
          ours: share(ours, tolerance),
          theirs: share(theirs, tolerance),
        }));
      }
      return { values: pack(corpus.map(({ values }) => detrended(values))), call, score };
    },
  };
}

/** The peer's priors expect a mean of 0 and a deviation of 1. */
function standardized(values: Float64Array): Float64Array {
  const centre = mean([...values]);
  const deviation = Math.sqrt(mean(Array.from(values, (value) => (value - centre) ** 2)));
  return values.map((value) => (value - centre) / deviation);
}

function changePoints(detector: string, job: string): Match {
  return {
    name: `change points of the Turing series, ${detector}`,
    peer: augurs(job),
    rounds: 3,
    prepare(): Entry {
      // The peer takes no missing values.
      const corpus = loadChangePoints().filter(
        ({ values, published }) => published && !values.includes(Number.NaN),
      );
      const call = (): Detection[] =>
        corpus.map(({ values }) => detectSync(values, { threads: 1 }));
      function score(answer: Float64Array): Accuracy[] {
        const ours = call().map((found, k) => evaluateChangePoints(found, corpus[k].annotations));
        // It names the last row of the old regime, and always row 0.
        const theirs = unpack(answer).map((rows, k) => {
          const { annotations, values } = corpus[k];
          const starts = [...rows]
            .map((row) => row + 1)
            .filter((row) => row > 1 && row < values.length);
          return evaluateChangePoints({ rows: starts, length: values.length }, annotations);
        });
        return (['f1', 'cover'] as const).map((field) => ({
          measure: `${field === 'f1' ? 'F1' : field} over ${corpus.length} series`,
          better: 'higher',
          ours: mean(ours.map((scores) => scores[field])),
          theirs: mean(theirs.map((scores) => scores[field])),
        }));
      }
      return { values: pack(corpus.map(({ values }) => standardized(values))), call, score };
    },
  };
}

const FLEET = { hosts: 50, minutes: 1440, faults: 24, faultMinutes: 20 };
/** The peer's intervals must last as long as a departure that opens one of our incidents. */
const SHORTEST_ALARM = 3;
/** It has no default. This one suits the fleet: at 0.9 it finds 20 of the faults, and at 0.5 none. */
const SENSITIVITY = 0.97;

/** The host, and the minute at which it is reported or starts to stray. */
type Alarm = readonly [host: number, minute: number];

/** Hosts that share a daily load, each a little apart for good. Each hour one strays, by 20% to 80%. */
function simulatedFleet(): { hosts: Float64Array[]; faults: Alarm[] } {
  const random = new Random(1);
  const load = (minute: number): number => 45 - 20 * Math.cos((2 * Math.PI * minute) / 1440);
  const hosts = Array.from({ length: FLEET.hosts }, () => {
    const own = 1 + 0.015 * random.normal();
    return Float64Array.from(
      { length: FLEET.minutes },
      (_, t) => load(t) * (own + 0.02 * random.normal()),
    );
  });
  const faults = Array.from({ length: FLEET.faults }, (_, hour): Alarm => {
    const [host, start] = [random.below(FLEET.hosts), 60 * hour + 20];
    const factor = 1 + (hour % 2 ? 1 : -1) * (0.2 + 0.6 * random.uniform());
    for (let t = start; t < start + FLEET.faultMinutes; t++) hosts[host][t] *= factor;
    return [host, start];
  });
  return { hosts, faults };
}

function peerAlarms(hosts: readonly Float64Array[]): Alarm[] {
  const start = Date.UTC(2024, 0, 1);
  const alarms: Alarm[] = [];
  const alerter = createAlerter({
    step: '1m',
    clock: 'data',
    rules: [{ match: 'cpu', peers: 'host', deviation: false, groupBy: ['host'] }],
    onNotice({ change, time, incident }): void {
      if (change !== 'opened') return;
      alarms.push([Number(incident.series[0].labels.host), (time - start) / MINUTE]);
    },
  });
  const handles = hosts.map((_, host) => alerter.series('cpu', { host }));
  for (let minute = 0; minute < FLEET.minutes; minute++) {
    const time = start + minute * MINUTE;
    for (let host = 0; host < hosts.length; host++) handles[host].record(hosts[host][minute], time);
    alerter.advance(time + MINUTE);
  }
  alerter.close();
  return alarms;
}

function outliers(): Match {
  return {
    name: `outliers among ${FLEET.hosts} peers, a day of minutes, DBSCAN`,
    peer: augurs('augursDbscan', SENSITIVITY, SHORTEST_ALARM),
    prepare(): Entry {
      const { hosts, faults } = simulatedFleet();
      const call = (): Alarm[] => peerAlarms(hosts);
      const meets = ([host, minute]: Alarm, [strayed, start]: Alarm): boolean =>
        host === strayed && minute >= start && minute <= start + FLEET.faultMinutes;
      const found = (alarms: Alarm[]): number =>
        faults.filter((fault) => alarms.some((alarm) => meets(alarm, fault))).length;
      const unfounded = (alarms: Alarm[]): number =>
        alarms.filter((alarm) => !faults.some((fault) => meets(alarm, fault))).length;
      function score(answer: Float64Array): Accuracy[] {
        const ours = call();
        const theirs = unpack(answer).flatMap((starts, host) =>
          Array.from(starts, (minute): Alarm => [host, minute + SHORTEST_ALARM]),
        );
        return [
          {
            measure: `faults found of ${faults.length}`,
            better: 'higher',
            ours: found(ours),
            theirs: found(theirs),
          },
          {
            measure: 'false alarms',
            better: 'lower',
            ours: unfounded(ours),
            theirs: unfounded(theirs),
          },
        ];
      }
      return { values: pack(hosts), call, score };
    },
  };
}

export const matches: Match[] = [
  seasons('30 M4 hourly series', () =>
    forecastSample('m4_hourly', 30).series.map((values) => ({ values, period: 24 })),
  ),
  seasons('48 simulated series', simulatedSeasons),
  changePoints('normal-gamma', 'augursNormalGamma'),
  changePoints('ARGPCP', 'augursArgpcp'),
  outliers(),
];
