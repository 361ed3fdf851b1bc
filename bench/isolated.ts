import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export function probePath(file: string): string {
  return fileURLToPath(new URL(`probes/${file}`, import.meta.url));
}

/** Like `runProbe`, but gives undefined if the script is still running after that many seconds. */
export function runProbeFor<Result>(
  seconds: number,
  script: string,
  ...args: (string | number)[]
): Result | undefined {
  // Probes of memory are plain JavaScript, so that no compiler shares their process.
  const plain = probePath(`${script}.js`);
  const program = existsSync(plain) ? [plain] : ['--import', 'tsx', probePath(`${script}.ts`)];
  const command = ['--expose-gc', ...program, ...args.map(String)];
  try {
    const timeout = Math.ceil(1000 * seconds);
    return JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8', timeout }));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ETIMEDOUT') return undefined;
    throw error;
  }
}

/** Runs a script of probes/ in a fresh process, whose memory is all its own, and reads its JSON. */
export function runProbe<Result>(script: string, ...args: (string | number)[]): Result {
  const result = runProbeFor<Result>(600, script, ...args);
  if (result === undefined) throw new Error(`The probe ${script} did not end in ten minutes.`);
  return result;
}
