// The poller against a stand-in for Prometheus, on a clock that the tests move.
import { createAlerter, restoreAlerter } from 'oddbeat/alerts';
import { expect, test } from 'vitest';
import { PrometheusClient } from '../../lib/adapters/prometheus/client.js';
import { readWatch } from '../../lib/adapters/serve/config.js';
import { Poller } from '../../lib/adapters/serve/poller.js';
import { hooksOf } from '../../lib/alerts/hooks.js';
import { prometheusError, startFakePrometheus, startServer, wave } from './support.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const START = Date.UTC(2026, 2, 2);
const SILENCE = [{ match: '*', silence: '3m', minRatio: 1.3 }];
const { signal } = new AbortController();

const clientOf = ({ url }, settings) => new PrometheusClient({ url, timeout: 60_000, ...settings });
const hosts = (valueAt = wave) =>
  ['a', 'b', 'c'].map((host, seed) => [{ __name__: 'm', host }, (time) => valueAt(time, seed)]);

function polling(prometheus, config = {}, earlier = undefined) {
  const watch = readWatch({
    queries: { load: 'load' },
    history: '1d',
    delay: 0,
    rules: SILENCE,
    ...config,
  });
  const run = { now: earlier?.now ?? START, said: [], notices: [], times: [] };
  const options = {
    ...watch.alerter,
    clock: 'data',
    onNotice: (notice) => notice.change !== 'updated' && run.notices.push(notice),
  };
  run.alerter = earlier
    ? restoreAlerter(earlier.alerter.snapshot(), options)
    : createAlerter(options);
  hooksOf(run.alerter).listen({
    onBucket: ({ name, labels, time }) =>
      name === 'load' && labels.host === 'a' && run.times.push(time),
  });
  const log = {
    info: (line) => run.said.push(line),
    warn: (line) => run.said.push(`warning: ${line}`),
  };
  const setup = {
    alerter: run.alerter,
    source: clientOf(prometheus),
    watch,
    log,
    signal,
    clock: () => run.now,
  };
  run.poller = new Poller(setup, earlier?.poller.save() ?? { cursor: START, queries: [] });
  run.pass = async (minutes, each = 1) => {
    for (let minute = 0; minute < minutes; minute += each) {
      run.now += each * MINUTE;
      await run.poller.poll();
    }
  };
  run.changes = () =>
    run.notices.map(({ change, incident }) => `${incident.origin.name} ${incident.kind} ${change}`);
  return run;
}

const isUnbroken = (times) => times.every((time, i) => time === times[0] + i * MINUTE);

test('the client reads special values and empty steps, and passes on warnings whole', async () => {
  const long = 'partial response: '.repeat(300);
  const values = [
    [60, '1.5'],
    [120, 'NaN'],
    [180, '+Inf'],
    [300, '-Inf'],
  ];
  const data = {
    resultType: 'matrix',
    result: [
      { metric: { a: 'b' }, values },
      { metric: {}, histograms: [] },
    ],
  };
  const paths = [];
  const server = await startServer(
    ({ url }) =>
      paths.push(url) && [200, { status: 'success', data, warnings: [long], infos: ['hint'] }],
  );
  const client = clientOf({ url: `${server.url}/prom/` });
  const { series, warnings } = await client.range(
    'up',
    { start: MINUTE, end: 5 * MINUTE, step: MINUTE },
    signal,
  );
  expect(series[0]).toEqual({
    labels: { a: 'b' },
    values: Float64Array.of(1.5, NaN, Infinity, NaN, -Infinity),
  });
  expect(warnings).toEqual([long, 'hint', expect.stringContaining('native histograms')]);
  expect(paths).toEqual(['/prom/api/v1/query_range']);
});

test.each([
  [prometheusError(400, 'bad_data', 'x'.repeat(5000)), 1, `400: bad_data: ${'x'.repeat(5000)}`],
  [prometheusError(422, 'execution', 'many-to-many'), 1, '422: execution: many-to-many'],
  [prometheusError(503, 'timeout', 'query timed out'), 3, '503: timeout: query timed out'],
  [[502, '<h1>Bad Gateway</h1>'], 3, '502: <h1>Bad Gateway</h1>'],
  [[200, '<html>Log in'], 1, 'expected the result of a range query, received <html>Log in'],
  [[401, 'bad token hunter2'], 1, '401: bad token [hidden]'],
])(
  'the client, answer %#: retries only what may pass, and quotes the server',
  async (refusal, tries, message) => {
    const prometheus = await startFakePrometheus(() => []);
    prometheus.refuse = () => refusal;
    const asked = clientOf(prometheus, { token: 'hunter2' }).range(
      'up',
      { start: 0, end: 0, step: 1 },
      signal,
    );
    await expect(asked).rejects.toThrow(message);
    expect(prometheus.requests).toHaveLength(tries);
  },
);

