// The options under which the methods follow their published runs.
import type { MethodOptions } from 'oddbeat';
import { probationLength } from '../../lib/evaluation/nab.js';

const chart = { warmup: 50, sigmas: 3 } as const;
const knn = {
  warmup: 50,
  window: 19,
  neighbors: 27,
  threshold: 1,
  holdOff: true,
  metric: 'second-moment',
} as const;

/** Vignoli's eleven on the water data, under the names of the reference tables. */
export const PUBLISHED_SETTINGS = {
  de: { method: 'decomposition', period: 60, trendWindow: 750.5, fence: 3, maxAnomalies: 0.2 },
  na: { method: 'adaptive-normalization', window: 50, fence: 1.5 },
  garch: { method: 'garch', mean: 'arma', fence: 1.5 },
  scp: { method: 'seminal-change-point', window: 50, fence: 1.5 },
  cf: { method: 'change-finder', model: 'line', window: 5 },
  ewma: { method: 'ewma', ...chart, decay: 0.9 },
  pewma: { method: 'pewma', ...chart, decay: 0.8, beta: 0.3 },
  sdewma: { method: 'sd-ewma', ...chart, varianceSmoothing: 0.02 },
  tssdewma: { method: 'tssd-ewma', ...chart, varianceSmoothing: 0.02, testWindow: 20 },
  knncad: { method: 'knn-cad', ...knn },
  knnldcd: { method: 'knn-ldcd', ...knn },
} as const satisfies Record<string, MethodOptions>;

export function nabKnnCad(length: number): MethodOptions {
  return { method: 'knn-cad', ...knn, warmup: probationLength(length) };
}
