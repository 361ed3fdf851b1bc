import { execFileSync } from 'node:child_process';
import { createDetector } from 'oddbeat';
import { firstReleaseFolder } from '../baseline.js';
import type { Case, Figure } from '../case.js';
import { probePath, runProbe } from '../isolated.js';
import { metric } from '../series.js';
import { median, timeInTurn } from '../timing.js';

const PUSHES = 10_000;

async function singlePushes(): Promise<Figure[]> {
  const methods = ['ewma', 'pewma', 'sd-ewma', 'tssd-ewma'] as const;
  const values = metric(PUSHES);
  const seconds = await timeInTurn(
    methods.map((method) => {
      const detector = createDetector({ method });
      let time = 0;
      return (): number =>
        values.reduce((sum, value) => sum + detector.push(value, time++).score, 0);
    }),
  );
  return methods.map((method, index) => ({
    name: `one push, ${method}`,
    value: (seconds[index] / PUSHES) * 1e9,
    unit: 'ns',
    atMost: 150,
  }));
}

function millionKeys(): Figure[] {
  const found = runProbe<Record<string, number>>('million-keys');
  return [
    {
      name: 'a million pewma keys, peak of the process',
      value: found.peak,
      unit: 'MB',
      atMost: 500,
    },
    { name: 'per pewma key, resident', value: found.bytesPerKey, unit: 'bytes' },
    { name: 'per pewma key, state alone', value: found.stateBytes, unit: 'bytes' },
  ];
}

function longLife(method: string): Figure[] {
  const { pushes, detectors } = runProbe<Record<string, number>>('long-life', method);
  return [
    { name: `${method}: growth over 1e7 pushes`, value: pushes, unit: 'MB', atMost: 10 },
    { name: `${method}: growth over 1e5 detectors`, value: detectors, unit: 'MB', atMost: 10 },
  ];
}

function eventLoop(method: string, length: number): Figure[] {
  const found = runProbe<Record<string, number>>('event-loop', JSON.stringify({ method }), length);
  const job = `a ${found.jobSeconds.toFixed(1)} s job`;
  return [
    { name: `${method}: timer lag during ${job}`, value: found.lagMs, unit: 'ms', atMost: 50 },
    { name: `${method}: work done after a cancel`, value: found.cancelMs, unit: 'ms', atMost: 100 },
  ];
}

function importTime(): Figure[] {
  // Unlike `runProbe` this sets no V8 flag, which would void Node's cache of its own modules.
  const once = (cwd: string): number =>
    Number(execFileSync(process.execPath, ['bench/probes/import.js'], { cwd }));
  const folders = [probePath('../..'), firstReleaseFolder()];
  const turns = Array.from({ length: 21 }, () => folders.map(once));
  const [now, before] = folders.map((_, side) => median(turns.map((turn) => turn[side])));
  return [
    { name: 'import', value: now, unit: 'ms', atMost: 50 },
    { name: 'import, over that of the first release', value: now / before, unit: '×', atMost: 1 },
  ];
}

export const cases: Case[] = [
  { name: 'services: one push', measure: singlePushes },
  { name: 'services: a million keys', measure: millionKeys },
  { name: 'services: long life', measure: () => ['pewma', 'auto'].flatMap(longLife) },
  {
    name: 'services: event loop',
    measure: () => [...eventLoop('auto', 1e6), ...eventLoop('discord', 2e5)],
  },
  { name: 'services: import', measure: importTime },
];
