// One worker beside a consumer that only parses, in turn, on the same messages and client settings.
// The worker's time runs from its first message until it has committed and left.
import { setTimeout as sleep } from 'node:timers/promises';
import { startStream } from 'oddbeat/kafka';
import { READER_DEFAULTS } from '../../lib/adapters/kafka/cluster.js';
import { BATCH } from '../../lib/adapters/kafka/worker.js';
import { Random } from '../../lib/core/random.js';
import { ask, library, startBroker } from '../../test/kafka/broker.js';
import type { Figure } from '../case.js';
import { median, type Spent, stopwatch } from '../timing.js';

const SERIES = 10_000;
const SCRAPE = 15_000;
const SCRAPES = Number(process.argv[2] ?? 120);
const TOTAL = SERIES * SCRAPES;
const ROUNDS = 3;
const START = Date.parse('2024-03-04T00:00Z');

const broker = await startBroker();

async function fill(): Promise<void> {
  const random = new Random(1);
  await broker.createTopic('metrics');
  for (let time = START; time < START + SCRAPES * SCRAPE; time += SCRAPE) {
    const messages = Array.from({ length: SERIES }, (_, i) => {
      const labels = { host: `host-${i % 20}`, service: `service-${Math.floor(i / 20)}` };
      const value = Math.round(1e4 + 500 * random.normal()) / 100;
      const observation = { name: 'http.duration', labels, value, time };
      return { key: `service=${labels.service}`, value: observation, timestamp: time };
    });
    await broker.send('metrics', messages);
  }
}

async function parseOnly(): Promise<Spent> {
  const settings = { ...READER_DEFAULTS, 'group.id': 'parser', 'enable.auto.commit': false };
  const reader = await broker.connect(library.KafkaConsumer, settings);
  reader.setDefaultConsumeTimeout(50);
  reader.setDefaultIsTimeoutOnlyForFirstMessage(true);
  reader.assign([{ topic: 'metrics', partition: 0, offset: 0 }]);
  await ask(reader, 'consume', 1);
  const elapsed = stopwatch();
  for (let parsed = 1; parsed < TOTAL; ) {
    for (const { value } of await ask(reader, 'consume', BATCH)) {
      if (JSON.parse(value.toString()).time > 0) parsed++;
    }
  }
  const spent = elapsed();
  await ask(reader, 'disconnect');
  return spent;
}

async function work(round: number): Promise<Spent> {
  const worker = await startStream({
    ...{ brokers: broker.brokers, groupId: `round-${round}`, input: 'metrics', output: 'out' },
    rules: [{ match: 'http.*', groupBy: ['service'] }],
  });
  const recorded = (): number => worker.stats().partitions[0]?.recorded ?? 0;
  while (recorded() === 0) await sleep(1);
  const [first, elapsed] = [recorded(), stopwatch()];
  while (recorded() < TOTAL) await sleep(10);
  await worker.stop();
  const { wall, cpu } = elapsed();
  const scale = TOTAL / (TOTAL - first);
  return { wall: wall * scale, cpu: cpu * scale };
}

try {
  await fill();
  const rounds: [parser: Spent, worker: Spent][] = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push([await parseOnly(), await work(round)]);
  const rate = (side: number): number => TOTAL / median(rounds.map((pair) => pair[side].wall));
  const share = (clock: keyof Spent): number =>
    100 * median(rounds.map(([parser, worker]) => parser[clock] / worker[clock]));
  const cpu = median(rounds.map(([, worker]) => worker.cpu));
  const figures: Figure[] = [
    { name: 'a consumer that only parses', value: rate(0), unit: 'messages/s' },
    { name: 'one worker', value: rate(1), unit: 'observations/s' },
    { name: 'the worker over the consumer', value: share('wall'), unit: '%', atLeast: 70 },
    { name: 'the same by CPU time', value: share('cpu'), unit: '%' },
    { name: 'CPU time of an observation', value: (1e6 * cpu) / TOTAL, unit: 'µs' },
  ];
  console.log(JSON.stringify(figures));
} finally {
  await broker.stop();
}
