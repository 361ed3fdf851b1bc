import { alertmanager, createAlerter, restoreAlerter, webhook } from 'oddbeat/alerts';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expectError } from '../support/expect.js';
import { runModule } from '../support/processes.js';
import { eventually, ODD_TEXT, startReceiver } from './support.js';

const STEP = 60_000;
const QUICK = { resendEvery: 50, holdFor: '4m' };
const RULES = [
  {
    match: '*',
    limit: { above: 10 },
    deviation: false,
    for: 0,
    resolveAfter: 0,
    groupBy: ['host'],
  },
];

/** An alerter in which `set({ a: 20 })` opens an incident for the host a, and `set({ a: 0 })` resolves it. */
function watching(sink) {
  const warnings = [];
  const options = { sinks: [sink], onWarning: (warning) => warnings.push(warning) };
  const alerter = createAlerter({ step: STEP, clock: 'data', rules: RULES, ...options });
  onTestFinished(() => alerter.close());
  let time = (Math.floor(Date.now() / STEP) - 1000) * STEP;
  const levels = new Map();
  function set(changes, labels = {}) {
    for (const [host, level] of Object.entries(changes)) levels.set(host, level);
    for (let i = 0; i < 12; i++, time += STEP) {
      for (const [host, level] of levels)
        alerter.record('disk.used', level, { host, ...labels }, time);
      alerter.advance(time + STEP);
    }
  }
  return { alerter, set, warnings };
}

const told = ({ bodies }) =>
  bodies
    .filter(({ change }) => change !== 'updated')
    .map(({ change, incident }) => `${incident.labels.host} ${change}`);
const isFiring = ({ endsAt }) => Date.parse(endsAt) > Date.now();
const never = () => new Promise(() => {});