test('history comes in pages that neither overlap nor leave a step out, and less is fine', async () => {
  const prometheus = await startFakePrometheus(() => [
    [{ host: 'a' }, (time) => (time >= START - 15 * DAY ? wave(time) : undefined)],
  ]);
  const run = polling(prometheus, { history: '21d' });
  await run.pass(2);
  expect(Math.max(...prometheus.requests.map(({ count }) => count))).toBe(11_000);
  expect([run.times[0], run.times.at(-1), isUnbroken(run.times)]).toEqual([
    START - 15 * DAY,
    run.now,
    true,
  ]);
  expect(run.said).toEqual([
    'load: 1 series, learned 15 days of history, which is all there is of the 21 days asked for.',
  ]);
});

test('pages shrink until the server takes them', async () => {
  const prometheus = await startFakePrometheus(() => hosts());
  prometheus.refuse = ({ count }) =>
    count > 200 &&
    prometheusError(422, 'execution', 'query processing would load too many samples into memory');
  const run = polling(prometheus);
  await run.pass(1);
  expect([run.times.length, isUnbroken(run.times), run.said.length]).toEqual([1442, true, 1]);
});

test('a bad query ends the start, and one that matches nothing is said', async () => {
  const prometheus = await startFakePrometheus(() => []);
  const empty = polling(prometheus);
  await empty.pass(2);
  expect(empty.said).toEqual([
    expect.stringMatching(/^warning: query load matches no series up to \d{4}-/),
  ]);
  prometheus.refuse = () => prometheusError(400, 'bad_data', '1:5: parse error');
  await expect(polling(prometheus).pass(1)).rejects.toThrow(
    /^query load: Prometheus at .* 400: bad_data: 1:5: parse error$/,
  );
});

test('series that differ only in their name are not mixed', async () => {
  const prometheus = await startFakePrometheus(() => [
    [{ __name__: 'x' }, wave],
    [{ __name__: 'y' }, wave],
    [{ __name__: 'y', host: 'a' }, wave],
  ]);
  const run = polling(prometheus);
  await run.pass(3);
  expect(run.alerter.stats().series).toBe(1);
  expect(run.said.filter((line) => line.includes('label_replace'))).toHaveLength(1);
});

test('a short failure loses no step and raises nothing', async () => {
  const prometheus = await startFakePrometheus(() => hosts());
  const run = polling(prometheus);
  await run.pass(2);
  prometheus.stop();
  await run.pass(1);
  await prometheus.resume();
  await run.pass(1);
  expect([run.times.at(-1), isUnbroken(run.times), run.notices]).toEqual([run.now, true, []]);
});

/** What a rate over five minutes shows around a time in which Prometheus took no samples. */
function withGap(from, to) {
  return (time, seed) => {
    const covered = Math.max((from - time) / (5 * MINUTE) + 1, (time - to) / (5 * MINUTE));
    return covered > 0 ? Math.min(1, covered) * wave(time, seed) : undefined;
  };
}

test('a Prometheus that is down is one incident, and no series goes silent or deviates', async () => {
  const prometheus = await startFakePrometheus(() =>
    hosts(withGap(START + 5 * MINUTE, START + 35 * MINUTE)),
  );
  const run = polling(prometheus, { queries: { load: 'rate(m[5m])', other: 'rate(n[5m])' } });
  await run.pass(5);
  prometheus.stop();
  await run.pass(1);
  await run.pass(29, 29);
  expect(run.poller.phase).toBe('down');
  expect(run.alerter.incidents()[0].summary).toMatch(
    /^Prometheus at \S+ cannot be reached: .*ECONNREFUSED/,
  );
  await prometheus.resume();
  await run.pass(20);
  expect(run.changes()).toEqual(['prometheus silence opened', 'prometheus silence resolved']);
  expect(run.times.at(-1)).toBe(run.now);
});

