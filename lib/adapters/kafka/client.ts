// The part of Confluent's client that is used. It is declared here, so that the types need no client.
import { loadOptional } from '../../core/optional-library.js';

const NAME = '@confluentinc/kafka-javascript';

/** The codes of librdkafka, which are Kafka's own where they are positive. */
export const CODE = {
  assign: -175,
  fatal: -150,
  fenced: -144,
  unknownTopic: 3,
  topicExists: 36,
  /** An old generation, an unknown member, a rebalance under way, a stale epoch. */
  rebalancing: [22, 25, 27, 113],
  /** Too large, not authorised, an invalid transaction timeout, a static member's id taken. */
  lasting: [10, 18, 29, 30, 31, 53, 50, 82],
};

export interface ClientError {
  readonly code: number;
  readonly message: string;
}

export type Callback<Result = void> = (
  error: ClientError | null | undefined,
  result: Result,
) => void;

export interface Place {
  readonly topic: string;
  readonly partition: number;
}

export interface Offset extends Place {
  readonly offset: number;
  readonly error?: ClientError;
}

export interface Message extends Offset {
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly timestamp: number;
  readonly headers?: readonly Readonly<Record<string, Buffer>>[];
}

export interface OutputRecord {
  readonly topic: string;
  /** By the key, if left out. */
  readonly partition?: number;
  readonly key: Buffer | string | null;
  readonly value: Uint8Array | null;
  readonly headers?: readonly Readonly<Record<string, Buffer | string>>[];
}

export interface Connection {
  connect(metadata: { topic: string; timeout: number }, done: Callback<unknown>): void;
  on(event: 'event.log', listener: (log: { fac: string; message: string }) => void): void;
  on(event: 'error', listener: (error: Error) => void): void;
  on(event: 'partition.eof', listener: (end: Offset) => void): void;
}

export interface Consumer extends Connection {
  disconnect(done: Callback<unknown>): void;
  subscribe(topics: string[]): void;
  incrementalAssign(offsets: readonly Offset[]): void;
  incrementalUnassign(places: readonly Place[]): void;
  assignmentLost(): boolean;
  pause(places: readonly Place[]): void;
  committed(places: readonly Place[], timeout: number, done: Callback<Partial<Offset>[]>): void;
  setDefaultConsumeTimeout(timeout: number): void;
  setDefaultIsTimeoutOnlyForFirstMessage(isOnlyFirst: boolean): void;
  consume(most: number, done: Callback<Message[]>): void;
}

export interface Producer extends Connection {
  disconnect(timeout: number, done: Callback<unknown>): void;
  setPollInterval(interval: number): void;
  produce(
    topic: string,
    partition: number | null,
    value: Buffer | null,
    key: OutputRecord['key'],
    timestamp: undefined,
    opaque: undefined,
    headers: OutputRecord['headers'],
  ): void;
  flush(timeout: number, done: Callback): void;
  initTransactions(timeout: number, done: Callback): void;
  beginTransaction(done: Callback): void;
  sendOffsetsToTransaction(at: Offset[], member: Consumer, timeout: number, done: Callback): void;
  abortTransaction(timeout: number, done: Callback): void;
  commitTransaction(timeout: number, done: Callback): void;
}

export interface NewTopic {
  readonly topic: string;
  readonly num_partitions: number;
  readonly replication_factor: number;
  readonly config: Readonly<Record<string, string>>;
}

export interface Admin {
  createTopic(topic: NewTopic, timeout: number, done: Callback): void;
  describeTopics(
    topics: string[],
    options: { timeout: number },
    done: Callback<{ partitions: unknown[]; error?: ClientError }[]>,
  ): void;
  listOffsets(
    places: readonly (Place & { offset: { timestamp: number } })[],
    options: { timeout: number },
    done: Callback<Offset[]>,
  ): void;
}

export type ClientSettings = Readonly<Record<string, unknown>>;

export interface ClientLibrary {
  KafkaConsumer: new (settings: ClientSettings) => Consumer;
  Producer: new (settings: ClientSettings) => Producer;
  AdminClient: { createFrom(connection: Connection): Admin };
}

export function loadClient(): ClientLibrary {
  const library = { name: NAME, oldest: '1.11.0', newestMajor: 1 };
  return loadOptional(library, { name: 'Streaming on Kafka', install: NAME });
}

export function call<Result = void>(start: (done: Callback<Result>) => void): Promise<Result> {
  return new Promise((resolve, reject) => {
    start((error, result) => (error ? reject(error) : resolve(result)));
  });
}

export function codeOf(error: unknown): number | undefined {
  const code = (error as ClientError | undefined)?.code;
  return typeof code === 'number' ? code : undefined;
}

export function messageOf(error: unknown): string {
  return String((error as ClientError | undefined)?.message ?? error);
}
