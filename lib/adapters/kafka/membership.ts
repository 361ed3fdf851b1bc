// The worker's place in the consumer group. This consumer only holds partitions and never reads:
// another does, from the offset that the restored state names.
import { type ClientError, CODE, type Consumer, call, type Offset, type Place } from './client.js';
import { type Cluster, disconnect, REQUEST_TIMEOUT } from './cluster.js';

const AT_END = -1;

export interface Rebalance {
  /** A partition is lost if the group has dropped this member, and may have given it to another. */
  readonly change: 'assigned' | 'revoked' | 'lost';
  readonly partitions: readonly number[];
}

export class Membership {
  readonly consumer: Consumer;
  readonly #topic: string;
  readonly #waiting: Rebalance[] = [];
  #isLeaving = false;

  private constructor(consumer: Consumer, topic: string) {
    this.consumer = consumer;
    this.#topic = topic;
  }

  static async join(cluster: Cluster): Promise<Membership> {
    const { input, client } = cluster.settings;
    // The newer protocol is cooperative as it is, and refuses this setting.
    const isClassic = client['group.protocol'] !== 'consumer';
    const consumer = await cluster.consumer({
      ...(isClassic && { 'partition.assignment.strategy': 'cooperative-sticky' }),
      rebalance_cb: (event: ClientError, places: Place[]) => membership.#onRebalance(event, places),
    });
    const membership: Membership = new Membership(consumer, input);
    consumer.setDefaultConsumeTimeout(0);
    consumer.subscribe([input]);
    return membership;
  }

  /** Shows the group that this worker is alive. The group waits until `handle` has ended. */
  async poll(handle: (rebalance: Rebalance) => Promise<void>): Promise<void> {
    while (this.#waiting.length > 0) {
      await handle(this.#waiting[0]);
      this.#acknowledge(this.#waiting.shift() as Rebalance);
    }
    await call<unknown>((done) => this.consumer.consume(1, done));
  }

  async hasCommitted(partition: number): Promise<boolean> {
    const [{ offset = -1 }] = await call<Partial<Offset>[]>((done) =>
      this.consumer.committed([{ topic: this.#topic, partition }], REQUEST_TIMEOUT, done),
    );
    return offset >= 0;
  }

  async leave(): Promise<void> {
    this.#isLeaving = true;
    for (const rebalance of this.#waiting.splice(0)) this.#acknowledge(rebalance);
    await disconnect(this.consumer);
  }

  #onRebalance({ code }: ClientError, places: readonly Place[]): void {
    const partitions = places.map(({ partition }) => partition);
    const isLost = !this.#isLeaving && this.consumer.assignmentLost();
    const change = code === CODE.assign ? 'assigned' : isLost ? 'lost' : 'revoked';
    if (this.#isLeaving) this.#acknowledge({ change, partitions });
    else this.#waiting.push({ change, partitions });
  }

  #acknowledge({ change, partitions }: Rebalance): void {
    const places = partitions.map((partition) => ({
      topic: this.#topic,
      partition,
      offset: AT_END,
    }));
    try {
      if (change !== 'assigned') this.consumer.incrementalUnassign(places);
      else {
        this.consumer.incrementalAssign(places);
        this.consumer.pause(places);
      }
    } catch (error) {
      if (!this.#isLeaving) throw error;
    }
  }
}
