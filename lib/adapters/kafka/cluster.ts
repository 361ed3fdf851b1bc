// Makes the connections, all with the user's TLS and SASL settings.
import { OddbeatError } from '../../core/errors.js';
import { MINUTE, SECOND } from '../../time/duration.js';
import {
  type ClientLibrary,
  type ClientSettings,
  type Connection,
  type Consumer,
  call,
  loadClient,
  messageOf,
  type Producer,
} from './client.js';
import type { StreamSettings } from './settings.js';

/** How long a broker may take over a question. */
export const REQUEST_TIMEOUT = 10 * SECOND;
/** The largest piece of state: 128 series of an incident, with the longest labels. */
export const MOST_STATE_BYTES = 4 * 2 ** 20;

const COMMON_DEFAULTS = {
  'client.id': 'oddbeat',
  'reconnect.backoff.max.ms': 2 * SECOND,
  'allow.auto.create.topics': false,
};
/** librdkafka fetches ahead until its queue is full, and would then rest for a whole second. */
export const READER_DEFAULTS = {
  'queued.max.messages.kbytes': 16_384,
  'fetch.queue.backoff.ms': 5,
  'fetch.wait.max.ms': 100,
};
const PRODUCER_DEFAULTS = {
  'compression.codec': 'lz4',
  'message.max.bytes': MOST_STATE_BYTES,
  'transaction.timeout.ms': 5 * MINUTE,
  // After a re-bootstrap, librdkafka 2.16 waits without end for a group coordinator that it has
  // discarded. A producer that fails is replaced anyway.
  'metadata.recovery.strategy': 'none',
  // A request that is queued for a coordinator waits this long, whatever its own limit.
  'socket.timeout.ms': REQUEST_TIMEOUT,
  partitioner: 'murmur2_random',
};

export class Cluster {
  readonly library: ClientLibrary = loadClient();
  readonly settings: StreamSettings;
  /** Why a connection last failed. The client's errors say only that one did. */
  #lastFailure: { text: string; at: number } | undefined;

  constructor(settings: StreamSettings) {
    this.settings = settings;
  }

  /** An error of the client in words, with what its log adds. */
  explain(error: unknown): string {
    const failure = this.#lastFailure;
    const isRecent = failure && Date.now() - failure.at < 2 * REQUEST_TIMEOUT;
    return messageOf(error) + (isRecent ? ` (${failure.text})` : '');
  }

  /** A consumer that reads the committed messages of the partitions that it is told to. */
  async reader(): Promise<Consumer> {
    const reader = await this.consumer({ 'enable.partition.eof': true });
    reader.setDefaultConsumeTimeout(50);
    reader.setDefaultIsTimeoutOnlyForFirstMessage(true);
    return reader;
  }

  consumer(own: ClientSettings): Promise<Consumer> {
    return this.#connect(this.library.KafkaConsumer, READER_DEFAULTS, {
      'group.id': this.settings.groupId,
      'enable.auto.commit': false,
      'auto.offset.reset': 'error',
      'isolation.level': 'read_committed',
      ...own,
    });
  }

  async producer(transactionalId: string): Promise<Producer> {
    const own = { 'transactional.id': transactionalId };
    const producer = await this.#connect(this.library.Producer, PRODUCER_DEFAULTS, own);
    producer.setPollInterval(SECOND);
    return producer;
  }

  async #connect<Client extends Connection>(
    Kind: new (settings: ClientSettings) => Client,
    defaults: ClientSettings,
    own: ClientSettings,
  ): Promise<Client> {
    const { brokers, client: given, input } = this.settings;
    const settings = { ...COMMON_DEFAULTS, ...defaults, ...given, ...own };
    let client: Client;
    try {
      client = new Kind({ ...settings, 'bootstrap.servers': brokers });
    } catch (cause) {
      throw new OddbeatError('INVALID_OPTION', `option client: ${messageOf(cause)}`);
    }
    const note = (text: string): void => {
      this.#lastFailure = { text: text.replace(/^\[thrd:.*?\]: /, ''), at: Date.now() };
    };
    client.on('event.log', ({ fac, message }) => fac === 'FAIL' && note(message));
    client.on('error', ({ message }) => note(message));
    await call<unknown>((done) => client.connect({ topic: input, timeout: REQUEST_TIMEOUT }, done));
    return client;
  }
}

export async function disconnect(consumer: Consumer): Promise<void> {
  await call<unknown>((done) => consumer.disconnect(done));
}
