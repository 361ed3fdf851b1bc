import { type Context, runIn } from './context.js';

/**
 * Work that can run inline, on a worker thread or on another machine.
 * Payload and result are plain data: objects, arrays, primitives and typed arrays.
 */
export interface Task<Payload = unknown, Result = unknown> {
  readonly name: string;
  run(payload: Payload, context: Context): Result | Promise<Result>;
}

export function defineTask<Payload, Result>(
  name: string,
  run: Task<Payload, Result>['run'],
): Task<Payload, Result> {
  return { name, run: (payload, context) => runIn(context, () => run(payload, context)) };
}

export interface JobOptions {
  /** A rough run time in nanoseconds. A job that is known to be tiny runs on the calling thread. */
  cost?: number;
  /** The job must never run on the calling thread. */
  isolated?: boolean;
  /** The most threads for its kernels, where the caller set none. */
  threads?: number;
  onProgress?: ((fraction: number) => void) | undefined;
  /** Receives what the task passes to `context.emit`. */
  onMessage?: ((message: unknown) => void) | undefined;
}

/** Runs the jobs of one public call, whose back end and abort signal it already knows. */
export interface Executor {
  /** How many jobs to keep in flight to use every worker. */
  readonly concurrency: number;
  run<Payload, Result>(
    task: Task<Payload, Result>,
    payload: Payload,
    options?: JobOptions,
  ): Promise<Result>;
}

/** Maps `items` in order with `concurrency` calls in flight, and starts no more after a failure. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  concurrency: number,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  let next = 0;
  async function drain(): Promise<void> {
    while (next < items.length) {
      const index = next++;
      try {
        results[index] = await work(items[index], index);
      } catch (error) {
        next = items.length;
        throw error;
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(concurrency, items.length) }, drain));
  return results;
}
