import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { startStream } from 'oddbeat/kafka';
import { afterAll, beforeAll, expect, onTestFailed, onTestFinished, test, vi } from 'vitest';
import { asMessages, byIncident, fleet, MINUTE, RULES, START, unbroken } from '../support/fleet.js';
import { scratchFolder, startProcess } from '../support/processes.js';
import { ask, LOGIN, startBroker } from './broker.js';

let broker: Awaited<ReturnType<typeof startBroker>>;
beforeAll(async () => {
  broker = await startBroker();
});
afterAll(() => broker?.stop());

const until = (check) => vi.waitFor(check, { timeout: 100_000, interval: 100 });
const noticesIn = async (topic, isolation) =>
  (await broker.read(topic, isolation)).map(({ value }) => JSON.parse(value));
const headersOf = ({ headers }) =>
  Object.fromEntries(headers.flatMap(Object.entries).map(([name, text]) => [name, String(text)]));

/** Makes an input topic, and gives the options of a group that reads it. */
async function group(name, partitions = 1) {
  await broker.createTopic(name, partitions);
  return {
    ...{ brokers: broker.brokers, groupId: name, input: name, output: `${name}-incidents` },
    ...{ rules: RULES, idleAfter: '1h' },
    client: { 'session.timeout.ms': 3000, 'heartbeat.interval.ms': 200 },
  };
}

async function start(options) {
  const warnings = [];
  const worker = await startStream({ onWarning: (warning) => warnings.push(warning), ...options });
  worker.done.catch(() => {});
  onTestFinished(() => worker.stop().catch(() => {}));
  const total = (field) => worker.stats().partitions.reduce((sum, one) => sum + one[field], 0);
  const reaches = (field, count) => until(() => expect(total(field)).toBe(count));
  return { ...worker, warnings, reaches, codes: () => warnings.map(({ code }) => code) };
}

/** Sends the observations, and runs a worker until the group has recorded `total`. */
async function runThrough(options, observations, total = observations.length) {
  await broker.send(options.input, asMessages(observations));
  const worker = await start(options);
  await worker.reaches('recorded', total);
  await worker.stop();
  return worker;
}

function command(config, env = {}, flags = []) {
  const path = join(scratchFolder(), 'stream.json');
  writeFileSync(path, JSON.stringify(config));
  const args = ['--import', './test/kafka/fault.js', 'dist/esm/cli.js', 'stream', '--config', path];
  return startProcess(process.execPath, [...args, ...flags], { env: { ...process.env, ...env } });
}

async function commandWorker(config, env) {
  const child = command({ ...config, listen: '127.0.0.1:0' }, env);
  const [, url] = await child.printed(/Serving (\S+)\/metrics/);
  await child.printed(/Joining/);
  onTestFailed(() => console.log(child.output().replace(/^\d{4}-.*\n/gm, '')));
  const stats = async () => (await fetch(`${url}/healthz`)).json();
  return { ...child, url, stats, signal: (name) => void child.stop(name) };
}

