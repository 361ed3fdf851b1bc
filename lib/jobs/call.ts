// The options that every long call takes, and the executor that they choose.

import { type BackendName, type Context, createContext, runIn } from '../core/context.js';
import { aborted } from '../core/errors.js';
import { controlOptions, integer, takeOptions } from '../core/options.js';
import { Progress } from '../core/progress.js';
import type { Executor } from '../core/task.js';
import { backendOption, resolveBackend } from '../kernels/backend.js';
import { usableCores } from './cores.js';
import { localExecutor } from './local.js';
import { redisExecutor } from './redis/executor.js';
import { redisOption } from './redis/url.js';

export interface SyncCallOptions {
  /** Forces the native kernels or the TypeScript fallback. */
  backend?: BackendName | undefined;
  /** The most threads that one kernel may use. Results do not depend on it. */
  threads?: number | undefined;
  /** Cancels the call, which then fails with the code `ABORTED`. */
  signal?: AbortSignal | undefined;
  /** Receives the finished share of the work, which rises from 0 to 1. */
  onProgress?: ((fraction: number) => void) | undefined;
}

export interface CallOptions extends SyncCallOptions {
  /** A Redis URL. The work then goes to `oddbeat worker` processes, not to local threads. */
  redis?: string | undefined;
}

export const threadsOption = integer({
  min: 1,
  max: 256,
  help: 'The most threads that one kernel may use.',
  automatic: 'one per core',
});

const syncSpecs = {
  backend: backendOption,
  threads: threadsOption,
  ...controlOptions,
};

export interface Call {
  readonly executor: Executor;
  readonly onProgress: SyncCallOptions['onProgress'];
  /** The threads that it may use on this machine; undefined if it runs on others. */
  readonly localThreads: number | undefined;
  /** The options that are left for the function itself to read. */
  readonly rest: Record<string, unknown>;
}

export function openCall(options: unknown): Call {
  const specs = { ...syncSpecs, redis: redisOption };
  const [{ onProgress, redis, ...settings }, rest] = takeOptions(specs, options);
  const executor = redis === undefined ? localExecutor(settings) : redisExecutor(redis, settings);
  const localThreads = redis === undefined ? (settings.threads ?? usableCores()) : undefined;
  return { executor, onProgress, localThreads, rest };
}

export function openSyncCall(options: unknown): { context: Context; rest: Call['rest'] } {
  const [{ backend, threads, signal, onProgress }, rest] = takeOptions(syncSpecs, options);
  let reported = 0;
  const listener = (fraction: number): void => {
    // The caller's code is no part of this call, whatever it does with oddbeat.
    if (fraction > reported) runIn(undefined, () => onProgress?.(fraction));
    reported = fraction;
    if (signal?.aborted) throw aborted(signal.reason);
  };
  listener(0);
  const context = createContext(resolveBackend(backend), {
    threads: threads ?? usableCores(),
    progress: new Progress(undefined, listener),
  });
  return { context, rest };
}
