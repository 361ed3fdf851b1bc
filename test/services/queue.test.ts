import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import {
  compare,
  detect,
  detectMany,
  detectSync,
  fit,
  forecast,
  OddbeatError,
  repair,
  tune,
} from 'oddbeat';
import { startWorker } from 'oddbeat/queue';
import { expect, onTestFinished, test, vi } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { runModule, startProcess } from '../support/processes.js';
import { freePort, startRedis } from '../support/redis.js';
import { eventful, noise } from '../support/series.js';

/** Tests every point against wide windows, so that a job lasts long enough to disturb. */
const slow = { method: 'tssd-ewma', sigmas: 0.01, testWindow: 2000 };
const quick = { method: 'pewma' };
const patiently = { timeout: 60_000, interval: 10 };

async function startWorkerProcess(url) {
  const flags = ['--redis', url, '--concurrency', '1', '--lease-ms', '2000'];
  const worker = startProcess(process.execPath, ['dist/esm/cli.js', 'worker', ...flags]);
  await worker.printed(/Waiting for jobs/);
  return worker;
}

async function startWorkerHere(redis, options) {
  const worker = await startWorker({ redis, ...options });
  onTestFinished(() => worker.close());
}

test('every job is answered once, though a worker is killed and Redis restarts', async () => {
  const redis = await startRedis();
  const [doomed, survivor] = await Promise.all([1, 2].map(() => startWorkerProcess(redis.url)));
  const fleet = [1, 2, 3, 4, 5, 6].map((seed) => noise(4000, seed));
  const endings = fleet.map(() => 0);
  const answers = Promise.all(
    fleet.map((values, index) => {
      const onProgress = (fraction) => {
        if (fraction === 1) endings[index]++;
      };
      return detect(values, { ...slow, redis: redis.url, onProgress });
    }),
  );

  await vi.waitFor(async () => expect(await redis.running()).toBe(2), patiently);
  await doomed.stop('SIGKILL');
  await survivor.printed(/detect done/);
  expect(endings).toContain(0);
  await redis.restart();

  expect(await answers).toEqual(fleet.map((values) => detectSync(values, slow)));
  expect(endings).toEqual(fleet.map(() => 1));
  await vi.waitFor(async () => expect(await redis.leftovers()).toEqual([]), patiently);
});

test('a job that Redis has lost is sent again', async () => {
  const redis = await startRedis({ persistent: false });
  const answer = detect(eventful(), { ...quick, redis: redis.url });
  await vi.waitFor(async () => expect(await redis.leftovers()).toHaveLength(1), patiently);
  await redis.restart();
  await startWorkerHere(redis.url);
  expect(await answer).toEqual(detectSync(eventful(), quick));
});

test('results and errors equal the local ones', async () => {
  const { url } = await startRedis();
  await startWorkerHere(url);
  const fleet = [eventful(), [1, 2], { columns: { a: eventful(), $b: eventful(720, 2) } }];
  expect(await detectMany(fleet, { ...quick, redis: url })).toEqual(await detectMany(fleet, quick));
  const failure = await detect([1, 2], { ...quick, redis: url }).catch((error) => error);
  expect(failure).toBeInstanceOf(OddbeatError);
  expect(failure.code).toBe('TOO_SHORT');
});

test('comparing, repairing, forecasting and tuning equal the local calls', async () => {
  const { url } = await startRedis();
  await startWorkerHere(url);
  const values = eventful();
  const datasets = { one: { values, labels: [{ start: 288, end: 288 }] } };
  const calls = [
    async (where) => {
      const { rows } = await compare({ datasets, methods: ['ewma', 'garch'], ...where });
      return rows.map(({ milliseconds, ...row }) => row);
    },
    (where) => repair(values, where),
    (where) => forecast(values, { horizon: 3, model: 'ets', ...where }),
    (where) =>
      tune(values, { grid: { model: ['ets', 'var'] }, repeats: 1, baseline: false, ...where }),
    async (where) => {
      const epochs = [];
      const network = {
        model: 'gru',
        units: 2,
        epochs: 2,
        onEpoch: (report) => epochs.push(report),
      };
      const model = await fit(values.slice(0, 100), { ...network, ...where });
      expect(epochs).toHaveLength(2);
      return [epochs, model.forecast(2)];
    },
  ];
  for (const call of calls) expect(await call({ redis: url })).toEqual(await call({}));
});