describe('webhook', () => {
  test('posts each notice once, in order, with its headers', async () => {
    const receiver = await startReceiver();
    const { alerter, set } = watching(
      webhook({ url: `${receiver.url}/hook`, token: 'abc', headers: { 'X-Team': 'pay' } }),
    );
    set({ a: 20 });
    set({ a: 0 });
    await alerter.close();
    expect(told(receiver)).toEqual(['a opened', 'a resolved']);
    const [{ url, headers }] = receiver.requests;
    expect(url).toBe('/hook');
    expect(headers).toMatchObject({
      authorization: 'Bearer abc',
      'x-team': 'pay',
      'content-type': 'application/json',
      'idempotency-key': `${receiver.bodies[0].incident.id}-opened`,
    });
  });

  test('as text, no label can call a channel or pose as a link', async () => {
    const receiver = await startReceiver();
    const { alerter, set } = watching(
      webhook({ url: receiver.url, format: 'text', externalUrl: 'https://ops.example/oddbeat' }),
    );
    set({ [ODD_TEXT]: 20 });
    set({ [ODD_TEXT]: 0 });
    await alerter.close();
    const [opened, resolved] = receiver.bodies;
    expect(receiver.bodies.map(Object.keys)).toEqual([['text'], ['text']]);
    expect(opened.text).toMatch(
      /^Incident: disk\.used.*東京.*\nhttps:\/\/ops\.example\/oddbeat\/#incident=\w+$/,
    );
    expect(opened.text).not.toMatch(/[<>]|@all|\]\(/);
    expect(resolved.text).toMatch(/^Resolved after \d+ minutes: /);
  });

  test.each([429, 500, 503])('retries a %i', async (status) => {
    const receiver = await startReceiver();
    receiver.answer = () => [receiver.requests.length <= 2 ? status : 200];
    const { set, warnings } = watching(webhook({ url: receiver.url, resendEvery: 50 }));
    set({ a: 20 });
    await eventually(() => expect(told(receiver)).toEqual(['a opened']));
    expect(warnings).toEqual([]);
  });

  test.each([400, 404, 307])('does not retry a %i, and says what came back', async (status) => {
    const [receiver, elsewhere] = [await startReceiver(), await startReceiver()];
    receiver.answer = () => [status, 'no such channel', { location: elsewhere.url }];
    const { alerter, set, warnings } = watching(
      webhook({ url: receiver.url, changes: ['opened'] }),
    );
    set({ a: 20 });
    await alerter.close();
    expect([receiver.requests.length, elsewhere.requests.length]).toEqual([1, 0]);
    const said = status === 307 ? 'a redirect' : 'no such channel';
    expect(warnings).toEqual([
      { code: 'SINK_REFUSED', message: expect.stringContaining(`answered ${status}: ${said}`) },
    ]);
  });

  test('caps its retries, and then waits', async () => {
    const receiver = await startReceiver();
    receiver.answer = () => [503];
    const { set, warnings } = watching(
      webhook({ url: receiver.url, retries: 2, resendEvery: '1h' }),
    );
    set({ a: 20 });
    await eventually(() => expect(warnings).toMatchObject([{ code: 'SINK_DOWN' }]));
    expect(receiver.requests).toHaveLength(3);
  });

  test('after an outage that overflows its queue, it tells of every open incident once', async () => {
    const receiver = await startReceiver();
    const { set, warnings } = watching(
      webhook({ url: receiver.url, maxQueued: 3, retries: 0, resendEvery: 50 }),
    );
    set({ over: 20 });
    await eventually(() => expect(told(receiver)).toEqual(['over opened']));
    receiver.stop();
    set({ over: 0 });
    const hosts = [...'abcdefgh'];
    for (const host of hosts) set({ [host]: 20 });
    await eventually(() =>
      expect(warnings.map(({ code }) => code)).toEqual(['SINK_OVERFLOW', 'SINK_DOWN']),
    );
    await receiver.resume();
    await eventually(() => expect(warnings.at(-1).code).toBe('SINK_BACK'));
    expect(told(receiver).sort()).toEqual([
      ...hosts.map((host) => `${host} opened`),
      'over opened',
      'over resolved',
    ]);
  });

  test('a notice that the receiver always fails on does not hold up the others', async () => {
    const receiver = await startReceiver();
    receiver.answer = ({ body }) => [body.includes('poison') ? 500 : 200];
    const { set } = watching(webhook({ url: receiver.url, resendEvery: 50 }));
    set({ poison: 20 });
    set({ b: 20 });
    await eventually(() => expect(told(receiver)).toEqual(['b opened']));
  });

  test('a receiver that hangs blocks neither the alerter nor its closing', async () => {
    const receiver = await startReceiver();
    receiver.answer = never;
    const { alerter, set, warnings } = watching(
      webhook({ url: receiver.url, timeout: 100, retries: 0 }),
    );
    set({ a: 20 });
    await eventually(() =>
      expect(warnings[0].message).toMatch(/did not answer within 100 milliseconds/),
    );
    set({ b: 20 });
    expect(alerter.incidents()).toHaveLength(2);
    await alerter.close();
    expect(warnings.at(-1).message).toMatch(/did not get the last notices/);
  });

  test('a restored incident is not posted again', async () => {
    const receiver = await startReceiver();
    const { alerter, set } = watching(webhook({ url: receiver.url }));
    set({ a: 20 });
    await alerter.close();
    await restoreAlerter(alerter.snapshot(), { sinks: [webhook({ url: receiver.url })] }).close();
    expect(told(receiver)).toEqual(['a opened']);
  });

  test('no secret reaches a warning or a snapshot, even if the receiver echoes it', async () => {
    const receiver = await startReceiver();
    receiver.answer = ({ url, headers }) => [403, `${url} ${JSON.stringify(headers)}`];
    const url = `http://user:SECRET%401@127.0.0.1:${receiver.port}/hooks/SECRET-2?key=SECRET-3`;
    const { alerter, set, warnings } = watching(webhook({ url, headers: { 'x-key': 'SECRET-4' } }));
    set({ a: 20 });
    await alerter.close();
    const basic = btoa('user:SECRET@1');
    expect(receiver.requests[0].headers.authorization).toBe(`Basic ${basic}`);
    expect(warnings[0].message).toContain('[hidden]');
    const seen = JSON.stringify(warnings) + Buffer.from(alerter.snapshot());
    for (const secret of ['SECRET', basic]) expect(seen).not.toContain(secret);
  });
});

