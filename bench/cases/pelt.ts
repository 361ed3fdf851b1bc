import { detectSync } from 'oddbeat';
import { backendRace, type Case } from '../case.js';
import { steps } from '../series.js';

const LENGTH = 100_000;

function segments(
  cost: 'mean' | 'mean-variance' | 'linear',
  changes: number,
  target?: number,
): Case {
  return backendRace(`pelt, ${cost}, 100,000 points, ${changes} changes`, target, () => {
    const values = steps(LENGTH, changes);
    return (backend) => detectSync(values, { method: 'pelt', cost, backend, threads: 1 });
  });
}

export const cases: Case[] = [
  segments('mean', 100, 1.5),
  segments('mean', 0, 1.5),
  segments('mean-variance', 100),
  segments('linear', 100),
];
