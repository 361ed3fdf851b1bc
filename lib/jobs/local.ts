import { type BackendName, createContext } from '../core/context.js';
import { aborted, OddbeatError } from '../core/errors.js';
import { BUNDLING_ADVICE, workerFile } from '../core/package-root.js';
import { warnProcessOnce } from '../core/process-warning.js';
import { Progress } from '../core/progress.js';
import type { Executor, JobOptions, Task } from '../core/task.js';
import { resolveBackend } from '../kernels/backend.js';
import { usableCores } from './cores.js';
import { type PoolJob, poolSize, runInPool } from './pool.js';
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

function canUsePool(isolated: boolean | undefined): boolean {
  if (workerFile() !== undefined) return true;
  const problem = `oddbeat was shipped without its worker threads. ${BUNDLING_ADVICE}`;
  if (isolated) throw new OddbeatError('BACKEND_UNAVAILABLE', problem);
  // The warning of the fallback, if there was one, has said this too.
  warnProcessOnce('missing parts', 'ODDBEAT_INLINE', `${problem} Jobs run on the calling thread.`);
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
        threads: threads ?? options.threads ?? usableCores(),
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