describe('alertmanager', () => {
  test('repeats an open incident under the same labels, and then ends it', async () => {
    const receiver = await startReceiver();
    const { alerter, set } = watching(
      alertmanager({ url: `${receiver.url}/prefix/`, labels: { team: 'pay' }, ...QUICK }),
    );
    const labels = { 'service.name': 'api', kind: 'ssd', empty: '', '1st': ODD_TEXT };
    set({ a: 20 }, labels);
    await eventually(() => expect(receiver.bodies.length).toBeGreaterThan(2));
    const [incident] = alerter.incidents();
    expect(receiver.bodies.flat().every(isFiring)).toBe(true);
    set({ a: 2000 }, labels);
    set({ a: 0 }, labels);
    await eventually(() =>
      expect(receiver.bodies.flat().filter((alert) => !isFiring(alert)).length).toBeGreaterThan(1),
    );
    expect(receiver.requests[0].url).toBe('/prefix/api/v2/alerts');
    for (const alert of receiver.bodies.flat()) {
      expect(alert.labels).toEqual({
        alertname: 'Oddbeat',
        team: 'pay',
        incident: incident.id,
        kind: 'limit',
        metric: 'disk.used',
        host: 'a',
        service_name: 'api',
        exported_kind: 'ssd',
        label_1st: ODD_TEXT,
      });
      expect(Date.parse(alert.startsAt)).toBe(incident.start);
      expect(Object.values(alert.annotations).every((text) => typeof text === 'string')).toBe(true);
    }
  });

  test('an incident that is over by the time it is sent never fires', async () => {
    const receiver = await startReceiver();
    const { alerter, set } = watching(alertmanager({ url: receiver.url }));
    set({ a: 20 });
    set({ a: 0 });
    await alerter.close();
    expect(receiver.bodies.flat().map(isFiring)).toEqual([false]);
  });

  test('each replica is served on its own, and one that was down gets the open incidents', async () => {
    const [up, down] = [await startReceiver(), await startReceiver()];
    down.stop();
    const { set, warnings } = watching(
      alertmanager({ url: [down.url, up.url], retries: 0, ...QUICK }),
    );
    set({ a: 20, b: 20 });
    await eventually(() => expect(up.bodies[0]).toHaveLength(2));
    await eventually(() =>
      expect(warnings[0].message).toMatch(`Alertmanager at ${down.url} cannot be reached`),
    );
    await down.resume();
    await eventually(() => expect(down.bodies[0].map(isFiring)).toEqual([true, true]));
  });

  test('a restored alerter goes on with the same alert', async () => {
    const receiver = await startReceiver();
    const { alerter, set } = watching(alertmanager({ url: receiver.url }));
    set({ a: 20 });
    await alerter.close();
    await restoreAlerter(alerter.snapshot(), {
      sinks: [alertmanager({ url: receiver.url })],
    }).close();
    const [before, after] = receiver.bodies.flat();
    expect(isFiring(after)).toBe(true);
    expect(after).toMatchObject({ labels: before.labels, startsAt: before.startsAt });
  });

  test('many incidents go in batches', async () => {
    const receiver = await startReceiver();
    const { alerter, set } = watching(alertmanager({ url: receiver.url }));
    set(Object.fromEntries(Array.from({ length: 150 }, (_, host) => [host, 20])));
    await alerter.close();
    expect(receiver.bodies.map(({ length }) => length)).toEqual([64, 64, 22]);
  });
});

test('a bad option fails at once, and a secret is not quoted', () => {
  const url = 'http://127.0.0.1:1';
  const unquoted = (subject) => new RegExp(`^${subject}: expected(?!.*SECRET)`);
  expectError(() => webhook({}), 'INVALID_OPTION', /option url: expected a URL/);
  expectError(() => alertmanager(), 'INVALID_OPTION', /option url: expected a URL/);
  expectError(
    () => webhook({ url: 'hooks.example/SECRET' }),
    'INVALID_OPTION',
    unquoted('option url'),
  );
  expectError(
    () => webhook({ url, token: 'SECRET\n' }),
    'INVALID_OPTION',
    unquoted('option token'),
  );
  expectError(
    () => webhook({ url, headers: { a: 'SECRET\r\nb: c' } }),
    'INVALID_OPTION',
    unquoted('option headers'),
  );
  expectError(() => webhook({ url, formt: 'text' }), 'INVALID_OPTION', /unknown option.*formt/);
  expectError(
    () => alertmanager({ url, labels: { 'a.b': 'c' } }),
    'INVALID_OPTION',
    /option labels/,
  );
  expectError(() => alertmanager({ url, holdFor: '1m' }), 'INVALID_OPTION', /twice resendEvery/);
});

test('sinks that are down do not keep the process alive', async () => {
  const receiver = await startReceiver();
  receiver.answer = () => [503];
  const { stdout } = await runModule(`
    import { alertmanager, createAlerter, webhook } from 'oddbeat/alerts';
    const url = '${receiver.url}';
    const alerter = createAlerter({ clock: 'data', rules: ${JSON.stringify(RULES)}, sinks: [alertmanager({ url }), webhook({ url })] });
    for (let time = 0; time < 6e5; time += 6e4) alerter.record('disk', 20, {}, time);
    console.log(alerter.advance(6e5)[0].change);`);
  expect(stdout).toBe('opened\n');
  expect(receiver.requests.length).toBeGreaterThanOrEqual(2);
});
