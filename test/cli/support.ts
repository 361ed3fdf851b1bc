import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';

export const CLI = resolve('dist/esm/cli.js');

/** Starts the command line. `seen` grows as it prints, and `ended` gives all of it. */
export function startCli(args, options = {}) {
  const child = spawn(process.execPath, [CLI, ...args], options);
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  // The command may well end before it has read its input.
  child.stdin.on('error', () => {});
  const ended = once(child, 'close').then(([code, signal]) => ({ ...seen, code, signal }));
  return { child, seen, ended };
}

/** Runs the command line to its end, with `input` as its standard input. */
export function runCli(args, input = '', options = {}) {
  const { child, ended } = startCli(args, options);
  child.stdin.end(input);
  return ended;
}

/** Gives `file(name, content?)`, the path of a file in a folder that goes after the tests. */
export function scratchFiles() {
  const folder = mkdtempSync(join(tmpdir(), 'oddbeat-cli-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name, content) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
