// `oddbeat serve`, the Alertmanager sink and `metricsText` against the real programs.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alertmanager, createAlerter, metricsText } from 'oddbeat/alerts';
import { expect, onTestFinished, test } from 'vitest';
import {
  eventually,
  ODD_TEXT,
  startReceiver,
  startServe,
  startServer,
  wave,
} from '../adapters/support.js';
import { runCli } from '../cli/support.js';
import { scratchFolder, startProcess } from '../support/processes.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const HOSTS = ['a', 'b'];

/** A program on a free port, which `start` brings up again on the same. */
async function daemon(command, args) {
  const { url, port, stop } = await startServer(() => [200]);
  stop();
  const program = {
    url,
    async start() {
      const { stop, output } = startProcess(command, [
        ...args,
        `--web.listen-address=127.0.0.1:${port}`,
      ]);
      program.stop = () => stop('SIGTERM');
      await eventually(async () =>
        expect((await fetch(`${url}/-/ready`)).status, output()).toBe(200),
      );
    },
  };
  await program.start();
  return program;
}

function written(folder, name, content) {
  writeFileSync(
    join(folder, name),
    typeof content === 'string' ? content : JSON.stringify(content),
  );
  return join(folder, name);
}

/** `history` is OpenMetrics text to back-fill, and `exposition` gives the text to scrape. */
async function startPrometheus(exposition, history = undefined) {
  const folder = scratchFolder();
  const data = join(folder, 'data');
  if (history) {
    const flags = [
      '--quiet',
      '--max-block-duration=744h',
      written(folder, 'history.txt', history),
      data,
    ];
    execFileSync('promtool', ['tsdb', 'create-blocks-from', 'openmetrics', ...flags]);
  }
  const target = await startServer(() => [
    200,
    exposition(),
    { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' },
  ]);
  const config = {
    global: { scrape_interval: '1s' },
    scrape_configs: [
      { job_name: 'app', static_configs: [{ targets: [`127.0.0.1:${target.port}`] }] },
    ],
  };
  const prometheus = await daemon('prometheus', [
    `--config.file=${written(folder, 'prometheus.yml', config)}`,
    `--storage.tsdb.path=${data}`,
    '--storage.tsdb.retention.time=1y',
  ]);
  prometheus.ask = async (query) =>
    (await (await fetch(`${prometheus.url}/api/v1/query?${new URLSearchParams({ query })}`)).json())
      .data.result;
  return prometheus;
}

/** `pages(metric)` is what its receiver has been told. */
async function startAlertmanager() {
  const folder = scratchFolder();
  const pager = await startReceiver();
  const config = {
    route: { receiver: 'pager', group_by: ['incident'], group_wait: '0s', group_interval: '1s' },
    receivers: [{ name: 'pager', webhook_configs: [{ url: pager.url }] }],
  };
  const program = await daemon('prometheus-alertmanager', [
    `--config.file=${written(folder, 'alertmanager.yml', config)}`,
    `--storage.path=${folder}`,
    '--cluster.listen-address=',
  ]);
  program.alerts = async () => (await fetch(`${program.url}/api/v2/alerts`)).json();
  program.pages = (metric) =>
    pager.bodies
      .flatMap(({ alerts }) => alerts)
      .filter(({ labels }) => labels.metric === metric)
      .map(({ status }) => status);
  return program;
}

const load = (time, host) => 100 + 10 * host + 30 * Math.sin((2 * Math.PI * time) / DAY);

/** Noise for each step, which samples that are a minute apart cannot have. */
const NOISE = '20 * ((time() % 1009) * (time() % 1013) * 0.618034 % 1)';

function backFill(days, valueAt) {
  const end = Math.floor(Date.now() / MINUTE) * MINUTE;
  const lines = HOSTS.flatMap((host, index) =>
    Array.from({ length: days * 1440 + 1 }, (_, i) => end - days * DAY + i * MINUTE).map(
      (time) => `load{host="${host}"} ${valueAt(time, index)} ${time / 1000}`,
    ),
  );
  return ['# TYPE load gauge', ...lines, '# EOF\n'].join('\n');
}

test('a broken metric pages once and resolves once, through a restart of each program', {
  timeout: 600_000,
}, async () => {
  let factor = 1;
  const exposition = () =>
    HOSTS.map(
      (host, i) => `load{host="${host}"} ${load(Date.now(), i) * (i === 0 ? factor : 1)}\n`,
    ).join('');
  const [prometheus, manager] = [
    await startPrometheus(exposition, backFill(21, load)),
    await startAlertmanager(),
  ];
  const folder = scratchFolder();
  const config = written(
    folder,
    'oddbeat.yml',
    `
prometheus: ${prometheus.url}
queries:
  load: max by (host) (load) + ${NOISE}
step: 2s
downAfter: 3s
rules:
  - { match: load, minRatio: 1.5, resolveAfter: 4s, silence: 6s }
alertmanager: { url: '${manager.url}', resendEvery: 1s }
state: ${join(folder, 'state')}
`,
  );
  let serve = await startServe(['--config', config]);
  await serve.reaches('watching');
  expect(serve.output()).toContain('load: 2 series, learned 21 days of history.');
  await eventually(async () => expect(await prometheus.ask('up == 1')).toHaveLength(1));
  expect(await manager.alerts()).toEqual([]);

  factor = 4;
  await eventually(() => expect(manager.pages('load')).toEqual(['firing']));
  const [{ fingerprint, labels, annotations }] = await manager.alerts();
  expect([labels.host, labels.kind, annotations.summary]).toEqual([
    'a',
    'deviation',
    expect.stringContaining('load{host="a"}'),
  ]);
  async function isSentAgain() {
    const since = Date.now();
    await eventually(async () => {
      const alerts = await manager.alerts();
      expect(alerts.map((alert) => alert.fingerprint)).toEqual([fingerprint]);
      expect(Date.parse(alerts[0].updatedAt)).toBeGreaterThan(since);
    });
  }

  await serve.stop('SIGTERM');
  serve = await startServe(['--config', config]);
  await serve.printed(/Resuming from \S+ with 2 series/);
  await isSentAgain();

  await manager.stop();
  await serve.printed(/warning: Alertmanager at \S+ cannot be reached/);
  await manager.start();
  await isSentAgain();

  await prometheus.stop();
  await eventually(() => expect(manager.pages('prometheus')).toEqual(['firing']));
  await prometheus.start();
  await eventually(() => expect(manager.pages('prometheus')).toEqual(['firing', 'resolved']));
  await isSentAgain();

  factor = 1;
  await eventually(() => expect(manager.pages('load')).toEqual(['firing', 'resolved']));
  expect(await manager.alerts()).toEqual([]);
  const incidents = await serve.get('/api/incidents?state=all');
  expect(incidents.map(({ origin }) => origin.name).sort()).toEqual(['load', 'prometheus']);
  execFileSync('promtool', ['check', 'metrics'], {
    input: await (await fetch(`${serve.url}/metrics`)).text(),
  });
});

test("a replay pages through the real history, and Prometheus's errors arrive whole", async () => {
  const fault = Math.floor((Date.now() - 2 * DAY) / MINUTE) * MINUTE;
  const isBroken = (time, host) => host === 1 && time >= fault && time < fault + 30 * MINUTE;
  const prometheus = await startPrometheus(
    () => '',
    backFill(21, (time, host) => wave(time, host) * (isBroken(time, host) ? 0.3 : 1)),
  );
  const replay = (query) =>
    runCli(['replay', '--json', '--prometheus', prometheus.url, '--query', `load=${query}`]);
  const { stdout, stderr } = await replay('load');
  expect(stderr).toContain(
    'learned 14 days of history, which is all there is of the 21 days asked for',
  );
  expect(JSON.parse(stdout).incidents).toMatchObject([{ start: fault, labels: { host: 'b' } }]);
  expect(JSON.parse((await replay('load / 0 or vector(NaN)')).stdout)).toMatchObject({
    series: 0,
    incidents: [],
  });
  expect(await replay('rate(load)')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/400: bad_data: .*expected type range vector/),
  });
  expect(await replay('load / on () load')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/422: execution: .*must be unique on one side/),
  });
});

