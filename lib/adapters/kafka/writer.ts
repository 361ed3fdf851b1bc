// A partition's transactional producer. Its id is the partition's, so opening one fences the last.
import { SECOND } from '../../time/duration.js';
import {
  type Callback,
  CODE,
  type Consumer,
  call,
  codeOf,
  type Offset,
  type OutputRecord,
  type Producer,
} from './client.js';
import type { Cluster } from './cluster.js';
import { recordBytes } from './records.js';

const TIMEOUT = 30 * SECOND;
/** What may wait in the producer before the broker has to catch up. */
const MOST_UNSENT_BYTES = 16 * 2 ** 20;
const MOST_UNSENT_RECORDS = 10_000;

export class Writer {
  readonly #producer: Producer;
  /** A call that has outlasted its own timeout. The producer must live until it returns. */
  #stuck: Promise<void> | undefined;

  private constructor(producer: Producer) {
    this.#producer = producer;
  }

  /** When it returns, no earlier owner can commit, and its open transaction is decided. */
  static async open(cluster: Cluster, partition: number): Promise<Writer> {
    const { groupId, input } = cluster.settings;
    const writer = new Writer(await cluster.producer(`${groupId}-${input}-${partition}`));
    try {
      await writer.#call((done) => writer.#producer.initTransactions(TIMEOUT, done));
    } catch (error) {
      await writer.close();
      throw error;
    }
    return writer;
  }

  /**
   * Gives false, with `records` untouched, if the group is in a rebalance. After an error, only a
   * new writer and a restore can tell whether it took effect.
   */
  async commit(
    records: Iterable<OutputRecord>,
    position: Offset,
    member: Consumer,
  ): Promise<boolean> {
    const producer = this.#producer;
    await this.#call((done) => producer.beginTransaction(done));
    try {
      await this.#call((done) =>
        producer.sendOffsetsToTransaction([position], member, TIMEOUT, done),
      );
    } catch (error) {
      if (!CODE.rebalancing.includes(codeOf(error) ?? 0)) throw error;
      await this.#call((done) => producer.abortTransaction(TIMEOUT, done));
      return false;
    }
    let [bytes, count] = [0, 0];
    for (const record of records) {
      const { topic, partition = null, key, value, headers } = record;
      const buffer = value && Buffer.from(value.buffer, value.byteOffset, value.length);
      producer.produce(topic, partition, buffer, key, undefined, undefined, headers);
      bytes += recordBytes(record);
      if (++count < MOST_UNSENT_RECORDS && bytes < MOST_UNSENT_BYTES) continue;
      await this.#call((done) => producer.flush(TIMEOUT, done));
      [bytes, count] = [0, 0];
    }
    await this.#call((done) => producer.commitTransaction(TIMEOUT, done));
    return true;
  }

  async close(): Promise<void> {
    const disconnect = (): Promise<unknown> =>
      call<unknown>((done) => this.#producer.disconnect(0, done));
    if (this.#stuck) this.#stuck.then(disconnect, disconnect);
    else await disconnect();
  }

  /** The client can overlook its timeout when a coordinator leaves the cluster. */
  #call(start: (done: Callback) => void): Promise<void> {
    const calling = call(start);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#stuck = calling;
        reject(new Error('the coordinator does not answer'));
      }, 2 * TIMEOUT);
      calling.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
