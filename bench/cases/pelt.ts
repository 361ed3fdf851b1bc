import { detectSync } from 'oddbeat';
import { Random } from '../../lib/core/random.js';
import { backendRace, type Case } from '../case.js';

const LENGTH = 100_000;

function segments(
  cost: 'mean' | 'mean-variance' | 'linear',
  changes: number,
  target?: number,
): Case {
  return backendRace(`pelt, ${cost}, 100,000 points, ${changes} changes`, target, () => {
    const random = new Random(1);
    const level = (t: number): number => (2 * Math.floor((t * (changes + 1)) / LENGTH)) % 5;
    const values = Float64Array.from({ length: LENGTH }, (_, t) => level(t) + random.normal());
    return (backend) => detectSync(values, { method: 'pelt', cost, backend, threads: 1 });
  });
}

export const cases: Case[] = [
  segments('mean', 100, 1.5),
  segments('mean', 0, 1.5),
  segments('mean-variance', 100),
  segments('linear', 100),
];
