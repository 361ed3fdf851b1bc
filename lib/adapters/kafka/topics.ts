// What is asked of the topics themselves: whether they exist, and where their partitions end.
import { OddbeatError } from '../../core/errors.js';
import { MINUTE } from '../../time/duration.js';
import { type Admin, CODE, call, codeOf, messageOf, type NewTopic, type Offset } from './client.js';
import { MOST_STATE_BYTES, REQUEST_TIMEOUT } from './cluster.js';
import type { Bounds } from './partition.js';
import type { StreamSettings } from './settings.js';

const BROKERS_DEFAULT = -1;
const [EARLIEST, LATEST] = [{ timestamp: -2 }, { timestamp: -1 }];
const timeout = REQUEST_TIMEOUT;

/** The cleaner leaves the newest segment alone, and a restore reads all that the cleaner has left. */
const STATE_CONFIG = {
  'cleanup.policy': 'compact',
  'segment.ms': String(10 * MINUTE),
  'max.message.bytes': String(MOST_STATE_BYTES),
};

export class Topics {
  readonly #admin: Admin;
  readonly #settings: StreamSettings;

  constructor(admin: Admin, settings: StreamSettings) {
    this.#admin = admin;
    this.#settings = settings;
  }

  /** Checks the input, and creates those of the others that are missing. */
  async prepare(): Promise<void> {
    const { input, output, stateTopic, deadLetterTopic } = this.#settings;
    const partitions = await this.#partitionsOf(input);
    if (partitions === 0) {
      throw new OddbeatError('KAFKA_FAILED', `The input topic ${input} does not exist`);
    }
    await this.#ensure(output, BROKERS_DEFAULT, {});
    await this.#ensure(deadLetterTopic, BROKERS_DEFAULT, {});
    await this.#ensure(stateTopic, partitions, STATE_CONFIG);
    await this.checkStateHas(partitions);
  }

  async checkStateHas(partitions: number): Promise<void> {
    const { input, stateTopic } = this.#settings;
    const found = await this.#partitionsOf(stateTopic);
    // A broker may not know yet of a topic that has just been made.
    if (found === 0 || found >= partitions) return;
    const message = `The topic ${stateTopic} has ${found} partitions, and needs one for each of ${input}`;
    throw new OddbeatError('KAFKA_FAILED', message);
  }

  /** The ends count the messages of open transactions too. It fails only if no partition answers. */
  async bounds(topic: string, partitions: readonly number[]): Promise<Map<number, Bounds>> {
    const ask = async (offset: { timestamp: number }): Promise<Map<number, number>> => {
      const places = partitions.map((partition) => ({ topic, partition, offset }));
      const found = await call<Offset[]>((done) =>
        this.#admin.listOffsets(places, { timeout }, done),
      );
      const answers = found.filter(({ error }) => !error);
      if (answers.length === 0) throw found[0].error;
      return new Map(answers.map((answer) => [answer.partition, answer.offset]));
    };
    const [lows, highs] = [await ask(EARLIEST), await ask(LATEST)];
    const bounds = new Map<number, Bounds>();
    for (const [id, low] of lows) {
      const high = highs.get(id);
      if (high !== undefined) bounds.set(id, { low, high });
    }
    return bounds;
  }

  async boundsOf(topic: string, partition: number): Promise<Bounds> {
    return (await this.bounds(topic, [partition])).get(partition) as Bounds;
  }

  /** 0 for a topic that does not exist. */
  async #partitionsOf(topic: string): Promise<number> {
    const [{ partitions, error }] = await call<{ partitions: unknown[]; error?: unknown }[]>(
      (done) => this.#admin.describeTopics([topic], { timeout }, done),
    );
    if (!error) return partitions.length;
    if (codeOf(error) === CODE.unknownTopic) return 0;
    throw { code: codeOf(error), message: `the topic ${topic}: ${messageOf(error)}` };
  }

  async #ensure(topic: string, partitions: number, config: NewTopic['config']): Promise<void> {
    if ((await this.#partitionsOf(topic)) > 0) return;
    const wanted = {
      topic,
      num_partitions: partitions,
      replication_factor: BROKERS_DEFAULT,
      config,
    };
    try {
      await call((done) => this.#admin.createTopic(wanted, timeout, done));
    } catch (cause) {
      if (codeOf(cause) === CODE.topicExists) return;
      const message = `The topic ${topic} does not exist, and cannot be created: ${messageOf(cause)}`;
      throw new OddbeatError('KAFKA_FAILED', message, { cause });
    }
  }
}
