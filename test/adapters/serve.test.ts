// `oddbeat serve` as a process, against a stand-in for Prometheus.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { runCli, scratchFiles } from '../cli/support.js';
import {
  eventually,
  ODD_TEXT,
  prometheusError,
  startFakePrometheus,
  startReceiver,
  startServe,
  wave,
} from './support.js';

const file = scratchFiles();
const TOKEN = 'SECRET-token-of-the-page';
let configs = 0;

/** Two hosts. The first is past its limit between `fault.from` and `fault.until`. */
async function world(settings = {}) {
  const fault = { from: Infinity, until: Infinity };
  const prometheus = await startFakePrometheus(() => [
    [{ host: 'a' }, (time) => (time >= fault.from && time < fault.until ? 900 : wave(time))],
    [{ host: ODD_TEXT }, (time) => wave(time, 1)],
  ]);
  const [hook, alertmanager] = [await startReceiver(), await startReceiver()];
  const state = file(`${++configs}.state`);
  const config = {
    prometheus: prometheus.url,
    queries: { load: 'load' },
    step: '200ms',
    history: '1m',
    rules: [{ match: 'load', limit: { above: 500 }, deviation: false, resolveAfter: '400ms' }],
    webhook: { url: hook.url, changes: ['opened', 'resolved'], resendEvery: 100 },
    alertmanager: alertmanager.url,
    state,
    ...settings,
  };
  const args = ['--config', file(`${configs}.json`, JSON.stringify(config))];
  const told = () => hook.bodies.map(({ change }) => change);
  async function start(env) {
    const serve = await startServe(args, env);
    await serve.reaches('watching');
    return serve;
  }
  return { fault, prometheus, hook, alertmanager, state, args, told, start };
}

/** Unlike fetch, this lets a test set Host and Origin. */
function send(serve, path, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    request(serve.url + path, options, async (response) => {
      resolve({
        status: response.statusCode,
        headers: response.headers,
        text: await text(response),
      });
    })
      .on('error', reject)
      .end(body);
  });
}

function post(serve, path, body, headers = {}) {
  const sent = typeof body === 'string' ? body : JSON.stringify(body);
  return send(serve, path, {
    method: 'POST',
    body: sent,
    headers: { 'content-type': 'application/json', ...headers },
  });
}

async function stepsPass(serve) {
  const { time } = (await serve.get('/api/overview')).status;
  await eventually(async () =>
    expect((await serve.get('/api/overview')).status.time).toBeGreaterThan(time + 600),
  );
}

