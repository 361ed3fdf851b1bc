import { getEventListeners } from 'node:events';
import { configurePool, detect, detectMany, detectSync, OddbeatError } from 'oddbeat';
import { afterEach, expect, test } from 'vitest';
import { readSeries } from '../../lib/core/series.js';
import { selectMethod } from '../../lib/detectors/select.js';
import { detectWork, runFleet } from '../../lib/jobs/fleet.js';
import { runModule } from '../support/processes.js';
import { eventful, noise } from '../support/series.js';

const options = { method: 'pewma' };
const long = noise(200_000);
/** Tests every point against wide windows, which takes minutes. */
const endless = { method: 'tssd-ewma', sigmas: 0.01, testWindow: 10_000 };

afterEach(() => configurePool({ workers: 2, maxQueue: 1024 }));

test('a job on a thread gives the synchronous result, whatever then happens to its input', async () => {
  const input = long.slice();
  const pending = detect(input, options);
  expect(input).toHaveLength(long.length);
  input.fill(0);
  expect(
    Buffer.from((await pending).scores.buffer).equals(
      Buffer.from(detectSync(long, options).scores.buffer),
    ),
  ).toBe(true);
});

test('a cancelled job and a failed one harm no other', async () => {
  const controller = new AbortController();
  const [cancelled, failed, ...others] = await Promise.allSettled([
    detect(long, {
      ...endless,
      signal: controller.signal,
      onProgress: () => controller.abort('no'),
    }),
    detect(long, { ...options, warmup: 1e6 }),
    ...[1, 2, 3].map(() => detect(long, options)),
  ]);
  expect(cancelled.reason).toMatchObject({ code: 'ABORTED', cause: 'no' });
  expect(failed.reason).toBeInstanceOf(OddbeatError);
  expect(failed.reason.code).toBe('TOO_SHORT');
  const { events } = detectSync(long, options);
  for (const other of others) expect(other.value.events).toEqual(events);
});

test('a signal that has already aborted stops every kind of call', async () => {
  const signal = AbortSignal.abort();
  const error = { code: 'ABORTED' };
  await expect(detect(eventful(), { ...options, signal })).rejects.toMatchObject(error);
  await expect(detectMany([long], { ...options, signal })).rejects.toMatchObject(error);
  expect(() => detectSync(long, { ...options, signal })).toThrow(expect.objectContaining(error));
});

test.each([detect, detectSync])('progress rises to 1', async (call) => {
  const seen = [];
  const columns = { a: long, b: long };
  await call({ columns }, { ...options, onProgress: (fraction) => seen.push(fraction) });
  expect(seen).toEqual([...new Set(seen)].sort());
  expect(seen.at(-1)).toBe(1);
});

test('an error in onProgress fails only its own call', async () => {
  const onProgress = () => {
    throw new RangeError('mine');
  };
  await expect(detect(long, { ...endless, onProgress })).rejects.toThrow('mine');
});

test('the queue is bounded, and takes jobs again once it has room', async () => {
  configurePool({ workers: 1, maxQueue: 2 });
  const settled = await Promise.allSettled([1, 2, 3, 4].map(() => detect(long, options)));
  expect(settled.map(({ reason }) => reason?.code)).toEqual([...new Array(3), 'QUEUE_FULL']);
  expect((await detect(long, options)).scores).toHaveLength(long.length);
});

test('detectMany keeps the order, and each failure in its place', async () => {
  const fleet = Array.from({ length: 300 }, (_, seed) => eventful(2000, seed));
  fleet[7] = [1, 2];
  fleet[8] = [Infinity];
  let last = 0;
  const results = await detectMany(fleet, { ...options, onProgress: (done) => (last = done) });
  expect([results[7].code, results[8].code, last]).toEqual(['TOO_SHORT', 'INVALID_INPUT', 1]);
  for (const index of [0, 9, 299])
    expect(results[index]).toEqual(detectSync(fleet[index], options));
  expect(await detectMany([], options)).toEqual([]);
});

test('a series that fails its whole job takes no other with it', async () => {
  const executor = {
    concurrency: 1,
    async run(_, requests) {
      const lengths = requests.map(({ series }) => series.length);
      if (lengths.includes(13)) throw new OddbeatError('JOB_FAILED', 'The worker died');
      return lengths.map((result) => ({ result }));
    },
  };
  const fleet = [12, 13, 14].map((length) => noise(length));
  const settings = { ...selectMethod(options), timeZone: undefined };
  const requestFor = (input) => ({ ...settings, series: readSeries(input) });
  const results = await runFleet(detectWork, fleet, requestFor, { executor });
  expect(results).toMatchObject([12, { code: 'JOB_FAILED' }, 14]);
});

test('many calls share one listener on their signal, and leave none', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  await detect(long, { ...options, signal });
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  const calls = Array.from({ length: 12 }, () => detect(long, { ...endless, signal }));
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  controller.abort();
  for (const { reason } of await Promise.allSettled(calls)) expect(reason.code).toBe('ABORTED');
});

test('importing starts nothing, and idle threads let the process end', async () => {
  const { stdout } = await runModule(
    `
    const state = () => JSON.stringify([process.eventNames(), process.getActiveResourcesInfo().filter((name) => !/Req/.test(name))]);
    const before = state();
    const { detect } = await import('oddbeat');
    const quiet = state() === before;
    const { scores } = await detect(new Float64Array(1e6), { method: 'pewma' });
    console.log(quiet, scores.length);`,
    { timeout: 25_000 },
  );
  expect(stdout).toBe('true 1000000\n');
});

test('works in four worker threads while a fifth is ended in mid-job', async () => {
  const { stdout } = await runModule(`
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    import { detectSync } from 'oddbeat';
    const setUp = \`const { detectSync } = require('oddbeat');
      const { parentPort } = require('node:worker_threads');
      const values = Float64Array.from({ length: 2e5 }, (_, t) => Math.sin(t * t));
      const run = () => parentPort.postMessage(detectSync(values, { method: 'pewma' }).scores.at(-1));\`;
    const start = (code) => new Worker(setUp + code, { eval: true, execArgv: [] });
    const doomed = start('for (;;) run();');
    const answers = [1, 2, 3, 4].map(() => once(start('run();'), 'message'));
    await once(doomed, 'message');
    await doomed.terminate();
    const values = Float64Array.from({ length: 2e5 }, (_, t) => Math.sin(t * t));
    const own = detectSync(values, { method: 'pewma' }).scores.at(-1);
    console.log(new Set([own, ...(await Promise.all(answers)).flat()]).size);`);
  expect(stdout).toBe('1\n');
});
