import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Piscina } from 'piscina';
import type { BackendName } from '../core/context.js';
import { aborted, asOddbeatError, OddbeatError } from '../core/errors.js';
import { integer, readOptions } from '../core/options.js';
import { requireDependency, workerFile, workerThreads } from '../core/package-root.js';
import { Progress } from '../core/progress.js';
import type { JobOptions } from '../core/task.js';
import { onAbort } from './abort.js';
import { usableCores } from './cores.js';
import { type Outcome, resultOf } from './outcome.js';
import { movableBuffers } from './transfer.js';
import type { WorkOrder } from './worker.js';

const PROGRESS_INTERVAL_MS = 50;
/**
 * A cancelled job gets this long to stop by itself before its thread is ended. An isolated one may
 * have a training process to end first.
 */
const CANCEL_GRACE_MS = { usual: 50, isolated: 1000 };
const IDLE_THREAD_MS = 30_000;

export interface PoolOptions {
  /** The most worker threads. The default is one per core, within a container's CPU quota. */
  workers?: number | undefined;
  /** The most jobs that may wait for a thread; one more fails with `QUEUE_FULL`. Default 1,024. */
  maxQueue?: number | undefined;
}

export interface PoolJob extends Pick<JobOptions, 'onProgress' | 'onMessage' | 'isolated'> {
  task: string;
  /** The job's own copy, whose buffers move to the thread. */
  payload: unknown;
  backend: BackendName;
  threads: number;
  signal: AbortSignal | undefined;
}

let workers: number | undefined;
let maxQueue = 1024;
let pool: Promise<Piscina> | undefined;
/** The jobs that a caller still waits for. */
const unfinished = new Set<PoolJob>();

export function poolSize(): number {
  return workers ?? usableCores();
}

export function idleWorkers(): number {
  return Math.max(poolSize() - unfinished.size, 0);
}

/**
 * Sizes the pool of threads that asynchronous calls run on. Jobs under way are not disturbed.
 *
 * @example
 * configurePool({ workers: 2, maxQueue: 100 });
 */
export function configurePool(options: PoolOptions): void {
  const specs = {
    workers: integer({ min: 1, max: 256, help: '' }),
    maxQueue: integer({ min: 0, max: 10_000_000, help: '' }),
  };
  const read = readOptions('configurePool', specs, options);
  maxQueue = read.maxQueue ?? maxQueue;
  if (read.workers === undefined || read.workers === poolSize()) return;
  workers = read.workers;
  // The old pool finishes its jobs, and its threads then end as idle ones do.
  pool = undefined;
}

/** Loading piscina and starting a thread each take a while, so each gets its own turn of the loop. */
async function createPool(maxThreads: number): Promise<Piscina> {
  await nextTurn();
  const { Piscina } = requireDependency<typeof import('piscina')>('piscina');
  await nextTurn();
  const created = new Piscina({
    filename: workerFile(),
    minThreads: 0,
    maxThreads,
    idleTimeout: IDLE_THREAD_MS,
    // The host's flags, such as --input-type or --inspect, may not suit a worker.
    execArgv: [],
    atomics: 'disabled',
    recordTiming: false,
  });
  // A thread that dies fails its own job; with no job, nobody needs to know.
  return created.on('error', () => {});
}

/** Refuses one more job if `taken` ones fill both the `running` places and the queue. */
export function checkRoom(taken: number, running: number): void {
  if (taken < running + maxQueue) return;
  const message = `${maxQueue} jobs are already waiting. Await some first, use detectMany, or raise maxQueue with configurePool.`;
  throw new OddbeatError('QUEUE_FULL', message);
}

export function runInPool(job: PoolJob): Promise<unknown> {
  checkRoom(unfinished.size, poolSize());
  const { task, payload, backend, threads, signal, onProgress, onMessage } = job;
  const progress = Progress.shared();
  const ender = new AbortController();
  const { MessageChannel, receiveMessageOnPort } = workerThreads();
  const channel = onMessage && new MessageChannel();

  return new Promise((resolve, reject) => {
    let grace: NodeJS.Timeout | undefined;
    function giveUp(error: unknown): void {
      reject(error);
      unfinished.delete(job);
      progress.cancel();
      const graceMs = CANCEL_GRACE_MS[job.isolated ? 'isolated' : 'usual'];
      grace ??= setTimeout(() => ender.abort(), graceMs).unref();
    }
    function tell<Value>(listener: ((value: Value) => void) | undefined, value: Value): void {
      try {
        if (!grace) listener?.(value);
      } catch (error) {
        giveUp(error);
      }
    }
    let reported = 0;
    function poll(): void {
      const { fraction } = progress;
      if (fraction > reported && fraction < 1) tell(onProgress, fraction);
      reported = fraction;
    }

    const order: WorkOrder = {
      ...{ task, payload, backend, threads },
      ...{ cells: progress.cells, port: channel?.port2 },
    };
    const transferList = [...movableBuffers(payload), ...(channel ? [channel.port2] : [])];
    pool ??= createPool(poolSize());
    const running = pool.then((ready) => ready.run(order, { transferList, signal: ender.signal }));
    unfinished.add(job);
    const poller = onProgress && setInterval(poll, PROGRESS_INTERVAL_MS).unref();
    const stopListening = onAbort(signal, () => giveUp(aborted(signal?.reason)));
    channel?.port1.on('message', (message) => tell(onMessage, message));

    running
      .finally(() => {
        unfinished.delete(job);
        for (let last = channel && receiveMessageOnPort(channel.port1); channel && last; ) {
          tell(onMessage, last.message);
          last = receiveMessageOnPort(channel.port1);
        }
        channel?.port1.close();
        clearInterval(poller);
        clearTimeout(grace);
        stopListening();
      })
      .then((outcome: Outcome) => resolve(resultOf(outcome)))
      .catch((error) => reject(asOddbeatError(error, 'JOB_FAILED')));
  });
}