test('odd labels pass through Prometheus and Alertmanager as text, and history pages nobody', async () => {
  const manager = await startAlertmanager();
  const warnings = [];
  const alerter = createAlerter({
    clock: 'data',
    rules: [{ match: '*', limit: { above: 10 }, deviation: false, resolveAfter: 0 }],
    sinks: [alertmanager({ url: manager.url, externalUrl: 'http://127.0.0.1/a page' })],
    onWarning: (warning) => warnings.push(warning),
  });
  onTestFinished(() => alerter.close());
  const odd = {
    'service.name': ODD_TEXT,
    ['__proto__']: 'x',
    __name__: 'y',
    '': 'z',
    größe: '\ud800',
    empty: '',
  };
  const start = (Math.floor(Date.now() / MINUTE) - 60) * MINUTE;
  for (let time = start; time < start + 60 * MINUTE; time += MINUTE) {
    alerter.record('past', time < start + 20 * MINUTE ? 20 : 1, {}, time);
    alerter.record('disk.used', 20, odd, time);
    for (const twin of [{ 'a.b': 'c' }, { a_b: 'c' }, { a_b: 'c', d: '' }])
      alerter.record('twin', 1, twin, time);
    alerter.advance(time + MINUTE);
  }
  await eventually(() => expect(manager.pages('disk.used')).toEqual(['firing']));
  expect(await manager.alerts()).toMatchObject([{ labels: { service_name: ODD_TEXT } }]);
  expect([
    alerter.incidents({ state: 'resolved' }).length,
    manager.pages('past'),
    warnings,
  ]).toEqual([1, [], []]);

  const prometheus = await startPrometheus(() => metricsText(alerter));
  await eventually(async () => expect(await prometheus.ask('oddbeat_value')).toHaveLength(5));
  expect(await prometheus.ask('oddbeat_value{metric="disk.used"}')).toMatchObject([
    { metric: { service_name: ODD_TEXT }, value: [expect.any(Number), '20'] },
  ]);
});
