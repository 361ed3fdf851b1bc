// One partition's alerter, and all that it has to write at its next commit. It talks to no broker.
import type { Engine } from '../../alerts/engine.js';
import { createEngine, engineFromPieces } from '../../alerts/restore.js';
import type { Incident, IncidentFilter, Notice } from '../../alerts/types.js';
import type { Warning } from '../../core/context.js';
import { asOddbeatError, OddbeatError } from '../../core/errors.js';
import { formatDuration } from '../../time/duration.js';
import type { Message, OutputRecord } from './client.js';
import { EventClock } from './event-clock.js';
import { JsonReader } from './json-reader.js';
import { type Reading, readObservations } from './observations.js';
import { PROGRESS_KEY, type Progress, takeProgress, writeProgress } from './progress.js';
import { deadLetterRecord, noticeRecord, recordBytes } from './records.js';
import type { StreamSettings } from './settings.js';
import type { InputMessage, PartitionStats } from './types.js';

/** The offsets of a partition's first message, and of its next. */
export interface Bounds {
  readonly low: number;
  readonly high: number;
}

/** What a commit has made true. */
export interface Committed {
  readonly notices: readonly Notice[];
  /** These leave out the history that a new group reads, but for what is still open at its end. */
  readonly news: readonly Notice[];
}

export class Partition {
  readonly id: number;
  /** The offset of the next message, and the end of the partition as far as it is known. */
  position: number;
  end: number;
  /** The observations that it has been given, in this process. */
  observations = 0;
  /** The size of the notices and dead letters that wait for a commit. */
  waitingBytes = 0;
  hasChanged: boolean;
  readonly #settings: StreamSettings;
  readonly #warn: (warning: Warning) => void;
  readonly #alerter: Engine;
  readonly #clock: EventClock;
  readonly #json: JsonReader;
  readonly #historyEnd: number;
  /** The keys that the state topic holds. */
  readonly #keys: Set<string>;
  #notices: Notice[] = [];
  #waiting: OutputRecord[] = [];
  #deadLetters: number;
  #followsLoss: boolean;
  #isInHistory: boolean;
  /** The time at which the next bucket closes. */
  #dueAt = -Number.MAX_VALUE;
  /** The incidents as of the last commit. */
  #committed: Record<Incident['state'], Incident[]> = { open: [], resolved: [] };

  /** `state` is the last value of each key of its partition in the state topic. */
  constructor(
    id: number,
    state: Map<string, Uint8Array>,
    { low, high }: Bounds,
    settings: StreamSettings,
    warn: (warning: Warning) => void,
  ) {
    const saved = state.size > 0 ? takeProgress(state, settings) : undefined;
    const options = { ...settings.alerter, onWarning: warn };
    const position = saved?.position ?? (settings.from === 'earliest' ? low : high);
    if (position > high) {
      const message = `the state has read ${settings.input} up to offset ${position}, but that ends at ${high}. It may have been deleted and made again`;
      throw new OddbeatError('INVALID_SNAPSHOT', message);
    }
    this.id = id;
    this.position = Math.max(position, low);
    this.end = high;
    this.hasChanged = saved?.position !== this.position;
    this.#settings = settings;
    this.#warn = warn;
    this.#alerter = saved ? engineFromPieces(state, options) : createEngine(options);
    this.#json = new JsonReader(this.#alerter);
    this.#clock = new EventClock(settings.idleAfter, saved?.clock);
    this.#historyEnd = saved?.historyEnd ?? high;
    this.#keys = new Set(state.keys());
    this.#deadLetters = saved?.deadLetters ?? 0;
    this.#followsLoss = position < low || saved?.followsLoss === true;
    this.#isInHistory = position < this.#historyEnd;
    this.#noteIncidents(true);
    if (position < low) {
      const message = `Offsets ${position} to ${low - 1} of partition ${id} were deleted before they were read. Their time counts as missing.`;
      warn({ code: 'INPUT_LOST', message });
    }
  }

  get hasNotices(): boolean {
    return this.#notices.length > 0;
  }

  /** Whether it has read the last of the history since the last commit. */
  get hasLeftHistory(): boolean {
    return this.#isInHistory && this.position >= this.#historyEnd;
  }

  /** Takes the next message, at the wall time `now`. It gives a promise only if `decode` does. */
  accept(message: Message, now: number): Promise<void> | undefined {
    if (message.offset < this.position) return undefined;
    const arrival = message.timestamp > 0 ? message.timestamp : now;
    let read: Reading[] | Promise<Reading[]>;
    try {
      read = this.#read(message, arrival);
    } catch (error) {
      this.#reject(message, error);
      return undefined;
    }
    if (read instanceof Promise) {
      return read.then(
        (readings) => this.#take(message, readings, arrival, now),
        (error) => this.#reject(message, error),
      );
    }
    this.#take(message, read, arrival, now);
    return undefined;
  }

  /** Transactions leave offsets that hold no message. */
  passTo(offset: number): void {
    if (offset <= this.position) return;
    this.position = offset;
    this.hasChanged = true;
  }

