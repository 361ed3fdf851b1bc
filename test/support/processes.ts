import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished, vi } from 'vitest';

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'oddbeat-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs an ES module in a fresh Node, and gives what it printed. */
export function runModule(code, options = {}) {
  return promisify(execFile)(process.execPath, ['--input-type=module', '-e', code], options);
}

/** Starts a process that is killed when the test ends. */
export function startProcess(command, args, options = {}) {
  const child = spawn(command, args, options);
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk;
    });
  }
  const stop = async (signal = 'SIGKILL') => {
    child.kill(signal);
    return (await exited)[0];
  };
  onTestFinished(() => stop());
  const printed = (pattern) =>
    vi.waitFor(
      () => {
        const match = pattern.exec(output);
        if (!match) throw new Error(`${command} has not printed ${pattern}:\n${output}`);
        return match;
      },
      { timeout: 60_000, interval: 10 },
    );
  return { stop, printed, output: () => output };
}
