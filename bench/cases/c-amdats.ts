import { detectSync } from 'oddbeat';
import { Progress } from '../../lib/core/progress.js';
import { kernelsFor, resolveBackend } from '../../lib/kernels/backend.js';
import { clusterSamples } from '../../lib/kernels/ts/c-amdats.js';
import { toSamples } from '../../lib/models/c-amdats/samples.js';
import { backendRace, type Case, type Contestants } from '../case.js';
import { metric } from '../series.js';

const LENGTH = 35_040;
const options = { method: 'c-amdats', clusterSize: 24, threads: 1 } as const;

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
  {
    name: 'c-amdats, whole call against exhaustive assignment',
    target: 10,
    labels: ['pruned', 'exhaustive'],
    prepare(): Contestants {
      const values = metric(LENGTH);
      const { points } = toSamples([values], 'ts');
      const kernel = kernelsFor({ clusterSamples }, resolveBackend()).clusterSamples;
      const labels = new Int32Array(LENGTH);
      const summaries = new Float64Array((2 * LENGTH) / options.clusterSize);
      return {
        fast: () => detectSync(values, options),
        slow: () =>
          kernel(
            points,
            options.clusterSize,
            0,
            300,
            false,
            labels,
            summaries,
            new Progress().cells,
          ),
      };
    },
  },
];
