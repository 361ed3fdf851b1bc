// A worker takes over 100,000 series that have each learned three weeks, and then commits all of
// them after five more minutes. They are copies of a few series, too far apart to compress as one.
import { setTimeout as sleep } from 'node:timers/promises';
import { type StreamWorker, startStream } from 'oddbeat/kafka';
import type { Message } from '../../lib/adapters/kafka/client.js';
import { Partition } from '../../lib/adapters/kafka/partition.js';
import { PROGRESS_KEY, takeProgress, writeProgress } from '../../lib/adapters/kafka/progress.js';
import { readStreamSettings } from '../../lib/adapters/kafka/settings.js';
import { seriesKey } from '../../lib/alerts/labels.js';
import { Random } from '../../lib/core/random.js';
import { DAY, MINUTE, WEEK } from '../../lib/time/duration.js';
import { startBroker } from '../../test/kafka/broker.js';
import type { Figure } from '../case.js';
import { stopwatch } from '../timing.js';

const SERIES = Number(process.argv[2] ?? 100_000);
const PARTITIONS = 4;
const ORIGINALS = 16;
const END = Date.parse('2024-03-25T00:00Z');

const random = new Random(1);
const labelsOf = (i: number): object => ({ host: `host-${i % 20}`, service: `service-${i}` });

function observation(i: number, time: number): object {
  const usual = (50 + (i % ORIGINALS)) * (2 + Math.sin((2 * Math.PI * time) / DAY));
  return { name: 'load', labels: labelsOf(i), value: usual + 3 * random.normal(), time };
}

const broker = await startBroker();
const options = {
  ...{ brokers: broker.brokers, groupId: 'bench', input: 'metrics', output: 'incidents' },
  idleAfter: '1h',
};
const settings = readStreamSettings(options);

/** The state of the originals, and the bytes that a checkpoint of them took in their last day. */
function learn(): { state: Map<string, Uint8Array>; checkpointBytes: number } {
  const partition = new Partition(0, new Map(), { low: 0, high: 0 }, settings, () => {});
  const state = new Map<string, Uint8Array>();
  let written = 0;
  for (let time = END - 3 * WEEK, offset = 0; time <= END; time += MINUTE) {
    const all = Array.from({ length: ORIGINALS }, (_, i) => observation(i, time));
    const value = Buffer.from(JSON.stringify(all));
    partition.accept({ value, offset: offset++, timestamp: time } as Message, END);
    if (time < END - 2 * DAY || time % (5 * MINUTE) > 0) continue;
    for (const { topic, key, value: bytes } of partition.records()) {
      if (topic !== settings.stateTopic || !bytes) continue;
      state.set(String(key), bytes);
      if (time > END - DAY && String(key).endsWith(']')) written += bytes.length;
    }
    partition.confirm();
  }
  return { state, checkpointBytes: written / ORIGINALS / (DAY / (5 * MINUTE)) };
}

/** Gives the bytes that it wrote. */
async function seed(state: Map<string, Uint8Array>): Promise<number> {
  const progress = takeProgress(state, settings);
  const pieces = 2 + (2 * SERIES) / PARTITIONS;
  const shared = new Map(['head', 'layout'].map((key) => [key, state.get(key)]));
  shared.set(PROGRESS_KEY, writeProgress({ ...progress, position: 0, pieces }));
  let bytes = 0;
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const messages = [...shared].map(([key, value]) => ({ partition, key, value }));
    for (let i = partition; i < SERIES; i += PARTITIONS) {
      const original = Math.floor(i / PARTITIONS) % ORIGINALS;
      for (const kind of ['model', 'series']) {
        const value = state.get(`${kind} ${seriesKey('load', labelsOf(original))}`) as Uint8Array;
        messages.push({ partition, key: `${kind} ${seriesKey('load', labelsOf(i))}`, value });
        bytes += value.length;
      }
    }
    await broker.send(settings.stateTopic, messages);
  }
  return bytes;
}

async function feed(worker: StreamWorker): Promise<void> {
  const recorded = (): number =>
    worker.stats().partitions.reduce((sum, one) => sum + one.recorded, 0);
  const goal = recorded() + 5 * SERIES;
  for (let time = END + MINUTE; time <= END + 5 * MINUTE; time += MINUTE) {
    const messages = Array.from({ length: SERIES }, (_, i) => {
      const like = observation(Math.floor(i / PARTITIONS), time);
      return {
        partition: i % PARTITIONS,
        value: { ...like, labels: labelsOf(i) },
        timestamp: time,
      };
    });
    await broker.send('metrics', messages);
  }
  while (recorded() < goal) await sleep(20);
}

function resident(): number {
  globalThis.gc?.();
  return process.memoryUsage.rss();
}

try {
  const { state, checkpointBytes } = learn();
  await broker.createTopic('metrics', PARTITIONS);
  await broker.createTopic(settings.stateTopic, PARTITIONS, { 'cleanup.policy': 'compact' });
  const stateBytes = await seed(state);

  const [before, restoring] = [resident(), stopwatch()];
  const worker = await startStream(options);
  while (worker.stats().series < SERIES) await Promise.race([sleep(20), worker.done]);
  const takeover = restoring();
  const memory = resident() - before;

  await feed(worker);
  const stopping = stopwatch();
  await worker.stop();
  const checkpoint = stopping();
  const figures: Figure[] = [
    { name: `taking over ${SERIES} series`, value: takeover.wall, unit: 's' },
    { name: 'the same in CPU time', value: takeover.cpu, unit: 's' },
    { name: 'committing them all, and leaving', value: checkpoint.wall, unit: 's' },
    { name: 'the same in CPU time', value: checkpoint.cpu, unit: 's' },
    { name: 'memory of a series, resident', value: memory / SERIES, unit: 'bytes' },
    { name: 'state of a series, uncompressed', value: stateBytes / SERIES, unit: 'bytes' },
    { name: 'checkpoint of a series, uncompressed', value: checkpointBytes, unit: 'bytes' },
  ];
  console.log(JSON.stringify(figures));
} finally {
  await broker.stop();
}
