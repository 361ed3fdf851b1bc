// Whole columns on separate workers gain more than threads within each, which leave some work serial.
import type { Series } from '../core/series.js';
import type { Task } from '../core/task.js';
import { type CallOptions, openCall } from './call.js';
import { idleWorkers } from './pool.js';

/** Nanoseconds of work that are worth a job of their own. */
const LEAST_COST = 1e7;

export interface ColumnWork<Request, Result> {
  /** Rough nanoseconds for all columns. */
  readonly cost: number;
  /** The request for the columns from `from` up to `to`. */
  narrow(request: Request, from: number, to: number): Request;
  merge(parts: Result[]): Result;
}

/**
 * Runs a task that treats each column alone. It takes only workers that are idle, so a call never
 * needs more than one place in the queue, and they share the call's `threads`.
 */
export async function runByColumns<Request extends { readonly series: Series }, Result>(
  task: Task<Request, Result>,
  request: Request,
  options: CallOptions | undefined,
  { cost, narrow, merge }: ColumnWork<Request, Result>,
): Promise<Result> {
  const { executor, onProgress, localThreads = 1 } = openCall(options);
  const count = request.series.columns.length;
  const jobs = Math.min(count, localThreads, idleWorkers(), Math.floor(cost / LEAST_COST));
  if (jobs < 2) return executor.run(task, request, { cost, onProgress });

  const shared = openCall({ ...options, threads: Math.floor(localThreads / jobs) }).executor;
  const fractions = new Array<number>(jobs).fill(0);
  const runs = fractions.map((_, job) => {
    const [from, to] = [job, job + 1].map((edge) => Math.round((edge * count) / jobs));
    function report(fraction: number): void {
      fractions[job] = fraction;
      onProgress?.(fractions.reduce((sum, own) => sum + own) / jobs);
    }
    return shared.run(task, narrow(request, from, to), {
      cost: cost / jobs,
      onProgress: onProgress && report,
    });
  });
  // The error is that of the first column that fails, whichever job ends first.
  await Promise.allSettled(runs);
  return merge(await Promise.all(runs));
}
