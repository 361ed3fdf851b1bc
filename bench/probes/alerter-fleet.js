// 100,000 series under the wall clock: all report, then all fail at once, and the state is saved.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { createAlerter } from 'oddbeat/alerts';
import { metric, peakMegabytes } from './support.js';

const SERIES = Number(process.argv[2] ?? 100_000);
const STEP = 2000;
const values = metric(1009);
const alerter = createAlerter({
  step: STEP,
  maxSeries: SERIES,
  rules: [
    { match: 'latency', aggregate: 'p95', silence: STEP, groupBy: ['service'] },
    { match: 'requests', type: 'counter', silence: STEP },
    { match: 'cpu', peers: 'host', silence: STEP },
    { match: 'disk', limit: { above: 1000, within: '2d' }, silence: STEP },
  ],
});
const names = ['latency', 'requests', 'cpu', 'disk'];
const handles = [];

/** Observations come a few at a time, as requests do. */
async function reportAll(round) {
  for (let i = 0; i < SERIES; i++) {
    handles[i] ??= alerter.series(names[i % 4], { host: `host-${i >> 2}`, service: (i >> 2) % 50 });
    handles[i].record(i % 4 === 1 ? 100 * round : values[(i + round) % values.length]);
    if (i % 500 === 0) await nextTurn();
  }
}

async function reportFor(buckets) {
  const end = Date.now() + buckets * STEP;
  while (Date.now() < end) {
    await reportAll(Math.floor(Date.now() / STEP));
    await sleep(STEP / 4);
  }
}

/** The longest that a timer of one millisecond had to wait while `work` ran. */
async function lagDuring(work) {
  let [lag, last] = [0, performance.now()];
  const timer = setInterval(() => {
    lag = Math.max(lag, performance.now() - last - 1);
    last = performance.now();
  }, 1);
  await work();
  clearInterval(timer);
  return lag;
}

await reportAll(0);
await reportFor(1);
const closingLag = await lagDuring(() => reportFor(4));
const silentUntil = Date.now() + 3 * STEP;
const outageLag = await lagDuring(async () => {
  while (alerter.stats().closedUntil < silentUntil) await sleep(100);
});
const seriesInIncidents = alerter
  .incidents()
  .reduce((sum, { kind, seriesCount }) => sum + (kind === 'silence' ? seriesCount : 0), 0);

const folder = mkdtempSync(join(tmpdir(), 'oddbeat-bench-'));
const started = performance.now();
const savingLag = await lagDuring(() => alerter.save(join(folder, 'state.bin')));
const saveSeconds = (performance.now() - started) / 1000;
const fileMegabytes = statSync(join(folder, 'state.bin')).size / 1e6;
rmSync(folder, { recursive: true });
const { series } = alerter.stats();
const peak = peakMegabytes();
const lags = { closingLag, outageLag, savingLag };
console.log(
  JSON.stringify({ series, seriesInIncidents, ...lags, saveSeconds, fileMegabytes, peak }),
);
