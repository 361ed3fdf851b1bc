// Runs a config over past data. It has no sinks and no state, so it pages nobody and changes nothing.
import { hooksOf } from '../../alerts/hooks.js';
import type { Alerter, Incident } from '../../alerts/types.js';
import { createAlerter } from '../alerts/alerter.js';
import type { RangeSource } from '../prometheus/client.js';
import type { ChartStore } from '../serve/chart-store.js';
import type { WatchConfig } from '../serve/config.js';
import type { Log } from '../serve/log.js';
import { Poller } from '../serve/poller.js';

/** Polls in a row that may fail without progress. Each asks for less than the last. */
const TRIES = 3;

export interface ReplaySetup {
  watch: WatchConfig;
  /** The first and the last time to judge. What comes before is learned from. */
  from: number;
  to: number;
  log: Log;
  signal: AbortSignal;
  onProgress(fraction: number): void;
  /** Gets the buckets that are judged. */
  charts?: ChartStore | undefined;
}

export interface Replay {
  /** Later than was asked for, if the data begins later. */
  from: number;
  to: number;
  step: number;
  series: number;
  /** The series that had a band at the end, and so could have raised a deviation. */
  warmedUp: number;
  /** In order of start. `raisedAt` is the end of the step that opened it. */
  incidents: (Incident & { raisedAt: number })[];
}

/** `feed` gives the alerter its data. */
export async function replay(
  setup: ReplaySetup,
  feed: (alerter: Alerter) => Promise<void>,
): Promise<Replay> {
  const { watch, from, to, log, charts } = setup;
  const incidents = new Map<string, Replay['incidents'][number]>();
  const keep = (incident: Incident, time: number): void => {
    incidents.set(incident.id, {
      ...incident,
      raisedAt: incidents.get(incident.id)?.raisedAt ?? time,
    });
  };
  const alerter = createAlerter({
    ...watch.alerter,
    step: watch.step,
    clock: 'data',
    onNotice: ({ incident, time }) => keep(incident, time),
    onWarning: ({ message }) => log.warn(message),
  });
  const hooks = hooksOf(alerter);
  let firstData = Infinity;
  hooks.listen({
    onBucket(series) {
      firstData = Math.min(firstData, series.time);
      if (series.time >= from) charts?.add(series.key, series.time, series);
    },
  });
  await feed(alerter);
  for (const incident of alerter.incidents()) keep(incident, to);
  const series = [...hooks.allSeries()];
  await alerter.close();
  return {
    from: firstData <= to ? Math.max(from, firstData) : from,
    to,
    step: watch.step,
    series: series.length,
    warmedUp: series.filter(({ expected }) => !Number.isNaN(expected)).length,
    incidents: [...incidents.values()]
      .filter(({ end = Infinity }) => end > from)
      .sort((left, right) => left.start - right.start),
  };
}

/** Learns and judges as `serve` would have, had it started at `from`. */
export function replayPrometheus(source: RangeSource, setup: ReplaySetup): Promise<Replay> {
  const { from, to, log, signal, onProgress } = setup;
  // A query that fails must end the replay, and not count as an incident.
  const watch = { ...setup.watch, delay: 0, downAfter: Infinity };
  return replay(setup, async (alerter) => {
    const cursor = Math.ceil(from / watch.step) * watch.step;
    const poller = new Poller(
      { alerter, source, watch, log, signal, clock: () => to, isStrict: true },
      { cursor, queries: [] },
    );
    const done = (): number =>
      (poller.progress * watch.history + poller.cursor - cursor) /
      (watch.history + to - from + watch.step);
    const timer = setInterval(() => onProgress(Math.min(1, done())), 100);
    try {
      for (let tries = 1; ; tries++) {
        const before = done();
        await poller.poll();
        if (!poller.failure) return;
        if (done() > before) tries = 0;
        if (tries === TRIES) throw poller.failure;
      }
    } finally {
      clearInterval(timer);
    }
  });
}
