import { compare, detectSync, evaluate, generateSeries } from 'oddbeat';
import { backendRace, type Case, type Figure } from '../case.js';
import { timeInTurn } from '../timing.js';

export const cases: Case[] = [
  {
    name: 'evaluate',
    async measure(): Promise<Figure[]> {
      const series = generateSeries({ length: 1e6 });
      const found = detectSync(series, { method: 'ewma' });
      const [seconds] = await timeInTurn([() => evaluate(found, series.labels)]);
      return [
        { name: 'evaluate, every metric, 1,000,000 rows', value: 1000 * seconds, unit: 'ms' },
      ];
    },
  },
  backendRace('compare, 3 methods on 8 series of 5,000 points', undefined, () => {
    const datasets = Array.from({ length: 8 }, (_, seed) =>
      generateSeries({ length: 5000, period: 24, seed }),
    );
    const methods = ['pewma', 'knn-cad', 'discord'] as const;
    return (backend) => compare({ datasets, methods, threads: 1, backend });
  }),
];
