import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runCli, scratchFiles } from '../cli/support.js';
import { prometheusError, startFakePrometheus, startReceiver, wave } from './support.js';

const file = scratchFiles();
const STEP = 300_000;
const DAY = 86_400_000;
const END = Date.UTC(2026, 2, 16);
const FAULT = END - DAY;
const TIMES = Array.from({ length: (10 * DAY) / STEP }, (_, i) => END - 10 * DAY + i * STEP);
const ROUTES = ['/pay/"now"', '/cart'];
const RULES = [{ match: 'latency', direction: 'up', minRatio: 1.3 }];

function latency(time, route) {
  return wave(time, route) * (route === 0 && time >= FAULT && time < FAULT + 12 * STEP ? 3 : 1);
}

async function replayed(...args) {
  const { code, stdout, stderr } = await runCli(['replay', '--json', ...args]);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

const INCIDENT = {
  start: FAULT,
  state: 'resolved',
  kind: 'deviation',
  series: [{ name: 'latency', labels: { service: 'shop', route: ROUTES[0] } }],
};

test('the time before the first data does not count as quiet', async () => {
  const first = END - 2 * DAY;
  const prometheus = await startFakePrometheus(() => [
    [{ service: 'shop' }, (time) => (time < first ? Number.NaN : latency(time, 1))],
  ]);
  const config = { prometheus: prometheus.url, queries: { latency: 'x' }, step: '5m' };
  const args = ['--config', file('young.json', JSON.stringify(config)), '--to', '2026-03-16'];
  expect(await replayed(...args)).toMatchObject({ from: first, to: END, series: 1 });
});

test('from Prometheus it finds the incident, pages nobody, saves nothing and needs no secret of a sink', async () => {
  const prometheus = await startFakePrometheus(() =>
    ROUTES.map((route, i) => [{ service: 'shop', route }, (time) => latency(time, i)]),
  );
  const receiver = await startReceiver();
  const config = {
    prometheus: prometheus.url,
    queries: { latency: 'x' },
    step: '5m',
    history: '7d',
    rules: RULES,
  };
  const live = { alertmanager: receiver.url, webhook: `\${UNSET}`, state: file('state') };
  const args = [
    '--config',
    file('a.json', JSON.stringify({ ...config, ...live })),
    '--from',
    '2026-03-13',
    '--to',
    '2026-03-16',
  ];
  expect(await replayed(...args)).toMatchObject({
    from: END - 3 * DAY,
    to: END,
    series: 2,
    incidents: [INCIDENT],
  });
  expect([receiver.requests, existsSync(live.state)]).toEqual([[], false]);

  const { stdout } = await runCli(['replay', ...args, '--time-zone', 'Asia/Tokyo']);
  expect(stdout).toMatch(/^2026-03-15 09:00 +\d+ minutes +1 hour +deviation +1 +latency\{/m);
  expect(stdout).toMatch(/^1 incident in 3 days of 2 series\.$/m);

  prometheus.refuse = ({ start }) =>
    start > FAULT - 3 * DAY && prometheusError(422, 'execution', 'duplicate series');
  const failed = await runCli(['replay', ...args]);
  expect(failed).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: .*duplicate series$/m),
  });
});

const rows = TIMES.flatMap((time) =>
  ROUTES.map((route, i) => [
    new Date(time).toISOString(),
    `"${route.replaceAll('"', '""')}"`,
    latency(time, i),
  ]),
);
const matrix = ROUTES.map((route, i) => ({
  metric: { __name__: 'latency', service: 'shop', route },
  values: TIMES.map((time) => [time / 1000, String(latency(time, i))]),
}));

test.each([
  [
    'a column for each metric',
    ['--key', 'service,route'],
    `time,service,route,latency\n${rows.map(([time, ...rest]) => [time, 'shop', ...rest]).join('\n')}`,
  ],
  [
    'a column of names, newest first',
    ['--key', 'metric,service,route'],
    `time,metric,service,route,value\n${rows
      .map(([time, ...rest]) => [time, 'latency,shop', ...rest])
      .reverse()
      .join('\n')}`,
  ],
  [
    "Prometheus's export",
    [],
    JSON.stringify({ status: 'success', data: { resultType: 'matrix', result: matrix } }),
  ],
])('from a file with %s it finds the step and the incident', async (_, flags, content) => {
  const config = file('b.json', JSON.stringify({ rules: RULES }));
  expect(await replayed(file('data', content), '--config', config, ...flags)).toMatchObject({
    step: STEP,
    series: 2,
    incidents: [INCIDENT],
  });
});

test.each([
  [['short.csv', '--from', 'yesterday'], 2, '--from: expected a time'],
  [['short.csv', '--from', '2030-01-01'], 2, 'nothing to replay'],
  [['short.csv', '--report', 'short.csv'], 2, 'ends in .html'],
  [['short.csv'], 0, '1 of 1 series have no band'],
  [['short.csv', '--config', 'typo.yml'], 0, 'the rule for "laod" matches no metric'],
  [['plain.csv'], 1, 'needs a column of dates and times'],
])('replay %j says what is amiss', async (args, code, message) => {
  file('short.csv', 'time,load\n2026-03-01T00:00Z,1\n2026-03-01T00:01Z,2\n');
  file('typo.yml', 'rules: [{ match: laod }]');
  file('plain.csv', 'load\n1\n2\n');
  expect(await runCli(['replay', ...args], '', { cwd: file('') })).toMatchObject({
    code,
    stderr: expect.stringContaining(message),
  });
});
