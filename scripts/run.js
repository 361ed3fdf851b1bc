import { spawnSync } from 'node:child_process';

/** Runs a program or throws. Its output goes to standard error, as `npm pack` owns the other. */
export function run(command, args, env = {}) {
  const { status, error } = spawnSync(command, args, {
    stdio: ['ignore', process.stderr, process.stderr],
    env: { ...process.env, ...env },
  });
  if (status === 0) return;
  const problem = error?.message ?? `it ended with status ${status}`;
  throw new Error(`${[command, ...args].join(' ')} failed: ${problem}`);
}
