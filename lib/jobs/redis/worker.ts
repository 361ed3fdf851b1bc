import type { Job, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import type { BackendName } from '../../core/context.js';
import { mismatch, type OddbeatError } from '../../core/errors.js';
import { checkLimit, LIMITS } from '../../core/limits.js';
import { callback, integer, readOptions } from '../../core/options.js';
import { backendOption, resolveBackend } from '../../kernels/backend.js';
import { findTask } from '../find-task.js';
import { localExecutor } from '../local.js';
import { errorOf, outcomeOf } from '../outcome.js';
import { poolSize } from '../pool.js';
import { connect, firstAnswer, loadBullMq } from './connection.js';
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
import { redisOption } from './url.js';

const HEARTBEAT_MS = 50;
/** A job that has outlived this many workers may be what kills them, and fails. */
const MOST_RETRIES = 3;

export interface WorkerOptions {
  /** The Redis URL that callers give as `redis`. */
  redis: string;
  /** Jobs to run at once. The default is the size of the thread pool. */
  concurrency?: number | undefined;
  /**
   * A job whose worker has been silent for this long goes to another. The default is 15,000. One
   * that outlives four workers fails with `JOB_FAILED`.
   */
  leaseMs?: number | undefined;
  /** The back end for jobs that name none. */
  backend?: BackendName | undefined;
  /** Told of each job that ends, for logs and metrics. */
  onJob?: ((job: FinishedJob) => void) | undefined;
  /** Told of trouble with Redis, which the worker outlasts by itself, and of what `onJob` throws. */
  onError?: ((error: Error) => void) | undefined;
}

export interface FinishedJob {
  id: string;
  /** What kind of job it was, such as `detect`. Meant for logs: the names may change. */
  task: string;
  milliseconds: number;
  /** Why it failed, if it did. */
  error?: OddbeatError;
}

export interface QueueWorker {
  /** Takes no more jobs, finishes those it has, and disconnects. */
  close(): Promise<void>;
}

export const workerOptions = {
  redis: redisOption,
  concurrency: integer({
    min: 1,
    max: 256,
    help: 'Jobs to run at once.',
    automatic: 'one per core',
  }),
  leaseMs: integer({
    min: 500,
    max: 3_600_000,
    default: 15_000,
    help: 'A job whose worker has been silent for this long goes to another.',
  }),
  backend: backendOption,
};

async function serve(
  redis: Redis,
  job: Job<Ticket>,
  backend: BackendName | undefined,
): Promise<Answer | undefined> {
  const keys = keysOf(job.id as string);
  const payload = await redis.getBuffer(keys.payload);
  if (!payload) return undefined;

  const status: Status = { fraction: 0, messages: [] };
  const withdrawn = new AbortController();
  let changed = false;
  let beating = false;
  async function beat(): Promise<void> {
    if (beating) return;
    beating = true;
    try {
      if ((await redis.exists(keys.payload)) === 0) withdrawn.abort();
      else if (changed) {
        changed = false;
        await redis.set(keys.status, encode(status), 'EX', KEEP_SECONDS);
      }
    } catch {
      // A status is a courtesy; the next one may get through.
    }
    beating = false;
  }
  const heartbeat = setInterval(beat, HEARTBEAT_MS);
  let bytes: Buffer | undefined;
  const outcome = await outcomeOf(async () => {
    if (job.data.protocol !== protocol()) {
      const expected = `${protocol()}; run one version of oddbeat on callers and workers`;
      throw mismatch('JOB_FAILED', "the caller's version", expected, job.data.protocol);
    }
    const settings = { backend: job.data.backend ?? backend, threads: job.data.threads };
    const executor = localExecutor({ ...settings, signal: withdrawn.signal });
    const result = await executor.run(findTask(job.name), decode(payload), {
      // This thread must stay free to renew the lease.
      isolated: true,
      onProgress: (fraction) => {
        if (fraction < 1) status.fraction = fraction;
        changed = true;
      },
      onMessage: (message) => {
        status.messages.push(message);
        changed = true;
      },
    });
    bytes = encode({ result, messages: status.messages });
    checkLimit('bytes in the result of a queued job', bytes.length, LIMITS.queuedBytes);
    return result;
  });
  clearInterval(heartbeat);
  const answer = { ...outcome, messages: status.messages };
  if (withdrawn.signal.aborted) return answer;
  const stored = 'error' in outcome || !bytes ? encode(answer) : bytes;
  await redis.set(keys.outcome, stored, 'EX', KEEP_SECONDS, 'NX');
  return answer;
}

/**
 * Serves the calls that name this Redis server, as `oddbeat worker` does.
 *
 * @example
 * const worker = await startWorker({ redis: 'redis://localhost:6379' });
 * process.once('SIGTERM', () => worker.close());
 */
export async function startWorker(options: WorkerOptions): Promise<QueueWorker> {
  const specs = {
    ...workerOptions,
    onJob: callback<FinishedJob>(),
    onError: callback<Error>(),
  };
  const settings = readOptions('startWorker', specs, options);
  const { leaseMs, backend, onJob, onError } = settings;
  const url = redisOption.read(settings.redis as string, 'option redis') as string;
  resolveBackend(backend);
  const bullMq = loadBullMq();
  const { redis, stopReconnecting } = await connect(url);

  async function process(job: Job<Ticket>): Promise<void> {
    const started = performance.now();
    const answer = await serve(redis, job, backend);
    if (!answer) return;
    const milliseconds = performance.now() - started;
    const finished: FinishedJob = { id: job.id as string, task: job.name, milliseconds };
    if ('error' in answer) finished.error = errorOf(answer);
    try {
      onJob?.(finished);
    } catch (error) {
      // The job is answered. BullMQ would swallow this, and keep the job as failed.
      onError?.(error instanceof Error ? error : new Error(String(error)));
    }
  }
  let worker: Worker<Ticket> | undefined;
  async function close(force: boolean): Promise<void> {
    stopReconnecting();
    try {
      await worker?.close(force);
    } finally {
      redis.disconnect();
    }
  }
  async function start(): Promise<void> {
    worker = new bullMq.Worker<Ticket>(QUEUE_NAME, process, {
      connection: redis,
      concurrency: settings.concurrency ?? poolSize(),
      lockDuration: leaseMs,
      stalledInterval: Math.ceil(leaseMs / 2),
      maxStalledCount: MOST_RETRIES,
      runRetryDelay: 1000,
    });
    worker.on('error', (error) => onError?.(error));
    await worker.waitUntilReady();
  }
  await firstAnswer(url, start()).catch(async (error) => {
    await close(true).catch(() => {});
    throw error;
  });
  // With Redis down, waiting to hand the jobs in would never end. They are run again.
  return { close: () => close(redis.status !== 'ready') };
}
