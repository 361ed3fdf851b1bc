import { decompose, detectSync } from 'oddbeat';
import { fitExpected } from '../../lib/analysis/expected.js';
import { createContext, runIn } from '../../lib/core/context.js';
import { recycling } from '../../lib/kernels/current.js';
import { MINUTE } from '../../lib/time/duration.js';
import { backendRace, type Case } from '../case.js';
import { metric } from '../series.js';

export const cases: Case[] = [
  backendRace('seasons and calendar, 1,000,000 minutes', 2, () => {
    const values = metric(1e6, 1440);
    const walls = values.map((_, t) => Date.UTC(2024, 0, 1) + t * MINUTE);
    return (backend) => {
      const context = createContext(backend);
      runIn(context, () => recycling(() => fitExpected(values, { walls }, context.progress)));
    };
  }),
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