test('through every fault, the committed notices are those of one unbroken alerter', async () => {
  const config = await group('faults', 3);
  const sent = [];
  let minute = 0;
  async function feed() {
    const observations = fleet(minute, minute + 30);
    minute += 30;
    sent.push(...observations);
    await broker.send('faults', asMessages(observations));
  }
  /** Waits until each of these runs a share of the partitions, and all is read. */
  const settle = (...workers) =>
    until(async () => {
      const shares = (await Promise.all(workers.map(({ stats }) => stats()))).map(
        ({ partitions }) => partitions,
      );
      expect(shares.every((share) => share.length > 0)).toBe(true);
      expect(shares.flat().length, JSON.stringify(shares)).toBe(3);
      const recorded = shares.flat().reduce((sum, share) => sum + share.recorded, 0);
      expect(recorded, JSON.stringify(shares)).toBe(sent.length);
    });
  async function strike(worker) {
    worker.signal('SIGUSR2');
    await worker.printed(/Armed/);
    await feed();
    await worker.printed(/Struck/);
  }

  await feed();
  const first = await commandWorker(config);
  await settle(first);

  // Two are added while data flows, and the first is stopped.
  const [doomed, sleeper] = await Promise.all([
    commandWorker(config, { FAULT: 'SIGKILL' }),
    commandWorker(config, { FAULT: 'SIGSTOP' }),
    feed(),
  ]);
  await feed();
  await settle(first, doomed, sleeper);
  await Promise.all([feed(), first.stop('SIGTERM')]);
  expect(first.output()).toMatch(/Handed over partition[\s\S]*leaving the group/);
  await settle(doomed, sleeper);

  await strike(doomed);
  await settle(sleeper);

  // It wakes in a transaction, long after another has taken its partitions, and tries to commit.
  await strike(sleeper);
  const heir = await commandWorker(config);
  await settle(heir);
  await feed();
  sleeper.signal('SIGCONT');
  await sleeper.printed(/could not commit/);
  await sleeper.printed(/The group has dropped this worker/);
  await settle(heir, sleeper);

  await feed();
  await broker.kill();
  await broker.restart();
  await feed();
  await settle(heir, sleeper);

  const metrics = await (await fetch(`${heir.url}/metrics`)).text();
  expect(metrics).toMatch(/^oddbeat_stream_lag\{partition="\d"\} \d+$/m);
  expect(metrics).toMatch(/^oddbeat_stream_series\{partition="\d"\} [1-9]\d*$/m);
  expect(metrics).toMatch(/^oddbeat_stream_rate [\d.]+$/m);

  const expected = unbroken(sent);
  await until(async () => expect((await noticesIn(config.output)).length).toBe(expected.length));
  await Promise.all([heir.stop('SIGTERM'), sleeper.stop('SIGTERM')]);
  const committed = await broker.read(config.output);
  expect(byIncident(committed.map(({ value }) => JSON.parse(value)))).toEqual(expected);
  expect(committed.every(({ key, value }) => `${key}` === JSON.parse(value).incident.id)).toBe(
    true,
  );
  expect(new Set(expected.map(({ incident }) => incident.kind)).size).toBe(4);
  expect((await noticesIn(config.output, 'read_uncommitted')).length).toBeGreaterThan(
    expected.length,
  );

  // A new group that reads it all at once finds the same.
  const replay = { ...config, groupId: 'replay', output: 'replay-incidents' };
  await runThrough(replay, [], sent.length);
  expect(byIncident(await noticesIn(replay.output))).toEqual(expected);
}, 600_000);

test('a state that the broker has compacted restores in full', async () => {
  const rules = [{ match: 'once', expireAfter: '10m' }, ...RULES];
  const options = { ...(await group('compact')), rules };
  await broker.createTopic('compact-state', 1, {
    'cleanup.policy': 'compact',
    'segment.ms': '100',
    'min.cleanable.dirty.ratio': '0',
    'delete.retention.ms': '0',
  });
  const sent = [{ name: 'once', value: 1, time: START }, ...fleet(0, 120, 2)];
  const ends = [0, 0.05, 0.4, 0.7, 1].map((share) => Math.round(share * sent.length));
  const runPart = (part) =>
    runThrough(options, sent.slice(ends[part], ends[part + 1]), ends[part + 1]);
  const versions = async (pattern) =>
    (await broker.read('compact-state')).filter(({ key, value }) => value && pattern.test(key));
  await runPart(0);
  expect(await versions(/once/)).not.toEqual([]);
  await runPart(1);
  await runPart(2);
  await until(async () => expect(await versions(/once/)).toEqual([]));
  await runPart(3);
  expect(byIncident(await noticesIn(options.output))).toEqual(unbroken(sent, rules));
});

test('a message that cannot be read goes to the dead letters, and the rest go on', async () => {
  const options = await group('letters');
  const good = { value: { name: 'load', value: 1 } };
  await broker.send('letters', [
    good,
    { key: 'k', value: Buffer.from('{"name":'), headers: [{ trace: 'abc' }] },
    { value: { name: 'load', value: 'high' } },
    { value: null },
    { value: Buffer.alloc(990_000, 'x') },
    good,
  ]);
  const worker = await start(options);
  await worker.reaches('recorded', 2);
  await until(async () => expect((await broker.read('letters-dead-letters')).length).toBe(4));
  const [cut, ...others] = await broker.read('letters-dead-letters');
  expect([`${cut.key}`, `${cut.value}`]).toEqual(['k', '{"name":']);
  expect([cut, ...others].map(headersOf)).toMatchObject([
    { trace: 'abc', 'oddbeat.topic': 'letters', 'oddbeat.partition': '0', 'oddbeat.offset': '1' },
    { 'oddbeat.cause': 'value: expected a finite number, received "high"' },
    { 'oddbeat.cause': 'the message has no value' },
    { 'oddbeat.truncated': 'true' },
  ]);
  expect(worker.codes()).toEqual(['DEAD_LETTER']);
});

