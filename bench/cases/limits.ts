// How close each kernel comes to what one thread of this machine can do.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { backend } from 'oddbeat';
import { allocateDoubles } from '../../lib/kernels/allocate.js';
import type { Case, Figure } from '../case.js';
import { probePath, runProbe } from '../isolated.js';
import type { KernelUse } from '../probes/kernels.js';
import { timeInTurn } from '../timing.js';
import { WORK, type Work } from '../work.js';

const VECTOR_FLAGS: Record<string, string[]> = {
  avx512: ['-DODDBEAT_VECTOR_BYTES=64', '-mavx512f', '-mavx512dq', '-mfma'],
  avx2: ['-DODDBEAT_VECTOR_BYTES=32', '-mavx2', '-mfma'],
};
/** Far more than a cache holds. */
const DOUBLES = 2e7;

/** JavaScript has no vectors, so this takes the compiler that built the addon. */
function operationsPerSecond(): number {
  const folder = mkdtempSync(join(tmpdir(), 'oddbeat-bench-'));
  const program = join(folder, 'peak');
  const flags = VECTOR_FLAGS[backend().simd] ?? ['-DODDBEAT_VECTOR_BYTES=16'];
  const source = [`-I${probePath('../../native')}`, '-DODDBEAT_ISA=probe', probePath('peak.cpp')];
  try {
    execFileSync(process.env.CXX ?? 'c++', [
      '-std=c++20',
      '-O2',
      ...flags,
      ...source,
      '-o',
      program,
    ]);
    return Number(execFileSync(program));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function bytesPerSecond(): Promise<[copying: number, fresh: number]> {
  const fresh = (): Float64Array => allocateDoubles(DOUBLES, 'native').fill(1);
  const [from, to] = [fresh(), fresh()];
  const [copying, filling] = await timeInTurn([() => to.set(from), fresh]);
  return [(2 * from.byteLength) / copying, from.byteLength / filling];
}

async function shares(): Promise<Figure[]> {
  const [bytes, fresh] = await bytesPerSecond();
  const limits = { operations: operationsPerSecond(), bytes };
  const figures: Figure[] = [
    { name: 'limit of arithmetic', value: limits.operations / 1e9, unit: 'G operations/s' },
    { name: 'limit of memory, read and written', value: bytes / 1e9, unit: 'GB/s' },
    { name: 'limit of memory, filling a new array', value: fresh / 1e9, unit: 'GB/s' },
  ];
  for (const { kernel, call, share, perSecond } of runProbe<KernelUse[]>('kernels')) {
    const { unit, rule } = (WORK as Record<string, Work>)[kernel];
    figures.push({
      name: `${kernel} in ${call}`,
      value: (100 * perSecond) / limits[unit],
      unit: `% of the limit in ${unit} (${rule}); ${(100 * share).toFixed(0)}% of the call`,
    });
  }
  return figures;
}

export const cases: Case[] = [
  { name: 'limits: the share that each kernel reaches', measure: shares },
];
