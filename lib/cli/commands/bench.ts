import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { mismatch, OddbeatError } from '../../core/errors.js';
import { resolveBackend } from '../../kernels/backend.js';
import { addExamples } from '../flags.js';
import { EXIT, stopSignal } from '../lifetime.js';
import { print } from '../output.js';

/** The races block their thread for seconds, so they get a process that Ctrl-C can end at once. */
async function run(names: string[], flags: { json?: boolean; list?: boolean }): Promise<void> {
  if (!flags.list) resolveBackend('native');
  const program = fileURLToPath(new URL('bench.js', import.meta.url));
  const child = spawn(process.execPath, [program, JSON.stringify({ names, ...flags })], {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { ...process.env, ODDBEAT_BACKEND: 'native' },
    signal: stopSignal,
  });
  async function relay(): Promise<void> {
    for await (const text of child.stdout.setEncoding('utf8')) await print(text);
  }
  const [[code, signal]] = await Promise.all([once(child, 'close'), relay()]);
  if (code === EXIT.usage) {
    throw mismatch('INVALID_OPTION', 'name', 'part of a name that --list prints', names.join(' '));
  }
  if (code !== EXIT.done) {
    throw new OddbeatError('INTERNAL', `The benchmark ended with ${signal ?? `code ${code}`}.`);
  }
}

export function benchCommand(): Command {
  const command = new Command('bench')
    .description('Times the native kernels against the TypeScript fallback, on this machine.')
    .argument('[names...]', 'Runs only the races whose names hold one of these words.')
    .option('--list', 'Prints the names of the races, and runs none.')
    .option('--json', 'Prints the results as JSON, with times in seconds.')
    .action(run);
  return addExamples(command, ['oddbeat bench', 'oddbeat bench knn garch --json']);
}
