import { Command } from 'commander';
import { configurePool } from '../../jobs/pool.js';
import {
  type FinishedJob,
  startWorker,
  type WorkerOptions,
  workerOptions,
} from '../../jobs/redis/worker.js';
import { addExamples, addFlags, readFlags, usageError } from '../flags.js';
import { onStop } from '../lifetime.js';
import { note, print, printJsonLine } from '../output.js';
import { inert } from '../text.js';

function describeJob({ id, task, milliseconds, error }: FinishedJob): string {
  const ending = error ? `failed (${error.message})` : 'done';
  return `${inert(`${task} ${ending} in ${Math.round(milliseconds)} ms, job ${id}`)}\n`;
}

function printJob(job: FinishedJob, asJson: boolean): Promise<void> {
  const error = job.error && { code: job.error.code, message: job.error.message };
  return asJson ? printJsonLine({ ...job, error }) : print(describeJob(job));
}

async function run(command: Command): Promise<void> {
  const flags: Partial<WorkerOptions> = readFlags(command, workerOptions);
  const redis = flags.redis ?? process.env.ODDBEAT_REDIS;
  if (!redis) throw usageError('Name the Redis server with --redis or ODDBEAT_REDIS.');
  configurePool({ workers: flags.concurrency });
  let lastTrouble = '';
  const worker = await startWorker({
    ...flags,
    redis,
    onJob: (job) => {
      lastTrouble = '';
      printJob(job, command.opts().json === true);
    },
    // An outage repeats its error with every attempt to reconnect.
    onError: ({ message }) => {
      if (message !== lastTrouble) note(`warning: Redis: ${message}`);
      lastTrouble = message;
    },
  });
  onStop(() => {
    note('Finishing the jobs under way. A second signal leaves them to other workers.');
    return worker.close();
  });
  note(`Waiting for jobs at ${new URL(redis).host}.`);
}

export function workerCommand(): Command {
  const command = new Command('worker')
    .summary('Runs the jobs of calls that name a Redis server.')
    .description(
      'Runs the jobs of calls that name a Redis server, and prints a line for each. ODDBEAT_REDIS can stand in for --redis, which keeps a password out of the process list.',
    )
    .option('--json', 'Prints each line as JSON.')
    .action(() => run(command));
  return addExamples(addFlags(command, workerOptions), [
    'oddbeat worker --redis redis://localhost:6379',
    'oddbeat worker --redis redis://localhost:6379 --concurrency 2 --json',
  ]);
}