test('a worker that is told to stop finishes its job first', async () => {
  const redis = await startRedis();
  const worker = await startWorkerProcess(redis.url);
  const answer = detect(noise(4000), { ...slow, redis: redis.url });
  await vi.waitFor(async () => expect(await redis.running()).toBe(1), patiently);
  await worker.stop('SIGTERM');
  expect((await answer).scores).toHaveLength(4000);
});

test('a cancelled job frees its worker', async () => {
  const { url } = await startRedis();
  const ended = [];
  await startWorkerHere(url, { concurrency: 1, onJob: ({ error }) => ended.push(error?.code) });
  const controller = new AbortController();
  const call = { redis: url, signal: controller.signal, onProgress: () => controller.abort() };
  await expect(detect(noise(1e6), { ...slow, ...call })).rejects.toMatchObject({ code: 'ABORTED' });
  await detect(eventful(), { ...quick, redis: url });
  await vi.waitFor(() => expect(ended).toEqual(['ABORTED', undefined]), patiently);
});

test('a caller ends by itself once it has its answer', async () => {
  const { url } = await startRedis();
  await startWorkerHere(url);
  const code = `import { detect } from 'oddbeat';
    const found = await detect(new Float64Array(99), { method: 'ewma', redis: '${url}' });
    console.log(found.scores.length);`;
  expect(await runModule(code, { timeout: 30_000 })).toMatchObject({ stdout: '99\n', stderr: '' });
});

test('an absent server is a clear error that keeps the password to itself', async () => {
  const redis = `redis://user:secret@127.0.0.1:${await freePort()}`;
  for (const call of [
    () => detect(eventful(), { ...quick, redis }),
    () => startWorker({ redis }),
  ]) {
    const error = await call().catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: 'QUEUE_UNAVAILABLE',
      message: expect.stringContaining('127.0.0.1'),
    });
    expect(error.message).not.toContain('secret');
  }
});

test('a fleet needs no worker for inputs that are all invalid', async () => {
  const { url } = await startRedis();
  expect(await detectMany(['text'], { redis: url })).toMatchObject([{ code: 'INVALID_INPUT' }]);
});

test('what onJob throws goes to onError, and the caller is still answered', async () => {
  const { url } = await startRedis();
  const onError = vi.fn();
  const broken = new Error('The log is full');
  const onJob = () => {
    throw broken;
  };
  await startWorkerHere(url, { onJob, onError });
  expect(await detect(eventful(), { ...quick, redis: url })).toEqual(detectSync(eventful(), quick));
  await vi.waitFor(() => expect(onError).toHaveBeenCalledWith(broken), patiently);
});

test('a key prefix in the URL is refused', async () => {
  const { url } = await startRedis();
  const redis = `${url}?keyPrefix=mine`;
  const refusal = { code: 'INVALID_OPTION', message: expect.stringContaining('database number') };
  await expect(detect(eventful(), { redis })).rejects.toMatchObject(refusal);
  await expect(startWorker({ redis })).rejects.toMatchObject(refusal);
});

// Every release must keep these names and this answer, so that mixed versions fail clearly.
test.each([
  ['the first release', 1],
  ['other sources under the same version', `${manifest.version}+000000000000`],
])('a job from %s is answered with an error', async (_, protocol) => {
  const { url } = await startRedis();
  await startWorkerHere(url);
  const connection = new Redis(url, { maxRetriesPerRequest: null });
  onTestFinished(() => connection.disconnect());
  await connection.set('oddbeat:later:payload', 'not readable yet');
  await new Queue('oddbeat', { connection }).add('detect', { protocol }, { jobId: 'later' });
  await vi.waitFor(async () => {
    const bytes = await connection.getBuffer('oddbeat:later:outcome');
    expect(JSON.parse(bytes.toString('utf8', 4))).toMatchObject({
      error: { code: 'JOB_FAILED', message: expect.stringContaining('one version') },
    });
  }, patiently);
});
