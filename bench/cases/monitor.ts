import { createDetector, createMonitor, type KeyHandle, type Monitor } from 'oddbeat';
import { Random } from '../../lib/core/random.js';
import { backendRace, type Case, type Contestants } from '../case.js';
import { metric } from '../series.js';

const KEYS = 10_000;
const ROUNDS = 64;

function bulkRace(
  style: string,
  target: number | undefined,
  order: (keys: string[], monitor: Monitor) => (readonly (string | KeyHandle)[])[],
): Case {
  return backendRace(`monitor, 10,000 pewma keys, ${style}`, target, () => {
    const rounds = Array.from({ length: ROUNDS }, (_, round) => metric(KEYS, 24, round));
    const monitors = {
      native: createMonitor({ method: 'pewma', backend: 'native' }),
      ts: createMonitor({ method: 'pewma', backend: 'ts' }),
    };
    const keys = Array.from({ length: KEYS }, (_, key) => `host-${key}.cpu`);
    const orders = { native: order(keys, monitors.native), ts: order(keys, monitors.ts) };
    const turns = { native: 0, ts: 0 };
    const push = (backend: 'native' | 'ts'): unknown => {
      const turn = turns[backend]++;
      const own = orders[backend];
      return monitors[backend].pushMany(own[turn % own.length], rounds[turn % ROUNDS]);
    };
    for (let round = 0; round < ROUNDS; round++)
      for (const name of ['native', 'ts'] as const) push(name);
    return push;
  });
}

function shuffled<Item>(keys: Item[], seed: number): Item[] {
  const copy = [...keys];
  new Random(seed).shuffle(copy);
  return copy;
}

export const cases: Case[] = [
  bulkRace('one frozen key list', 6, (keys) => [Object.freeze(keys)]),
  bulkRace('same key order', undefined, (keys) => [keys]),
  bulkRace('new key order', undefined, (keys) => [shuffled(keys, 1), shuffled(keys, 2)]),
  bulkRace('new order of handles', undefined, (keys, monitor) => {
    const handles = keys.map((key) => monitor.handle(key));
    return [shuffled(handles, 1), shuffled(handles, 2)];
  }),
  {
    name: 'detector, rows of three pewma columns',
    labels: ['three single pushes', 'one push of a row'],
    prepare(): Contestants {
      const values = metric(KEYS, 24, 1);
      const [a, b, c, rows] = [1, 2, 3, 4].map(() => createDetector({ method: 'pewma' }));
      return {
        fast(): void {
          for (const value of values) for (const detector of [a, b, c]) detector.push(value);
        },
        slow(): void {
          for (const value of values) rows.push({ a: value, b: value, c: value });
        },
      };
    },
  },
];
