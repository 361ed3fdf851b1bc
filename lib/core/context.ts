import { Progress } from './progress.js';

export type BackendName = 'native' | 'ts';

/** Something that the caller should know about a result. `code` is stable. */
export interface Warning {
  code: string;
  message: string;
}

/** What a computation needs to know about the call that it serves. */
export interface Context {
  readonly backend: BackendName;
  /** The most threads that a kernel may use. */
  readonly threads: number;
  readonly progress: Progress;
  /** Collects the result's warnings; add to it with `warn`. */
  readonly warnings: Warning[];
  /** Sends plain data to the caller while the job runs. */
  emit(message: unknown): void;
}

export function createContext(backend: BackendName, rest: Partial<Context> = {}): Context {
  return { backend, threads: 1, progress: new Progress(), warnings: [], emit: () => {}, ...rest };
}

let current: Context | undefined;

/** Runs synchronous `work` with this context as the current one. */
export function runIn<Result>(context: Context | undefined, work: () => Result): Result {
  const outer = current;
  current = context;
  try {
    return work();
  } finally {
    current = outer;
  }
}

/** That of the batch call which is running on this thread, if any. */
export function currentContext(): Context | undefined {
  return current;
}

export function warn(context: Pick<Context, 'warnings'>, code: string, message: string): void {
  const known = context.warnings.some((old) => old.code === code && old.message === message);
  if (!known) context.warnings.push({ code, message });
}
