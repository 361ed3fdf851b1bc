// One member of the group. A single loop reads, commits and rebalances in turn, so that none of
// these ever sees another half done. Only takeovers and questions to the brokers run beside it.
import { setTimeout as sleep } from 'node:timers/promises';
import { asOddbeatError, OddbeatError } from '../../core/errors.js';
import { SECOND } from '../../time/duration.js';
import { Assignment, type Running } from './assignment.js';
import { CODE, type Consumer, call, codeOf, type Message } from './client.js';
import { Cluster, disconnect } from './cluster.js';
import { Membership, type Rebalance } from './membership.js';
import { MOST_WAITING_BYTES, type Probe } from './pacing.js';
import type { StreamSettings } from './settings.js';
import { Subscribers } from './subscribers.js';
import type { Link } from './takeover.js';
import { Topics } from './topics.js';
import type { StreamStats, StreamWorker } from './types.js';

/** The most messages of one read, and about the most bytes. */
export const BATCH = 1000;
const BATCH_BYTES = 4 * 2 ** 20;
const GROUP_INTERVAL = 50;
const PROBE_INTERVAL = SECOND;
const RATE_WINDOW = 10 * SECOND;

type Inform = (message: string) => void;

function nextBatch(messages: readonly Message[], batch: number): number {
  const bytes = messages.reduce((sum, { value }) => sum + (value?.length ?? 0), 1);
  return Math.min(BATCH, 2 * batch, Math.ceil((BATCH_BYTES * messages.length) / bytes));
}

class Worker {
  readonly done: Promise<void>;
  isStopping = false;
  readonly #link: Link;
  readonly #reader: Consumer;
  readonly #subscribers: Subscribers;
  readonly #inform: Inform;
  readonly #assignment: Assignment;
  #isConnected = true;
  #batch = 1;
  #polledAt = 0;
  #probedAt = 0;
  #probing: Promise<void> | undefined;
  /** The brokers' last answers, until the loop takes them. */
  readonly #probes = new Map<Running, Probe | undefined>();
  #observations = 0;
  readonly #counts = [{ at: Date.now(), observations: 0 }];

  constructor(link: Link, reader: Consumer, subscribers: Subscribers, inform: Inform) {
    this.#link = link;
    this.#reader = reader;
    this.#subscribers = subscribers;
    this.#inform = inform;
    this.#assignment = new Assignment(link, reader, inform);
    subscribers.start((filter) =>
      this.#all().flatMap(({ partition }) => partition.incidents(filter)),
    );
    this.done = this.#run();
  }

