// Takes a partition over: fences its last owner, and only then reads what that one committed.
import type { Warning } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { call, type Message } from './client.js';
import { type Cluster, disconnect, REQUEST_TIMEOUT } from './cluster.js';
import type { Membership } from './membership.js';
import { Partition } from './partition.js';
import type { Topics } from './topics.js';
import { Writer } from './writer.js';

const AT_BEGINNING = -2;

export interface Link {
  readonly cluster: Cluster;
  readonly topics: Topics;
  readonly membership: Membership;
  warn(warning: Warning): void;
}

export interface Owned {
  readonly partition: Partition;
  readonly writer: Writer;
}

/** The last value of each key. */
async function readState(
  { cluster, topics }: Link,
  partition: number,
  signal: AbortSignal,
): Promise<Map<string, Uint8Array>> {
  const topic = cluster.settings.stateTopic;
  const state = new Map<string, Uint8Array>();
  await topics.checkStateHas(partition + 1);
  const { high } = await topics.boundsOf(topic, partition);
  if (high === 0) return state;
  const reader = await cluster.reader();
  try {
    // An end before `high` is only that of what is decided so far.
    let [reached, movedAt] = [0, Date.now()];
    reader.on('partition.eof', ({ offset }) => {
      reached = offset;
    });
    reader.incrementalAssign([{ topic, partition, offset: AT_BEGINNING }]);
    while (reached < high) {
      signal.throwIfAborted();
      const messages = await call<Message[]>((done) => reader.consume(1000, done));
      for (const { key, value } of messages) {
        if (value) state.set(String(key), value);
        else state.delete(String(key));
      }
      if (messages.length > 0) movedAt = Date.now();
      else if (Date.now() - movedAt > 6 * REQUEST_TIMEOUT) {
        throw new Error(`reading ${topic} has stalled before its end`);
      }
    }
    return state;
  } finally {
    await disconnect(reader);
  }
}

export async function takeOver(link: Link, id: number, signal: AbortSignal): Promise<Owned> {
  const { settings } = link.cluster;
  const writer = await Writer.open(link.cluster, id);
  try {
    const state = await readState(link, id, signal);
    const bounds = await link.topics.boundsOf(settings.input, id);
    const isStateGone = state.size === 0 && (await link.membership.hasCommitted(id));
    signal.throwIfAborted();
    try {
      if (isStateGone) {
        const message = `it is empty, yet the group ${settings.groupId} has read from ${settings.input}`;
        throw new OddbeatError('INVALID_SNAPSHOT', message);
      }
      return { partition: new Partition(id, state, bounds, settings, link.warn), writer };
    } catch (cause) {
      if (!(cause instanceof OddbeatError)) throw cause;
      const problem = `Cannot restore partition ${id} from ${settings.stateTopic}: ${cause.message.replace(/\.$/, '')}`;
      const advice = 'To learn afresh, take a new groupId and state topic.';
      throw new OddbeatError(cause.code, `${problem}. ${advice}`, { cause });
    }
  } catch (error) {
    await writer.close();
    throw error;
  }
}