  /** The broker has confirmed that no message came until this wall time. */
  idleUntil(now: number): void {
    if (this.#followsLoss) return;
    this.#clock.idleUntil(now);
    if (this.#clock.time >= this.#dueAt) this.#advance();
  }

  /** The records of one transaction. Take them all before the partition is used again. */
  *records(): Iterable<OutputRecord> {
    const { stateTopic: topic, groupId, input } = this.#settings;
    const { id: partition, position } = this;
    yield* this.#waiting;
    for (const { key, bytes } of this.#alerter.takeChanges()) {
      if (bytes) this.#keys.add(key);
      else if (!this.#keys.delete(key)) continue;
      yield { topic, partition, key, value: bytes ?? null };
    }
    const progress: Progress = {
      ...{ groupId, input, position, historyEnd: this.#historyEnd, pieces: this.#keys.size },
      ...{ followsLoss: this.#followsLoss, deadLetters: this.#deadLetters },
      clock: this.#clock.save(),
    };
    yield { topic, partition, key: PROGRESS_KEY, value: writeProgress(progress) };
  }

  /** Call it when `records` have been committed. */
  confirm(): Committed {
    const [notices, wasInHistory] = [this.#notices, this.#isInHistory];
    [this.#notices, this.#waiting, this.waitingBytes, this.hasChanged] = [[], [], 0, false];
    this.#isInHistory = this.position < this.#historyEnd;
    this.#noteIncidents(wasInHistory || notices.length > 0);
    if (!wasInHistory) return { notices, news: notices };
    const time = this.#alerter.stats().closedUntil;
    const news = this.incidents().map((incident): Notice => ({ change: 'opened', time, incident }));
    return { notices, news };
  }

  /** What the sinks may know. */
  incidents(filter?: IncidentFilter): Incident[] {
    return this.#committed[filter?.state ?? 'open'];
  }

  stats(): PartitionStats {
    const { series, openIncidents, closedUntil, recorded, late, refused, future } =
      this.#alerter.stats();
    return {
      ...{ partition: this.id, lag: Math.max(0, this.end - this.position) },
      ...{ series, openIncidents, closedUntil, recorded, late },
      ...{ refused: refused + future, deadLetters: this.#deadLetters },
    };
  }

  #read(message: Message, arrival: number): Reading[] | Promise<Reading[]> {
    const { decode } = this.#settings;
    if (!message.value) throw new OddbeatError('INVALID_INPUT', 'the message has no value');
    if (!decode) return this.#json.read(message.value, arrival);
    const decoded = decode(message as InputMessage);
    if (!(decoded instanceof Promise)) return readObservations(decoded, arrival, this.#alerter);
    return decoded.then((result) => readObservations(result, arrival, this.#alerter));
  }

  #take(message: Message, readings: readonly Reading[], arrival: number, now: number): void {
    const trusted = arrival <= now + this.#alerter.delay ? arrival : this.#distrust(message, now);
    for (const { series, value, time } of readings) {
      if (trusted !== undefined) this.#observe(time, trusted);
      series.record(value, time);
    }
    this.observations += readings.length;
    this.passTo(message.offset + 1);
  }

  /**
   * A producer whose clock is ahead must not close the buckets of all others. But it may be this
   * worker's clock that is behind, so the time still moves up to that, where no backlog can suffer.
   */
  #distrust({ offset, timestamp }: Message, now: number): number | undefined {
    const ahead = formatDuration(timestamp - now);
    const message = `The timestamp at offset ${offset} of partition ${this.id} is ${ahead} ahead of this worker's clock. One of the clocks is wrong, so a replay may give other incidents.`;
    this.#warn({ code: 'CLOCK_SKEW', message });
    return offset + 1 >= this.end ? now : undefined;
  }

  #observe(time: number, arrival: number): void {
    const clock = this.#clock;
    const before = clock.time;
    clock.observe(time, arrival);
    if (this.#followsLoss && before > -Infinity) this.#alerter.markMissing(before, clock.time);
    this.#followsLoss = false;
    if (clock.time >= this.#dueAt) this.#advance();
  }

  #advance(): void {
    const { step, delay } = this.#alerter;
    const { time } = this.#clock;
    for (const notice of this.#alerter.leapTo(time)) {
      this.#notices.push(notice);
      this.#hold(noticeRecord(this.#settings.output, notice));
    }
    this.#dueAt = (Math.floor((time - delay) / step) + 1) * step + delay;
    this.hasChanged = true;
  }

  #reject(message: Message, error: unknown): void {
    const { deadLetterTopic } = this.#settings;
    const cause = asOddbeatError(error, 'INVALID_INPUT').message;
    this.#hold(deadLetterRecord(deadLetterTopic, message, cause));
    this.#deadLetters++;
    this.passTo(message.offset + 1);
    const where = `The message at offset ${message.offset} of partition ${this.id}`;
    this.#warn({
      code: 'DEAD_LETTER',
      message: `${where} cannot be read, and goes to ${deadLetterTopic}, as will any others: ${cause}`,
    });
  }

  #hold(record: OutputRecord): void {
    this.#waiting.push(record);
    this.waitingBytes += recordBytes(record);
  }

  #noteIncidents(mayHaveResolved: boolean): void {
    if (this.#isInHistory || this.#settings.sinks.length === 0) return;
    this.#committed.open = this.#alerter.incidents();
    if (mayHaveResolved) this.#committed.resolved = this.#alerter.incidents({ state: 'resolved' });
  }
}