  stats(): StreamStats {
    const partitions = this.#all().map(({ partition }) => partition.stats());
    const sum = (field: 'lag' | 'series'): number =>
      partitions.reduce((total, partition) => total + partition[field], 0);
    const [{ at, observations }] = this.#counts;
    return {
      connected: this.#isConnected,
      rate: (SECOND * (this.#observations - observations)) / Math.max(Date.now() - at, SECOND),
      lag: sum('lag'),
      series: sum('series'),
      partitions: partitions.sort((left, right) => left.partition - right.partition),
      restoring: this.#assignment.restoring,
    };
  }

  #all(): Running[] {
    return [...this.#assignment.running.values()];
  }

  async #run(): Promise<void> {
    const ends = new Map<number, number>();
    this.#reader.on('partition.eof', ({ partition, offset }) => ends.set(partition, offset));
    try {
      while (!this.isStopping) {
        await this.#pollGroup();
        await this.#assignment.tend();
        await this.#read(ends);
        await this.#takeProbes();
        for (const running of this.#all()) {
          const sharers = this.#assignment.running.size;
          if (running.pacing.isCommitDue(Date.now(), sharers)) await this.#commit(running);
        }
      }
      for (const running of this.#all()) await this.#commit(running);
    } catch (error) {
      throw asOddbeatError(error, 'KAFKA_FAILED');
    } finally {
      await this.#assignment.close();
      await this.#probing;
      await Promise.all([
        this.#link.membership.leave(),
        disconnect(this.#reader),
        this.#subscribers.close(),
      ]);
    }
  }

  async #pollGroup(): Promise<void> {
    if (Date.now() - this.#polledAt < GROUP_INTERVAL) return;
    this.#polledAt = Date.now();
    try {
      await this.#link.membership.poll((rebalance) => this.#rebalance(rebalance));
    } catch (error) {
      await this.#tolerate(error, 'The consumer group');
    }
  }

  async #rebalance({ change, partitions }: Rebalance): Promise<void> {
    for (const id of partitions) {
      const running = this.#assignment.running.get(id);
      if (change === 'revoked' && running) await this.#commit(running);
      if (change === 'assigned') this.#assignment.add(id);
      else await this.#assignment.remove(id);
    }
    if (partitions.length === 0 || change === 'assigned') return;
    if (change === 'revoked') this.#inform(`Handed over partition ${partitions.join(', ')}`);
    else {
      const message = `The group has dropped this worker, which will join again. Partition ${partitions.join(', ')} goes on from its last commit.`;
      this.#subscribers.warn({ code: 'PARTITION_LOST', message });
    }
  }

  /** `ends` gets the offsets at which the reader found no more. */
  async #read(ends: Map<number, number>): Promise<void> {
    const { running } = this.#assignment;
    // While commits fail, nothing more may pile up for them.
    if (this.#all().some(({ partition }) => partition.waitingBytes >= MOST_WAITING_BYTES)) {
      return sleep(GROUP_INTERVAL);
    }
    const messages = await call<Message[]>((done) => this.#reader.consume(this.#batch, done)).catch(
      (error) => this.#tolerate(error, 'Reading'),
    );
    const now = Date.now();
    if (messages?.length) this.#batch = nextBatch(messages, this.#batch);
    for (const message of messages ?? []) {
      const partition = running.get(message.partition)?.partition;
      if (!partition) continue;
      const before = partition.observations;
      const decoding = partition.accept(message, now);
      if (decoding) await decoding;
      this.#observations += partition.observations - before;
    }
    for (const [id, offset] of ends) running.get(id)?.partition.passTo(offset);
    ends.clear();
  }

  /** With the brokers away it does not try, as the work in memory may yet be of use. */
  async #commit(running: Running): Promise<void> {
    if (!running.partition.hasChanged || !this.#isConnected) return;
    const committed = await this.#assignment.commit(running);
    if (committed) this.#subscribers.tell(committed);
  }

  async #takeProbes(): Promise<void> {
    const probes = [...this.#probes];
    this.#probes.clear();
    for (const [running, probe] of probes) {
      const { partition, pacing } = running;
      if (this.#assignment.running.get(partition.id) !== running) continue;
      const state = pacing.judge(probe);
      if (!probe) continue;
      partition.end = probe.high;
      if (state === 'idle') partition.idleUntil(probe.askedAt);
      if (state !== 'stranded') continue;
      await this.#commit(running);
      await this.#assignment.reload(partition.id);
    }
    const now = Date.now();
    if (now - this.#probedAt < PROBE_INTERVAL) return;
    this.#probedAt = now;
    this.#counts.push({ at: now, observations: this.#observations });
    while (now - this.#counts[0].at > RATE_WINDOW && this.#counts.length > 2) this.#counts.shift();
    this.#probing ??= this.#probe(now).finally(() => {
      this.#probing = undefined;
    });
  }

  /** Asks where the partitions end. With none to run, it only asks whether the brokers are there. */
  async #probe(askedAt: number): Promise<void> {
    const { cluster, topics } = this.#link;
    const asked = this.#all().map((running) => ({ running, position: running.partition.position }));
    const ids = asked.map(({ running }) => running.partition.id);
    try {
      const bounds = await topics.bounds(cluster.settings.input, ids.length > 0 ? ids : [0]);
      for (const { running, position } of asked) {
        const found = bounds.get(running.partition.id);
        this.#probes.set(running, found && { ...found, askedAt, position });
      }
      if (!this.#isConnected) this.#inform('The brokers answer again');
      this.#isConnected = true;
    } catch (error) {
      for (const { running } of asked) this.#probes.set(running, undefined);
      this.#isConnected = false;
      const message = `The brokers do not answer, and the worker waits for them: ${cluster.explain(error)}`;
      this.#subscribers.warn({ code: 'KAFKA_UNAVAILABLE', message });
    }
  }

  /** The client tries again by itself after most of the errors that it reports. */
  async #tolerate(error: unknown, subject: string): Promise<undefined> {
    const code = codeOf(error);
    if (code === undefined) throw error;
    const message = `${subject} failed: ${this.#link.cluster.explain(error)}`;
    if (code === CODE.fatal || CODE.lasting.includes(code)) {
      throw new OddbeatError('KAFKA_FAILED', message, { cause: error });
    }
    this.#subscribers.warn({ code: 'KAFKA_UNAVAILABLE', message });
    await sleep(GROUP_INTERVAL);
    return undefined;
  }
}

/** `inform` hears of the ordinary events that a command would log. */
export async function startWorker(
  settings: StreamSettings,
  inform: Inform = () => {},
): Promise<StreamWorker> {
  const cluster = new Cluster(settings);
  const subscribers = new Subscribers(settings);
  let reader: Consumer | undefined;
  try {
    reader = await cluster.reader();
    const topics = new Topics(cluster.library.AdminClient.createFrom(reader), settings);
    await topics.prepare();
    const membership = await Membership.join(cluster);
    const link = { cluster, topics, membership, warn: subscribers.warn };
    const worker = new Worker(link, reader, subscribers, inform);
    return {
      done: worker.done,
      stats: () => worker.stats(),
      stop(): Promise<void> {
        worker.isStopping = true;
        return worker.done;
      },
    };
  } catch (cause) {
    if (reader) await disconnect(reader);
    if (cause instanceof OddbeatError) throw cause;
    const message = `Cannot use Kafka at ${settings.brokers}: ${cluster.explain(cause)}`;
    throw new OddbeatError('KAFKA_FAILED', message, { cause });
  }
}
