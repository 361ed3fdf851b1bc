// Polls a real Prometheus as `oddbeat serve` does. Needs prometheus and promtool on the PATH.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createAlerter, metricsText } from 'oddbeat/alerts';
import { PrometheusClient } from '../../lib/adapters/prometheus/client.js';
import { ChartStore } from '../../lib/adapters/serve/chart-store.js';
import { readWatch } from '../../lib/adapters/serve/config.js';
import { Poller } from '../../lib/adapters/serve/poller.js';
import { hooksOf } from '../../lib/alerts/hooks.js';
import { Random } from '../../lib/core/random.js';
import { MINUTE } from '../../lib/time/duration.js';
import { median } from '../timing.js';

const SERIES = Number(process.argv[2]);
/** Steps of history: enough for every series to have a band. */
const HISTORY = 300;
const POLLS = 21;
const START = Math.floor(Date.now() / MINUTE - POLLS) * MINUTE;

function backFill(folder: string): void {
  const file = join(folder, 'history.txt');
  const random = new Random(1);
  writeFileSync(file, '# TYPE requests gauge\n');
  for (let series = 0; series < SERIES; series++) {
    const name = `requests{service="s${series % 100}",route="/r${Math.floor(series / 100)}"}`;
    let lines = '';
    for (let step = -HISTORY; step < POLLS; step++) {
      lines += `${name} ${100 + 5 * random.normal()} ${(START + step * MINUTE) / 1000}\n`;
    }
    appendFileSync(file, lines);
  }
  appendFileSync(file, '# EOF\n');
  execFileSync('promtool', [
    'tsdb',
    'create-blocks-from',
    'openmetrics',
    '--quiet',
    '--max-block-duration=744h',
    file,
    join(folder, 'data'),
  ]);
}

async function measure(url: string): Promise<Record<string, number>> {
  const watch = readWatch({
    queries: { requests: 'requests' },
    history: HISTORY * MINUTE,
    delay: 0,
  });
  const alerter = createAlerter({ clock: 'data', maxSeries: SERIES });
  const charts = new ChartStore(MINUTE, 30_240 * MINUTE);
  hooksOf(alerter).listen({ onBucket: (series) => charts.add(series.key, series.time, series) });
  let now = START;
  const source = new PrometheusClient({ url, timeout: 2 * MINUTE });
  const log = { info: (): void => {}, warn: console.error };
  const { signal } = new AbortController();
  const poller = new Poller(
    { alerter, source, watch, log, signal, clock: () => now },
    { cursor: START, queries: [] },
  );
  const polls: { wall: number; cpu: number; text: number }[] = [];
  for (; polls.length < POLLS; now += MINUTE) {
    const [began, usage] = [performance.now(), process.cpuUsage()];
    await poller.poll();
    const [ended, { user, system }] = [performance.now(), process.cpuUsage(usage)];
    const bands = metricsText(alerter);
    polls.push({
      wall: ended - began,
      cpu: (user + system) / 1000,
      text: performance.now() - ended,
    });
    if (poller.failure) throw poller.failure;
    if (bands.split('\noddbeat_upper{').length <= SERIES)
      throw new Error('Some series have no band.');
  }
  const [learning, ...steady] = polls;
  globalThis.gc?.();
  return {
    pollMs: median(steady.map(({ wall }) => wall)),
    pollCpuMs: median(steady.map(({ cpu }) => cpu)),
    metricsMs: median(steady.map(({ text }) => text)),
    learnedPerSecond: (1000 * SERIES * HISTORY) / learning.wall,
    residentMb: process.memoryUsage.rss() / 1e6,
  };
}

const folder = mkdtempSync(join(tmpdir(), 'oddbeat-bench-'));
try {
  backFill(folder);
  writeFileSync(join(folder, 'prometheus.yml'), '{}');
  const prometheus = spawn(
    'prometheus',
    [
      '--config.file=prometheus.yml',
      '--storage.tsdb.path=data',
      '--web.listen-address=127.0.0.1:0',
    ],
    { cwd: folder },
  );
  const exited = once(prometheus, 'exit');
  try {
    const url = await new Promise<string>((resolve, reject) => {
      let said = '';
      prometheus.stderr.on('data', (chunk) => {
        said += chunk;
        const address = /"Listening on" address=(\S+)/.exec(said)?.[1];
        if (address && said.includes('Server is ready')) resolve(`http://${address}`);
      });
      exited.then(() => reject(new Error(said)), reject);
    });
    console.log(JSON.stringify(await measure(url)));
  } finally {
    prometheus.kill();
    await exited;
  }
} finally {
  rmSync(folder, { recursive: true });
}
