// A peer runs in a process of its own, which times its own calls, so start-up is left out.
//
// Each adapter takes a job's name, a folder and the job's settings. The folder holds `values`, as
// doubles. It prints its version once it has written `answer` there, and then, for each line of
// input, the seconds per call of a round that lasts as many seconds as that line says.
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { LONG_ROUND_SECONDS, type Sampler } from '../timing.js';
import { JARS, NPM_PREFIX, PYTHON, type Registry } from './install.js';

/** Sets the adapter's replies apart from what a peer prints. */
const REPLY = 'reply ';
const POOLS = ['OMP', 'OPENBLAS', 'MKL', 'NUMBA'];

export interface Peer {
  label: string;
  registry: Registry;
  package: string;
  /** A function of the registry's adapter. */
  job: string;
  settings?: readonly number[];
}

export interface Session {
  version: string;
  answer: Float64Array;
  sample: Sampler;
  close(): void;
}

const adapter = (file: string): string => fileURLToPath(new URL(file, import.meta.url));
const COMMANDS: Record<Registry, string[]> = {
  pypi: [PYTHON, adapter('adapter.py')],
  debian: ['Rscript', adapter('adapter.R')],
  npm: [process.execPath, adapter('adapter.js')],
  // The other collectors would use a second core.
  maven: ['java', '-XX:+UseSerialGC', '-cp', join(JARS, '*'), adapter('Adapter.java')],
};

function environment(threads: number): NodeJS.ProcessEnv {
  // These two would keep OpenBLAS from choosing its fastest kernels.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;
  const limits = Object.fromEntries(POOLS.map((pool) => [`${pool}_NUM_THREADS`, `${threads}`]));
  return { ...inherited, ...limits, NODE_PATH: join(NPM_PREFIX, 'node_modules') };
}

export async function openSession(
  { registry, job, settings = [], package: name }: Peer,
  values: Float64Array,
  threads: number,
): Promise<Session> {
  const folder = mkdtempSync(join(tmpdir(), 'oddbeat-peer-'));
  writeFileSync(join(folder, 'values'), values);
  const [command, ...launch] = COMMANDS[registry];
  const child = spawn(command, [...launch, name, job, folder, ...settings.map(String)], {
    env: environment(threads),
  });
  let complaints = '';
  child.stderr.on('data', (text) => {
    complaints += text;
  });
  // A peer that has died is reported by `reply`.
  child.stdin.on('error', () => {});
  const ended = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function reply(): Promise<string> {
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      if (line.value.startsWith(REPLY)) return line.value.slice(REPLY.length).trim();
    }
    await ended;
    throw new Error(`${name} stopped: ${complaints.trim()}`);
  }
  async function sample(): Promise<number[]> {
    child.stdin.write(`${LONG_ROUND_SECONDS}\n`);
    return (await reply()).split(' ').map(Number);
  }

  try {
    const version = await reply();
    const answer = new Float64Array(new Uint8Array(readFileSync(join(folder, 'answer'))).buffer);
    return { version, answer, sample, close: () => child.stdin.end() };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
