import { OddbeatError } from '../core/errors.js';
import type { Task } from '../core/task.js';
import { TASKS } from './tasks.js';

export function findTask(name: string): Task {
  const task = TASKS.find((entry) => entry.name === name);
  if (task) return task;
  throw new OddbeatError('JOB_FAILED', `This worker has no job ${name}; upgrade its oddbeat`);
}