test('nor does it when both were stopped, as in a reboot', async () => {
  const prometheus = await startFakePrometheus(() =>
    hosts(withGap(START + 5 * MINUTE, START + 35 * MINUTE)),
  );
  const config = { queries: { load: 'rate(m[5m])' } };
  const before = polling(prometheus, config);
  await before.pass(5);
  const run = polling(prometheus, config, { ...before, now: START + 35 * MINUTE });
  await run.pass(20);
  expect([run.changes(), run.times.at(-1)]).toEqual([[], run.now]);
});

test('series that stop while Prometheus is up are silent', async () => {
  const prometheus = await startFakePrometheus(() =>
    hosts((time, seed) => (time < START + 5 * MINUTE ? wave(time, seed) : undefined)),
  );
  const run = polling(prometheus);
  await run.pass(12);
  expect(run.changes()).toEqual(['load silence opened']);
});

test('one query that fails is one incident, and the others go on', async () => {
  const prometheus = await startFakePrometheus(() => hosts());
  const run = polling(prometheus, { queries: { ratio: 'a / b', load: 'load' } });
  await run.pass(2);
  prometheus.refuse = ({ query }) =>
    query === 'a / b' && prometheusError(422, 'execution', 'duplicate series');
  await run.pass(15);
  expect([run.times.at(-1), isUnbroken(run.times)]).toEqual([run.now, true]);
  expect(run.alerter.incidents().map(({ summary }) => summary)).toEqual([
    expect.stringMatching(/^query ratio: .*duplicate series$/),
  ]);
  prometheus.refuse = () => undefined;
  await run.pass(10);
  expect(run.changes()).toEqual(['prometheus silence opened', 'prometheus silence resolved']);
  expect(run.said.filter((line) => line.includes('duplicate series'))).toHaveLength(1);
});

test('a Prometheus that is down at the start is waited for', async () => {
  const prometheus = await startFakePrometheus(() => hosts());
  prometheus.stop();
  const run = polling(prometheus);
  await run.pass(10, 5);
  await prometheus.resume();
  await run.pass(3);
  expect(run.changes()).toEqual(['prometheus silence opened', 'prometheus silence resolved']);
  expect([run.times[0], run.times.at(-1)]).toEqual([START - DAY, run.now]);
});

test('catching up after a stop gives the notices of an unbroken run', async () => {
  const isBroken = (time) => time >= START + 10 * MINUTE && time < START + 40 * MINUTE;
  const prometheus = await startFakePrometheus(() =>
    hosts((time, seed) => wave(time, seed) * (isBroken(time) ? 3 : 1)),
  );
  const [unbroken, before] = [polling(prometheus), polling(prometheus)];
  await unbroken.pass(90);
  await before.pass(20);
  const after = polling(prometheus, {}, before);
  await after.pass(70, 70);
  expect(unbroken.changes()).toEqual(['load deviation opened', 'load deviation resolved']);
  expect([...before.notices, ...after.notices]).toEqual(unbroken.notices);
});

test('after a restart, a new or changed query learns afresh, and one that is gone is dropped', async () => {
  const prometheus = await startFakePrometheus((query) =>
    hosts((time, seed) => wave(time, seed, query === 'b * 9' ? 900 : 100)),
  );
  const before = polling(prometheus, { queries: { load: 'sum(a)', changed: 'b', gone: 'c' } });
  await before.pass(3);
  const run = polling(
    prometheus,
    { queries: { load: 'sum (a)', changed: 'b * 9', added: 'd' } },
    before,
  );
  await run.pass(10);
  expect(run.notices).toEqual([]);
  expect(run.said.map((line) => line.split(',')[0])).toEqual([
    'The query changed has changed',
    'The query gone is gone',
    'changed: 3 series',
    'added: 3 series',
  ]);
  expect([...hooksOf(run.alerter).allSeries()].filter(({ expected }) => expected > 0)).toHaveLength(
    9,
  );
});

test('a stop that was longer than the history is missing data', async () => {
  const prometheus = await startFakePrometheus(() => hosts());
  const before = polling(prometheus);
  await before.pass(3);
  const run = polling(prometheus, {}, { ...before, now: START + 5 * DAY });
  run.poller.resume();
  await run.pass(1);
  expect([run.times[0], run.times.at(-1), run.notices]).toEqual([START + 4 * DAY, run.now, []]);
});
