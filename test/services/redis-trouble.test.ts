import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { detect, detectSync } from 'oddbeat';
import { startWorker } from 'oddbeat/queue';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runModule } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { eventful } from '../support/series.js';

const quick = { method: 'pewma' };
const patiently = { timeout: 60_000, interval: 10 };

/** Timers run as usual, until `hurry` makes seconds pass quickly while it waits for a promise. */
function quickClock() {
  const toFake = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'];
  vi.useFakeTimers({ toFake, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  return async function hurry(promise) {
    const settled = Promise.allSettled([promise]);
    while (!(await Promise.race([settled, sleep(20)]))) vi.advanceTimersByTime(500);
    return promise;
  };
}

/** One address that leads new connections to `route.port`, as the name of a managed Redis does. */
async function startProxy(route) {
  const server = createServer((near) => {
    const far = connect(route.port, '127.0.0.1');
    near.pipe(far).pipe(near);
    near.on('error', () => far.destroy());
    far.on('error', () => near.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `redis://127.0.0.1:${server.address().port}`;
}

test.each([
  ['/staging', /database number/],
  ['/2x', /database number/],
  ['?db=staging', /database number/],
])('a URL that ends in %s is refused', async (ending, message) => {
  const { url } = await startRedis();
  const refusal = { code: 'INVALID_OPTION', message: expect.stringMatching(message) };
  await expect(detect(eventful(), { redis: url + ending })).rejects.toMatchObject(refusal);
  await expect(startWorker({ redis: url + ending })).rejects.toMatchObject(refusal);
});

test('a password must be escaped, and a database must exist', async () => {
  const { url, client } = await startRedis();
  await client.acl('SETUSER', 'app', 'on', '>50%off', '~*', '&*', '+@all');
  const as = (password, path) => ({ redis: url.replace('//', `//app:${password}@`) + path });
  const { code, message } = await startWorker(as('50%off', '')).catch((error) => error);
  expect([code, message.includes('%25'), message.includes('off')]).toEqual([
    'INVALID_OPTION',
    true,
    false,
  ]);
  await expect(startWorker(as('50%25off', '/99'))).rejects.toThrow(/out of range/);
  const worker = await startWorker(as('50%25off', '/2'));
  onTestFinished(() => worker.close());
  expect(await detect(eventful(), { ...quick, ...as('50%25off', '/2') })).toEqual(
    detectSync(eventful(), quick),
  );
});

test('a call gives up on a frozen server', async () => {
  const redis = await startRedis();
  const hurry = quickClock();
  const answer = detect(eventful(), { ...quick, redis: redis.url });
  while ((await redis.leftovers()).length === 0) await sleep(10);
  redis.signal('SIGSTOP');
  const failure = { code: 'QUEUE_UNAVAILABLE', message: expect.stringContaining('no answer') };
  await expect(hurry(answer)).rejects.toMatchObject(failure);
});

test('a worker reports a frozen server, serves again when it thaws, and can be closed while it is frozen', async () => {
  const redis = await startRedis();
  const hurry = quickClock();
  let onError: (error: Error) => void;
  const trouble = new Promise((resolve) => {
    onError = ({ message }) => /no answer/.test(message) && resolve(message);
  });
  const worker = await startWorker({ redis: redis.url, onError });
  redis.signal('SIGSTOP');
  await hurry(trouble);
  redis.signal('SIGCONT');
  expect(await detect(eventful(), { ...quick, redis: redis.url })).toEqual(
    detectSync(eventful(), quick),
  );
  redis.signal('SIGSTOP');
  await hurry(worker.close());
});

test('callers and workers follow a fail-over', async () => {
  const [old, next] = [await startRedis(), await startRedis()];
  const route = { port: old.port };
  const redis = await startProxy(route);
  const errors = [];
  const worker = await startWorker({ redis, onError: ({ message }) => errors.push(message) });
  onTestFinished(() => worker.close());
  await old.client.replicaof('127.0.0.1', next.port);
  const answer = detect(eventful(), { ...quick, redis });
  // Both have been refused before the name leads to the new primary.
  await vi.waitFor(async () => {
    expect(await old.client.info('commandstats')).toMatch(/cmdstat_set:.*rejected_calls=[1-9]/);
    expect(errors.join()).toContain('READONLY');
  }, patiently);
  route.port = next.port;
  expect(await answer).toEqual(detectSync(eventful(), quick));
});

test('a call gives up on a server that stays a replica', async () => {
  const [replica, primary] = [await startRedis(), await startRedis()];
  await replica.client.replicaof('127.0.0.1', primary.port);
  const hurry = quickClock();
  const answer = detect(eventful(), { ...quick, redis: replica.url });
  answer.catch(() => {});
  while (!/errorstat_READONLY/.test(await replica.client.info('errorstats'))) await sleep(10);
  await expect(hurry(answer)).rejects.toThrow(/down for a minute: READONLY/);
});

test.each([
  ['may not ask for INFO', (client) => client.acl('SETUSER', 'default', '-info')],
  ['gets only one connection', (client) => client.config('SET', 'maxclients', 2)],
])('a worker that %s leaves nothing open', async (_, restrict) => {
  const { url, client } = await startRedis();
  await restrict(client);
  const code = `import { startWorker } from 'oddbeat/queue';
    await startWorker({ redis: '${url}' }).catch(({ code }) => console.log(code));`;
  expect((await runModule(code, { timeout: 60_000 })).stdout).toBe('QUEUE_UNAVAILABLE\n');
});
