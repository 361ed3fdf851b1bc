import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { aborted, asOddbeatError, OddbeatError } from '../../core/errors.js';
import { checkLimit, LIMITS } from '../../core/limits.js';
import type { Executor, JobOptions, Task } from '../../core/task.js';
import { onAbort } from '../abort.js';
import type { ExecutorSettings } from '../local.js';
import { resultOf } from '../outcome.js';
import { checkRoom } from '../pool.js';
import { connect, loadBullMq, unreachable } from './connection.js';
import {
  type Answer,
  decode,
  encode,
  KEEP_SECONDS,
  keysOf,
  protocol,
  QUEUE_NAME,
  type Status,
  type Ticket,
} from './link.js';

/** Jobs that one call keeps in the queue. It cannot know how many workers there are. */
const CONCURRENCY = 32;
const LONGEST_POLL_MS = 100;
const LONGEST_OUTAGE_MS = 60_000;
/** A replica accepts each new connection and then refuses to write, so one must last to count. */
const RECOVERY_MS = 2000;
/** A connection with no jobs stays this long for the next one, and then lets the process end. */
const LINGER_MS = 100;

/** Calls `giveUp` with the last error once there has been no lasting connection for too long. */
function onLongOutage(redis: Redis, giveUp: (reason: string) => void): void {
  let outage: NodeJS.Timeout | undefined;
  let recovery: NodeJS.Timeout | undefined;
  let reason = 'the connection was closed';
  redis.on('error', ({ message, code }: NodeJS.ErrnoException) => {
    reason = message || code || reason;
  });
  redis.on('close', () => {
    clearTimeout(recovery);
    outage ??= setTimeout(() => giveUp(reason), LONGEST_OUTAGE_MS).unref();
  });
  redis.on('ready', () => {
    recovery = setTimeout(() => {
      clearTimeout(outage);
      outage = undefined;
    }, RECOVERY_MS).unref();
  });
}

/** One connection, shared by all unfinished jobs for its URL. */
class Link {
  static readonly #open = new Map<string, Link>();
  readonly ready: Promise<{ redis: Redis; queue: Queue<Ticket> }>;
  readonly #lost = new AbortController();
  readonly #url: string;
  #users = 0;
  #linger: NodeJS.Timeout | undefined;

