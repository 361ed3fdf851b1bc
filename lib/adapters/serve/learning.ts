// Learning a query's history, page by page.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Alerter } from '../../alerts/types.js';
import { OddbeatError } from '../../core/errors.js';
import { formatDuration } from '../../time/duration.js';
import { RequestFailure } from '../http/endpoint.js';
import { type RangeSeries, type Steps, stepCount } from '../prometheus/client.js';
import type { Log } from './log.js';
import type { Query } from './query.js';

/** The page is served between slices of this many milliseconds. */
const SLICE = 20;

export interface HistoryJob {
  alerter: Alerter;
  query: Query;
  /** The history that was asked for. The query may have learned its start already. */
  steps: Steps;
  fetch(steps: Steps): Promise<RangeSeries[]>;
  onPage(): void;
  log: Log;
  signal: AbortSignal;
}

/** Gives the time of the page's earliest value, or Infinity. */
async function learnPage(
  { alerter, query, log, signal }: HistoryJob,
  page: Steps,
  series: RangeSeries[],
): Promise<number> {
  const times = Float64Array.from(
    { length: stepCount(page) },
    (_, i) => page.start + i * page.step,
  );
  let earliest = Infinity;
  let pause = performance.now() + SLICE;
  for (const { labels, values } of series) {
    const first = values.findIndex(Number.isFinite);
    if (first < 0) continue;
    earliest = Math.min(earliest, times[first]);
    try {
      alerter.backfill(query.name, labels, {
        values: values.subarray(first),
        times: times.subarray(first),
      });
    } catch (error) {
      if (!(error instanceof OddbeatError)) throw error;
      log.warn(`query ${query.name}: a series is passed over: ${error.message}`);
    }
    if (performance.now() < pause) continue;
    await nextTurn(undefined, { signal });
    pause = performance.now() + SLICE;
  }
  return earliest;
}

function tellOutcome({ query, steps, log }: HistoryJob): void {
  const { name, seriesCount } = query;
  const { earliest } = query.saved;
  const until = steps.end + steps.step;
  if (seriesCount === 0) {
    const upTo = new Date(until).toISOString();
    log.warn(
      `query ${name} matches no series up to ${upTo}. One that comes later is judged once it has warmed up`,
    );
    return;
  }
  const [asked, found] = [steps.start, Math.min(earliest, until)].map((from) =>
    formatDuration(until - from),
  );
  let learned = `learned ${found} of history`;
  if (earliest >= until) learned = 'has no history, and is judged once it has warmed up';
  else if (found !== asked) learned += `, which is all there is of the ${asked} asked for`;
  log.info(`${name}: ${seriesCount.toLocaleString('en-US')} series, ${learned}.`);
}

/** It can be called again after a failure or a restart, and goes on from the last whole page. */
export async function learn(job: HistoryJob): Promise<void> {
  const { query, steps, fetch, log } = job;
  const { saved, pager } = query;
  // One step shows whether the query is valid, and how many series a page must hold.
  const next = steps.end + steps.step;
  await fetch({ ...steps, start: next, end: next });
  while (Math.max(steps.start, saved.learnedUntil) <= steps.end) {
    let tried = { ...steps, start: Math.max(steps.start, saved.learnedUntil) };
    try {
      const series = await pager.page(tried, query.seriesCount, (page) => {
        tried = page;
        return fetch(page);
      });
      saved.earliest = Math.min(saved.earliest, await learnPage(job, tried, series));
    } catch (error) {
      if (!(error instanceof RequestFailure) || error.isTransient) throw error;
      log.warn(`query ${query.name}: a part of its history is passed over: ${error.message}`);
    }
    saved.learnedUntil = tried.end + steps.step;
    job.onPage();
  }
  saved.learnedUntil = Infinity;
  tellOutcome(job);
}