describe('restarts', () => {
  test('after SIGTERM it goes on in the middle of an incident, with its charts, and pages once', async () => {
    const { fault, prometheus, alertmanager, told, start } = await world();
    let serve = await start();
    fault.from = Date.now();
    await eventually(() => expect(told()).toEqual(['opened']));
    const [incident] = await serve.get('/api/incidents');
    const chart = `/api/chart?key=${encodeURIComponent((await serve.get('/api/series?search=host=a')).series[0].key)}`;
    const { start: chartStart } = await serve.get(chart);
    await serve.stop('SIGTERM');

    prometheus.requests.length = 0;
    serve = await start();
    expect(await serve.get('/api/incidents')).toMatchObject([{ id: incident.id }]);
    expect(await serve.get(chart)).toMatchObject({
      start: chartStart,
      incidents: [[incident.start, expect.any(Number)]],
    });
    expect(prometheus.requests[0].start).toBeGreaterThan(incident.start);
    fault.until = Date.now();
    await eventually(() => expect(told()).toEqual(['opened', 'resolved']));
    expect(
      new Set(alertmanager.bodies.flat().map(({ labels }) => JSON.stringify(labels))).size,
    ).toBe(1);
    expect(serve.output()).toMatch(new RegExp(`Z  resolved  ${incident.id}  load\\{host="a"\\}`));
  });

  test('after a kill that leaves an old state, it finds the incident again but does not page again', async () => {
    const { fault, state, told, start } = await world({ saveEvery: '100ms' });
    let serve = await start();
    await eventually(() => expect(existsSync(state)).toBe(true));
    const old = readFileSync(state);
    fault.from = Date.now();
    await eventually(() => expect(existsSync(`${state}.sent`)).toBe(true));
    await serve.stop('SIGKILL');
    writeFileSync(state, old);
    serve = await start();
    await serve.printed(/ opened /);
    fault.until = Date.now();
    await eventually(() => expect(told()).toEqual(['opened', 'resolved']));
  });

  test('an incident that ended during the stop does not fire again', async () => {
    const { fault, alertmanager, told, start } = await world();
    const serve = await start();
    fault.from = Date.now();
    await eventually(() => expect(told()).toEqual(['opened']));
    await serve.stop('SIGTERM');
    fault.until = Date.now();
    await eventually(() => expect(Date.now()).toBeGreaterThan(fault.until + 2000));
    alertmanager.bodies.length = 0;
    await start();
    await eventually(() =>
      expect(Date.parse(alertmanager.bodies[0][0].endsAt)).toBeLessThan(Date.now()),
    );
    await eventually(() => expect(told()).toEqual(['opened', 'resolved']));
  });

  test('a webhook that was down over the restart still hears of the open incident', async () => {
    const { fault, hook, told, start } = await world();
    hook.stop();
    const serve = await start();
    fault.from = Date.now();
    await serve.printed(/warning: The webhook at \S+ cannot be reached/);
    await serve.stop('SIGTERM');
    await hook.resume();
    await start();
    await eventually(() => expect(told()).toEqual(['opened']));
  });

  test('a first run pages for an incident under way', async () => {
    const { fault, told, start } = await world({ step: '1m', history: '3h' });
    fault.from = Date.now() - 20 * 60_000;
    await start();
    await eventually(() => expect(told()).toEqual(['opened']));
  });

  test('a first run shows an incident that is over, and pages nobody', async () => {
    const { fault, told, start } = await world({ step: '1m', history: '3h' });
    Object.assign(fault, { from: Date.now() - 40 * 60_000, until: Date.now() - 30 * 60_000 });
    const serve = await start();
    expect(await serve.get('/api/incidents?state=resolved')).toHaveLength(1);
    await serve.stop('SIGTERM');
    expect(told()).toEqual([]);
  });

  test('a first run waits for Prometheus, and tells when it is down and back', async () => {
    const { prometheus, hook, args, told } = await world();
    prometheus.stop();
    await startServe(args);
    await eventually(() => expect(told()).toEqual(['opened']));
    await prometheus.resume();
    await eventually(() => expect(told()).toEqual(['opened', 'resolved']));
    expect(hook.bodies[0].incident).toMatchObject({
      kind: 'silence',
      origin: { name: 'prometheus' },
    });
  });

  test('a state that is damaged, or has another step, is refused and left as it is', async () => {
    const { state, args, start } = await world();
    await (await start()).stop('SIGTERM');
    const serve = (...more) => runCli(['serve', '--listen', '0', ...args, ...more]);
    expect(await serve('--step', '5m')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('a step of 200 milliseconds'),
    });
    const cut = readFileSync(state).subarray(0, -10);
    writeFileSync(state, cut);
    expect(await serve()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${state}: The snapshot is damaged`),
    });
    expect(readFileSync(state).equals(cut)).toBe(true);
  });
});

test('mutes and verdicts take effect, and a mute outlasts a restart', async () => {
  const { fault, told, start } = await world({ saveEvery: '1h' });
  let serve = await start();
  const [mute] = JSON.parse(
    (await post(serve, '/api/mutes', { match: 'lo*', labels: { host: 'a' }, for: '1h' })).text,
  );
  fault.from = Date.now();
  await stepsPass(serve);
  await serve.stop('SIGTERM');
  serve = await start();
  expect([await serve.get('/api/mutes'), told()]).toEqual([[mute], []]);
  expect((await send(serve, `/api/mutes/${mute.id}`, { method: 'DELETE' })).status).toBe(200);
  await eventually(() => expect(told()).toEqual(['opened']));
  const [{ id }] = await serve.get('/api/incidents');
  const judged = await post(serve, `/api/incidents/${id}/feedback`, { verdict: 'expected' });
  expect(JSON.parse(judged.text)).toMatchObject({ state: 'resolved', feedback: 'expected' });
  await eventually(() => expect(told().slice(0, 2)).toEqual(['opened', 'resolved']));
});

test("without a token it answers only to loopback names, and no other site's page can change it", async () => {
  const serve = await (await world({ externalUrl: 'https://ops.example/oddbeat' })).start();
  const mute = { for: '1h' };
  const statuses = {
    rebound: send(serve, '/api/incidents', { headers: { host: 'evil.example' } }),
    proxied: send(serve, '/api/incidents', { headers: { host: 'ops.example' } }),
    origin: post(serve, '/api/mutes', mute, { origin: 'http://evil.example' }),
    otherPort: post(serve, '/api/mutes', mute, { origin: 'http://127.0.0.1:1' }),
    opaque: post(serve, '/api/mutes', mute, { origin: 'null' }),
    sameSite: post(serve, '/api/mutes', mute, { 'sec-fetch-site': 'same-site' }),
    form: post(serve, '/api/mutes', mute, { 'content-type': 'text/plain' }),
    preflight: send(serve, '/api/mutes', {
      method: 'OPTIONS',
      headers: { origin: 'http://evil.example' },
    }),
    large: post(serve, '/api/mutes', { ...mute, match: 'x'.repeat(17_000) }),
    notJson: post(serve, '/api/mutes', '{'),
    noEnd: post(serve, '/api/mutes', {}),
    misspelt: post(serve, '/api/mutes', { ...mute, lables: {} }),
    unknown: post(serve, '/api/incidents/x/feedback', { verdict: 'real' }),
    method: send(serve, '/metrics', { method: 'DELETE' }),
    path: send(serve, '/api/%'),
  };
  for (const [name, answer] of Object.entries(statuses)) statuses[name] = (await answer).status;
  expect(statuses).toEqual({
    ...{
      rebound: 403,
      proxied: 200,
      origin: 403,
      otherPort: 403,
      opaque: 403,
      sameSite: 403,
      form: 415,
      preflight: 403,
    },
    ...{
      large: 413,
      notJson: 400,
      noEnd: 400,
      misspelt: 400,
      unknown: 404,
      method: 405,
      path: 404,
    },
  });
  expect(await serve.get('/api/mutes')).toEqual([]);
  expect((await send(serve, '/')).headers['content-security-policy']).toContain(
    "frame-ancestors 'none'",
  );
});

test('with a token all but /healthz needs it, and no secret is shown or saved', async () => {
  const { fault, prometheus, hook, state, told, start } = await world({ downAfter: 0 });
  const serve = await start({
    ODDBEAT_TOKEN: TOKEN,
    ODDBEAT_PROMETHEUS_TOKEN: 'SECRET-1',
    ODDBEAT_PROMETHEUS_HEADERS: 'X-Scope-OrgID: SECRET-2',
    ODDBEAT_WEBHOOK_TOKEN: 'SECRET-3',
  });
  expect(prometheus.requests[0].headers).toMatchObject({
    authorization: 'Bearer SECRET-1',
    'x-scope-orgid': 'SECRET-2',
  });
  fault.from = Date.now();
  await eventually(() => expect(told()).toEqual(['opened']));
  prometheus.refuse = ({ headers }) => [401, JSON.stringify(headers)];
  await eventually(() => expect(told()).toEqual(['opened', 'opened']));
  expect(hook.requests[0].headers.authorization).toBe('Bearer SECRET-3');

  let seen = JSON.stringify(hook.bodies);
  for (const path of ['/', '/metrics', '/api/incidents', '/api/overview', '/api/series']) {
    const statusWith = async (authorization) =>
      (await send(serve, path, { headers: { authorization } })).status;
    expect([
      await statusWith(''),
      await statusWith(`Bearer ${TOKEN}x`),
      await statusWith(`Bearer ${TOKEN}`),
    ]).toEqual([401, 401, 200]);
    seen += (await send(serve, path, { auth: `anyone:${TOKEN}` })).text;
  }
  expect((await send(serve, '/healthz')).text).toBe('{"status":"down"}');
  const remembered = {
    authorization: `Basic ${btoa(`:${TOKEN}`)}`,
    'sec-fetch-site': 'cross-site',
  };
  expect((await post(serve, '/api/mutes', { for: '1h' }, remembered)).status).toBe(403);
  await serve.stop('SIGTERM');
  seen += serve.output() + readFileSync(state) + readFileSync(`${state}.sent`);
  expect(seen).toContain('Bearer [hidden]');
  expect(seen).not.toContain('SECRET');
});

test('flags are enough, and too many series are said once', async () => {
  const { prometheus } = await world();
  const flags = [
    '--prometheus',
    prometheus.url,
    '--query',
    'load=load{a="b"} == 1',
    '--step',
    '200ms',
    '--history',
    '1m',
  ];
  const serve = await startServe([...flags, '--max-series', '1']);
  await serve.reaches('watching');
  await stepsPass(serve);
  expect(prometheus.requests[0].query).toBe('load{a="b"} == 1');
  expect(serve.output().match(/maxSeries/g)).toHaveLength(1);
  expect((await send(serve, '/metrics')).text).toMatch(
    /^oddbeat_value\{host="a",metric="load"\} \d/m,
  );
});

test("Prometheus's refusal of a query ends the command, whole", async () => {
  const { prometheus, args, state } = await world();
  prometheus.refuse = () =>
    prometheusError(400, 'bad_data', `1:5: parse error: ${'why '.repeat(900)}end`);
  const { code, stderr } = await runCli(['serve', '--listen', '0', ...args]);
  expect([code, existsSync(state)]).toEqual([1, false]);
  expect(stderr).toMatch(/^error: query load: .* bad_data: 1:5: parse error: (why ){900}end$/m);
});

test('a port that is taken is a plain error', async () => {
  const { hook, args } = await world();
  const { code, stderr } = await runCli(['serve', ...args, '--listen', `127.0.0.1:${hook.port}`]);
  expect([code, stderr]).toEqual([
    1,
    `error: Cannot listen on 127.0.0.1:${hook.port}: it is in use. Choose another with --listen\n`,
  ]);
});

test.each([
  [[], 'Name Prometheus with --prometheus'],
  [['--query', 'up{job="a"}'], '--query: expected NAME=PROMQL'],
  [['--query', 'up==0'], '--query: expected NAME=PROMQL'],
  [['--step', '1 minute'], '--step: expected a duration'],
  [['--demo', '--state', 'x'], 'takes no --state'],
])('serve %j is a usage error', async (args, message) => {
  expect(await runCli(['serve', ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('under --json, notices that come together each have a line', async () => {
  const { fault, args } = await world({
    queries: { load: 'load', load2: 'load' },
    rules: [{ match: '*', limit: { above: 500 }, deviation: false }],
  });
  const serve = await startServe([...args, '--json']);
  await serve.reaches('watching');
  fault.from = Date.now();
  await eventually(() => expect(serve.output().match(/"opened"/g)).toHaveLength(2));
  const lines = serve.output().match(/^\{.*/gm);
  expect(lines.map((line) => JSON.parse(line).incident.origin.name).sort()).toEqual([
    'load',
    'load2',
  ]);
});
