import type { AlerterOptions, LabelValues, Notice, Sink } from '../../alerts/types.js';
import type { Warning } from '../../core/context.js';
import type { Time } from '../../core/times.js';
import type { Duration } from '../../time/duration.js';

export interface Observation {
  name: string;
  labels?: LabelValues | undefined;
  value: number;
  /** The message's timestamp, if left out. */
  time?: Time | undefined;
}

/** A message of the input topic. */
export interface InputMessage {
  value: Buffer;
  key: Buffer | null;
  /** Each is an object with one name and its value. */
  headers?: readonly Readonly<Record<string, Buffer>>[] | undefined;
  partition: number;
  offset: number;
  timestamp: number;
}

/** What a message holds. With `undefined` or `null`, it is passed over. */
export type Decoded = Observation | readonly Observation[] | undefined | null;

export interface StreamOptions
  extends Pick<
    AlerterOptions,
    'step' | 'timeZone' | 'holidays' | 'expireAfter' | 'rules' | 'backend'
  > {
  /** As `host:port`. */
  brokers: string | readonly string[];
  /** Workers with the same id share the partitions of the input. */
  groupId: string;
  /** The topic of observations. */
  input: string;
  /** The topic of notices. */
  output: string;
  /** A compacted topic for what was learned, `<groupId>-state` if left out. */
  stateTopic?: string | undefined;
  /** The topic of messages that cannot be read, `<groupId>-dead-letters` if left out. */
  deadLetterTopic?: string | undefined;
  /** Where a new group starts, `earliest` if left out. */
  from?: 'earliest' | 'latest' | undefined;
  /**
   * Replaces JSON. It must give the same result each time that it sees a message. What it throws
   * sends the message to the dead letters.
   */
  decode?: ((message: InputMessage) => Decoded | Promise<Decoded>) | undefined;
  /**
   * A bucket closes when its partition's time is this far past its end. Left out, 30 seconds or
   * half a shorter step.
   */
  delay?: Duration | undefined;
  /**
   * How long a partition must have no message before its time goes on by itself. Left out, a step,
   * and at least a minute.
   */
  idleAfter?: Duration | undefined;
  /** The time between checkpoints while there is no notice, five minutes if left out. */
  saveEvery?: Duration | undefined;
  /** The most series in each partition, 100,000 if left out. */
  maxSeries?: number | undefined;
  /**
   * Settings of librdkafka, such as for TLS and SASL. Those that exactly-once needs are refused.
   */
  client?: Readonly<Record<string, unknown>> | undefined;
  /** They get a notice once it is committed, but none from the history that a new group reads. */
  sinks?: readonly Sink[] | undefined;
  /** Gets each notice once it is committed. */
  onNotice?: ((notice: Notice) => void) | undefined;
  /** Left out, warnings go to `process.emitWarning`. */
  onWarning?: ((warning: Warning) => void) | undefined;
}

/** The counts are since the group began, through all its workers. */
export interface PartitionStats {
  partition: number;
  /** The offsets between what has been read and the end of the partition. */
  lag: number;
  series: number;
  openIncidents: number;
  /** The end of the last closed bucket, or NaN. */
  closedUntil: number;
  /** Observations that went into a bucket. */
  recorded: number;
  /** Observations dropped because their bucket had closed. */
  late: number;
  /** Observations dropped for want of room. */
  refused: number;
  deadLetters: number;
}

export interface StreamStats {
  /** Whether the brokers answered when they were last asked, which is every second. */
  connected: boolean;
  /** Observations a second, over the last ten seconds. */
  rate: number;
  /** These two are sums over `partitions`. */
  lag: number;
  series: number;
  /** The partitions that this worker runs. */
  partitions: PartitionStats[];
  /** Those that it has been given, and does not run yet. */
  restoring: number[];
}

export interface StreamWorker {
  stats(): StreamStats;
  /** Commits, leaves the group and closes the sinks. It gives `done`. */
  stop(): Promise<void>;
  /** Settles when the worker has ended. It rejects after a fault that trying again cannot mend. */
  readonly done: Promise<void>;
}
