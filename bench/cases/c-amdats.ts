import { deepStrictEqual } from 'node:assert';
import { detectSync } from 'oddbeat';
import { Progress } from '../../lib/core/progress.js';
import { kernelsFor } from '../../lib/kernels/backend.js';
import { clusterSamples } from '../../lib/kernels/ts/c-amdats.js';
import { toSamples } from '../../lib/models/c-amdats/samples.js';
import { backendRace, type Case, type Contestants, type Race } from '../case.js';
import { metric } from '../series.js';

const LENGTH = 35_040;
const options = { method: 'c-amdats', clusterSize: 24, threads: 1 } as const;

export const exhaustiveRace: Race = {
  name: 'c-amdats, whole call against exhaustive assignment',
  target: 10,
  labels: ['pruned', 'exhaustive'],
  prepare(): Contestants {
    const values = metric(LENGTH);
    const { points } = toSamples([values], 'ts');
    const kernel = kernelsFor({ clusterSamples }, 'native').clusterSamples;
    const summaries = new Float64Array((2 * LENGTH) / options.clusterSize);
    function assign(prunes: boolean): Int32Array {
      const labels = new Int32Array(LENGTH);
      kernel(points, options.clusterSize, 0, 300, prunes, labels, summaries, new Progress().cells);
      return labels;
    }
    deepStrictEqual(assign(true), assign(false), 'Pruning changed the clusters.');
    return { fast: () => detectSync(values, options), slow: () => assign(false) };
  },
};

export const cases: Case[] = [
  backendRace('c-amdats, 35,040 points, τ = 24', 3, () => {
    const values = metric(LENGTH);
    return (backend) => detectSync(values, { ...options, backend });
  }),
  backendRace('c-amdats, 4 joint columns of 35,040 points', undefined, () => {
    const columns = Object.fromEntries(
      [1, 2, 3, 4].map((seed) => [seed, metric(LENGTH, 24, seed)]),
    );
    return (backend) => detectSync({ columns }, { ...options, joint: true, backend });
  }),
  exhaustiveRace,
];
