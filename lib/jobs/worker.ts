// The entry point of a pool thread.
import type { MessagePort } from 'node:worker_threads';
import { type BackendName, createContext } from '../core/context.js';
import { requireDependency } from '../core/package-root.js';
import { Progress } from '../core/progress.js';
import { findTask } from './find-task.js';
import { outcomeOf } from './outcome.js';
import { movableBuffers } from './transfer.js';

export interface WorkOrder {
  task: string;
  payload: unknown;
  backend: BackendName;
  threads: number;
  cells: Int32Array;
  port: MessagePort | undefined;
}

const { move, transferableSymbol, valueSymbol } =
  requireDependency<typeof import('piscina')>('piscina');

export default async function work(order: WorkOrder): Promise<unknown> {
  const outcome = await outcomeOf(() => {
    const task = findTask(order.task);
    const progress = new Progress(order.cells);
    progress.check();
    const emit = (message: unknown): void => order.port?.postMessage(message);
    const context = createContext(order.backend, { threads: order.threads, progress, emit });
    return task.run(order.payload, context);
  });
  const movable = { [transferableSymbol]: movableBuffers(outcome), [valueSymbol]: outcome };
  return move(movable as unknown as ArrayBuffer);
}
