import { decompose, detectSync } from 'oddbeat';
import { fitExpected } from '../../lib/analysis/expected.js';
import { Progress } from '../../lib/core/progress.js';
import { MINUTE } from '../../lib/time/duration.js';
import { backendRace, type Case, type Figure } from '../case.js';
import { metric } from '../series.js';

export const cases: Case[] = [
  {
    name: 'expected values, 1,000,000 minutes',
    async measure(): Promise<Figure[]> {
      const values = metric(1e6, 1440);
      const walls = values.map((_, t) => Date.UTC(2024, 0, 1) + t * MINUTE);
      const start = performance.now();
      fitExpected(values, { walls }, new Progress());
      const value = (performance.now() - start) / 1000;
      return [{ name: 'seasons and calendar, 1,000,000 minutes', value, unit: 's' }];
    },
  },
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
