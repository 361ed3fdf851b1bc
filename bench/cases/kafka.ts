import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Case, Figure } from '../case.js';
import { runProbe } from '../isolated.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

function probe(script: string): Figure[] {
  execFileSync(process.execPath, [join(ROOT, 'scripts/install-kafka.js')], { stdio: 'inherit' });
  process.env.NODE_PATH = join(ROOT, '.cache/kafka/node_modules');
  return runProbe<Figure[]>(script);
}

export const cases: Case[] = [
  { name: 'kafka: throughput', measure: () => probe('kafka-throughput') },
  { name: 'kafka: takeover', measure: () => probe('kafka-takeover') },
];
