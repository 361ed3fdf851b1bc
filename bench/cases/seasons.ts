import { decompose, detectSync } from 'oddbeat';
import { backendRace, type Case } from '../case.js';
import { metric } from '../series.js';

export const cases: Case[] = [
  ...[24, 1440].map((period) =>
    backendRace(`robust STL, 100,000 points, period ${period}`, 2, () => {
      const values = metric(1e5, period);
      return (backend) => decompose(values, { period, backend, threads: 1 });
    }),
  ),
  backendRace('decomposition, 100,000 points, period not given', undefined, () => {
    const values = metric(1e5);
    return (backend) => detectSync(values, { method: 'decomposition', backend, threads: 1 });
  }),
];
