import { deepStrictEqual } from 'node:assert';
import { detectMany, detectSync } from 'oddbeat';
import { backendRace, type Case, type Contestants } from '../case.js';
import { metric } from '../series.js';

export const cases: Case[] = [
  backendRace('knn-cad, 750 × 19, k = 27, 20,000 points', 4, () => {
    const values = metric(20_000);
    const options = { warmup: 750, window: 19, neighbors: 27 };
    return (backend) => detectSync(values, { method: 'knn-cad', ...options, backend, threads: 1 });
  }),
  backendRace('knn-ldcd, 20,000 points', undefined, () => {
    const values = metric(20_000);
    return (backend) => detectSync(values, { method: 'knn-ldcd', backend, threads: 1 });
  }),
  backendRace('knn-cad, 4 joint columns of 10,000 points', undefined, () => {
    const columns = Object.fromEntries(
      [1, 2, 3, 4].map((seed) => [seed, metric(10_000, 24, seed)]),
    );
    return (backend) =>
      detectSync({ columns }, { method: 'knn-cad', joint: true, backend, threads: 1 });
  }),
  {
    name: 'knn-cad on 8 series of 50,000 points, over the workers',
    target: 1.7,
    labels: ['detectMany', 'in turn'],
    async prepare(): Promise<Contestants> {
      const inputs = Array.from({ length: 8 }, (_, seed) => metric(50_000, 24, seed));
      const options = { method: 'knn-cad', threads: 1 } as const;
      const fast = (): Promise<unknown> => detectMany(inputs, options);
      const slow = (): unknown => inputs.map((values) => detectSync(values, options));
      deepStrictEqual(await fast(), slow(), 'The result depends on the thread.');
      return { fast, slow };
    },
  },
];
