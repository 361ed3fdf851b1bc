import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Runs a script of probes/ in a fresh process, whose memory is all its own, and reads its JSON. */
export function runProbe<Result>(script: string, ...args: (string | number)[]): Result {
  const path = fileURLToPath(new URL(`probes/${script}.js`, import.meta.url));
  const command = ['--expose-gc', path, ...args.map(String)];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' }));
}
