import { deepStrictEqual } from 'node:assert';
import { type Detection, detectSync, findMotifs } from 'oddbeat';
import { backendRace, type Case, type Contestants } from '../case.js';
import { metric } from '../series.js';

const LENGTH = 65_536;
const search = { method: 'discord', window: 256, count: 1, threads: 1 } as const;
const profile = { ...search, algorithm: 'matrix-profile' } as const;

export const cases: Case[] = [
  backendRace('matrix profile, 65,536 points, window 256', 6, () => {
    const values = metric(LENGTH);
    return (backend) => detectSync(values, { ...profile, backend });
  }),
  {
    name: 'matrix profile on two threads',
    target: 1.7,
    labels: ['two', 'one'],
    prepare(): Contestants {
      const values = metric(LENGTH);
      const fast = (): Detection => detectSync(values, { ...profile, threads: 2 });
      const slow = (): Detection => detectSync(values, profile);
      deepStrictEqual(fast(), slow(), 'The result depends on the number of threads.');
      return { fast, slow };
    },
  },
  backendRace('discord by HOT SAX, 16,384 points, window 256', undefined, () => {
    const values = metric(16_384);
    return (backend) => detectSync(values, { ...search, algorithm: 'hot-sax', backend });
  }),
  backendRace('findMotifs, 16,384 points, window 256', undefined, () => {
    const values = metric(16_384);
    return (backend) => findMotifs(values, { window: 256, threads: 1, backend });
  }),
];