test('an idle partition reports silence, over TLS and SASL, with a decoder and a sink', async () => {
  const posts = [];
  const server = createServer(async (request, response) => {
    posts.push(JSON.parse(Buffer.concat(await request.toArray())));
    response.end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  const decode = join(scratchFolder(), 'decode.mjs');
  writeFileSync(decode, 'export default async (m) => ({ name: String(m.key), value: +m.value });');
  const config = {
    ...(await group('idle')),
    ...{ brokers: broker.secureBrokers, step: '1s', idleAfter: '1s', decode },
    rules: [{ match: 'beat', silence: '1s' }],
    webhook: `http://127.0.0.1:${server.address().port}`,
    client: {
      ...{ 'security.protocol': 'sasl_ssl', 'sasl.mechanisms': 'PLAIN', ...LOGIN },
      ...{ 'ssl.ca.pem': broker.certificate, 'sasl.password': `\${KAFKA_PASSWORD}` },
    },
  };
  const refused = command(config, { KAFKA_PASSWORD: 'mistyped' });
  const worker = command(config, { KAFKA_PASSWORD: LOGIN['sasl.password'] }, ['--json']);
  await worker.printed(/Took partition 0/);
  await broker.send('idle', [{ key: 'beat', value: 1 }]);
  await worker.printed(/"change":"opened".*"kind":"silence"/);
  await until(() => expect(posts).toHaveLength(1));
  expect(await noticesIn(config.output)).toEqual(posts);
  await refused.printed(/Cannot use Kafka at .*Invalid username or password/);
  expect(refused.output()).not.toContain('mistyped');
});

test('what retention took before it was read is missing, and no silence', async () => {
  const options = { ...(await group('lost')), rules: [{ match: '*', silence: '2m' }] };
  const beats = (from) =>
    Array.from({ length: 20 }, (_, i) => ({
      name: 'a',
      value: 1,
      time: START + (from + i) * MINUTE,
    }));
  await runThrough(options, beats(0));
  await broker.send('lost', asMessages(beats(20)));
  await ask(broker.admin, 'deleteRecords', [{ topic: 'lost', partition: 0, offset: 40 }], {});
  const worker = await runThrough(options, beats(40), 40);
  expect(worker.codes()).toEqual(['INPUT_LOST']);
  expect(await noticesIn(options.output)).toEqual([]);
});

test('a state that cannot be restored stops the worker, and says why', async () => {
  const options = await group('broken');
  await runThrough(options, fleet(0, 2, 1));
  const fails = async (changes, code, message) =>
    expect((await start({ ...options, ...changes })).done).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
  await fails({ step: '5m' }, 'INVALID_OPTION', /Cannot restore partition 0 .* option step/);
  await fails({ stateTopic: 'fresh' }, 'INVALID_SNAPSHOT', /is empty, yet the group broken has/);
  await broker.send('broken-state', [{ key: 'head', value: Buffer.from('junk') }]);
  await fails({}, 'INVALID_SNAPSHOT', /broken-state: These bytes are not an oddbeat snapshot/);
});

test('topics and settings that will not do are refused at the start', async () => {
  const options = await group('start', 2);
  await broker.createTopic('narrow', 1, { 'cleanup.policy': 'compact' });
  const starting = (changes) => expect(startStream({ ...options, ...changes })).rejects;
  await starting({ input: 'absent' }).toThrow('The input topic absent does not exist');
  await starting({ stateTopic: 'narrow' }).toThrow('narrow has 1 partitions');
  await starting({ client: { 'sasl.user': 'ann' } }).toThrow(/option client: .*sasl\.user/);
});
