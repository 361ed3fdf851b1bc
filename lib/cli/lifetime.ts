// How the process ends: exit codes, signals and closed pipes.
import { constants } from 'node:os';

export const EXIT = { done: 0, failed: 1, usage: 2, events: 3 } as const;

export const EXIT_HELP = `Exit codes:
  0    done, or the reader of the output closed it
  1    the input could not be read, or the work failed
  2    the command line is wrong
  3    there were events, under --fail-on-events
  130  stopped by Ctrl-C (143 by SIGTERM)`;

const controller = new AbortController();
const cleanups = new Set<() => unknown>();

/** Aborted when the command is told to stop. Pass it to every long call. */
export const stopSignal: AbortSignal = controller.signal;

/** Has `cleanup` run, and awaited, if the command is stopped. Returns what cancels that. */
export function onStop(cleanup: () => unknown): () => void {
  cleanups.add(cleanup);
  return () => cleanups.delete(cleanup);
}

/** Handles Ctrl-C, SIGTERM and closed pipes. A second signal ends the process at once. */
export function handleStops(report: (error: unknown) => void): void {
  const signals = ['SIGINT', 'SIGTERM'] as const;
  async function stop(): Promise<void> {
    for (const signal of signals) process.off(signal, onSignal);
    controller.abort();
    for (const cleanup of cleanups) await Promise.resolve().then(cleanup).catch(report);
  }
  async function onSignal(signal: (typeof signals)[number]): Promise<void> {
    await stop();
    // Dying of the signal lets a shell loop stop too. Process 1 of a container cannot.
    if (process.platform !== 'win32') process.kill(process.pid, signal);
    process.exit(128 + constants.signals[signal]);
  }
  for (const signal of signals) process.on(signal, onSignal);
  process.stdout.on('error', async (error: NodeJS.ErrnoException) => {
    if (stopSignal.aborted) return;
    if (error.code !== 'EPIPE') report(error);
    await stop();
    process.exit();
  });
  // With nobody reading the notes, the results are still wanted.
  process.stderr.on('error', () => {});
}
