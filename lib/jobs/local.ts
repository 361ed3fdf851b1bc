import { availableParallelism } from 'node:os';
import { type BackendName, createContext } from '../core/context.js';
import { aborted, OddbeatError } from '../core/errors.js';
import { Progress } from '../core/progress.js';
import type { Executor, JobOptions, Task } from '../core/task.js';
import { resolveBackend } from '../kernels/backend.js';
import { type PoolJob, poolSize, runInPool, workerFile } from './pool.js';
import { copyForTransfer } from './transfer.js';

/** A job of fewer nanoseconds than this is not worth a trip to another thread. */
const INLINE_COST = 2e6;
/** Inline jobs let the event loop turn after this many milliseconds of their work. */
const INLINE_SHARE_MS = 8;

export interface ExecutorSettings {
  readonly backend: BackendName | undefined;
  readonly threads: number | undefined;
  readonly signal: AbortSignal | undefined;
}

let inlineTail: Promise<unknown> = Promise.resolve();
let inlineSpentMs = 0;

function runInline(task: Task, job: PoolJob): Promise<unknown> {
  const result = inlineTail.then(async () => {
    if (inlineSpentMs > INLINE_SHARE_MS) {
      await new Promise((resolve) => setImmediate(resolve));
      inlineSpentMs = 0;
    }
    if (job.signal?.aborted) throw aborted(job.signal.reason);
    const started = performance.now();
    const { threads, onMessage: emit = () => {} } = job;
    const progress = new Progress();
    try {
      return await task.run(job.payload, createContext(job.backend, { threads, emit, progress }));
    } finally {
      inlineSpentMs += performance.now() - started;
    }
  });
  inlineTail = result.then(ignore, ignore);
  return result;
}

function ignore(): void {}

let warnedOfNoWorker = false;

function canUsePool(isolated: boolean | undefined): boolean {
  if (workerFile() !== undefined) return true;
  const problem =
    'oddbeat was bundled without its worker file; mark it as external in the bundler.';
  if (isolated) throw new OddbeatError('BACKEND_UNAVAILABLE', problem);
  if (!warnedOfNoWorker) {
    warnedOfNoWorker = true;
    process.emitWarning(`${problem} Jobs run on the calling thread.`, { code: 'ODDBEAT_INLINE' });
  }
  return false;
}

/** Runs tiny jobs on the calling thread, and all others in the worker pool. */
export function localExecutor({ backend, threads, signal }: ExecutorSettings): Executor {
  const resolved = resolveBackend(backend);
  return {
    concurrency: poolSize(),
    async run<Payload, Result>(
      task: Task<Payload, Result>,
      payload: Payload,
      options: JobOptions = {},
    ): Promise<Result> {
      if (signal?.aborted) throw aborted(signal.reason);
      const job: PoolJob = {
        task: task.name,
        // Copied now, as the caller may change its arrays while the job waits.
        payload: copyForTransfer(payload),
        backend: resolved,
        threads: threads ?? options.threads ?? availableParallelism(),
        signal,
        onProgress: options.onProgress,
        onMessage: options.onMessage,
        isolated: options.isolated,
      };
      const tiny = !options.isolated && (options.cost ?? Infinity) < INLINE_COST;
      const pooled = !tiny && canUsePool(options.isolated);
      const result = await (pooled ? runInPool(job) : runInline(task, job));
      options.onProgress?.(1);
      return result as Result;
    },
  };
}