  static acquire(url: string): Link {
    const link = Link.#open.get(url) ?? new Link(url);
    checkRoom(link.#users, CONCURRENCY);
    Link.#open.set(url, link);
    clearTimeout(link.#linger);
    link.#users++;
    return link;
  }

  private constructor(url: string) {
    const { Queue } = loadBullMq();
    this.#url = url;
    this.ready = connect(url).then(({ redis }) => {
      onLongOutage(redis, (reason) =>
        this.#close(unreachable(url, `has been down for a minute: ${reason}`)),
      );
      if (this.lost.aborted) redis.disconnect();
      this.lost.addEventListener('abort', () => redis.disconnect());
      const queue = new Queue<Ticket>(QUEUE_NAME, { connection: redis });
      // An outage is either outlasted or reported through `lost`.
      return { redis, queue: queue.on('error', () => {}) };
    });
    this.ready.catch((error) => this.#close(error));
  }

  /** Aborts, with the error as its reason, when the connection is given up. */
  get lost(): AbortSignal {
    return this.#lost.signal;
  }

  release(): void {
    if (--this.#users === 0) this.#linger = setTimeout(() => this.#close(), LINGER_MS);
  }

  #close(error?: unknown): void {
    if (Link.#open.get(this.#url) === this) Link.#open.delete(this.#url);
    this.#lost.abort(error);
  }
}

interface Submission {
  readonly id: string;
  readonly task: string;
  readonly ticket: Ticket;
  readonly payload: Buffer;
  readonly onStatus: (status: Status) => void;
  /** Set once the caller no longer waits. */
  abandoned: boolean;
}

/**
 * Asks until there is an outcome. Unlike waiting for a notice, asking misses nothing during an
 * outage, and it sees when Redis has lost the job, which is then sent again.
 */
async function awaitOutcome(link: Link, job: Submission): Promise<Answer | undefined> {
  const { redis, queue } = await link.ready;
  const keys = keysOf(job.id);
  for (let pause = 2; !job.abandoned; pause = Math.min(1.5 * pause, LONGEST_POLL_MS)) {
    // A worker stores the outcome before it ends the job, so the state is read first.
    const state = await queue.getJobState(job.id);
    const [outcome, status] = await redis.mgetBuffer(keys.outcome, keys.status);
    if (outcome) return decode(outcome);
    if (state === 'failed') {
      const reason = (await queue.getJob(job.id))?.failedReason;
      throw new OddbeatError('JOB_FAILED', `The queue gave the job up: ${reason}`);
    }
    if (state === 'unknown' && !job.abandoned) {
      await redis.set(keys.payload, job.payload, 'EX', KEEP_SECONDS);
      const cleanUp = { removeOnComplete: true, removeOnFail: { age: KEEP_SECONDS } };
      await queue.add(job.task, job.ticket, { jobId: job.id, ...cleanUp });
    }
    if (status && !job.abandoned) job.onStatus(decode(status));
    await sleep(pause);
  }
  return undefined;
}

/** Without its payload, a job that still runs is cancelled by its worker. */
async function withdraw(link: Link, id: string): Promise<void> {
  const { redis, queue } = await link.ready;
  await Promise.all([redis.del(...Object.values(keysOf(id))), queue.remove(id)]);
}

/** Settles as `work` does, or sooner, with `reason`, if the signal aborts. */
function until<Value>(
  signal: AbortSignal | undefined,
  reason: () => unknown,
  work: Promise<Value>,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(reason());
    if (signal?.aborted) stop();
    work.then(resolve, reject).finally(onAbort(signal, stop));
  });
}

/** Passes on only what is new: a job that is run again reports from the start. */
function statusListener({ onProgress, onMessage }: JobOptions): (status: Status) => void {
  let reported = 0;
  let delivered = 0;
  return ({ fraction, messages }) => {
    while (delivered < messages.length) {
      const message = messages[delivered++];
      onMessage?.(message);
    }
    if (fraction > reported) onProgress?.(fraction);
    reported = Math.max(reported, fraction);
  };
}

export function redisExecutor(url: string, settings: ExecutorSettings): Executor {
  const { backend, threads, signal } = settings;
  return {
    concurrency: CONCURRENCY,
    async run<Payload, Result>(
      task: Task<Payload, Result>,
      payload: Payload,
      options: JobOptions = {},
    ): Promise<Result> {
      if (signal?.aborted) throw aborted(signal.reason);
      const onStatus = statusListener(options);
      const job: Submission = {
        id: crypto.randomUUID(),
        task: task.name,
        ticket: { protocol: protocol(), backend, threads: threads ?? options.threads },
        payload: encode(payload),
        onStatus,
        abandoned: false,
      };
      checkLimit('bytes in a queued job', job.payload.length, LIMITS.queuedBytes);
      const link = Link.acquire(url);
      const whileLinked = <Value>(work: Promise<Value>): Promise<Value> =>
        until(link.lost, () => link.lost.reason, work);
      const asking = whileLinked(
        awaitOutcome(link, job).catch((error) => {
          const fromRedis = error instanceof Error && error.name === 'ReplyError';
          throw fromRedis ? asOddbeatError(error, 'QUEUE_UNAVAILABLE') : error;
        }),
      );
      try {
        const outcome = (await until(signal, () => aborted(signal?.reason), asking)) as Answer;
        const result = resultOf(outcome) as Result;
        onStatus({ fraction: 1, messages: outcome.messages });
        return result;
      } finally {
        job.abandoned = true;
        // Whatever cannot be removed now expires.
        const tidy = (): Promise<void> => whileLinked(withdraw(link, job.id));
        asking.then(tidy, tidy).then(
          () => link.release(),
          () => link.release(),
        );
      }
    },
  };
}
