import type { Profile } from '../../support/method-suite.js';

// The back ends stop at slightly different places on the same peak. A lone spike need not
// raise the variance at all: the best fit may have no alpha.
const fitted = { streams: false, tolerance: 1e-4, findsSpikes: false } as const;

export const profiles: Profile[] = [
  { ...fitted, options: { method: 'garch' } },
  { ...fitted, options: { method: 'garch', mean: 'constant', fence: 1.5 } },
  { ...fitted, options: { method: 'garch', mean: 'ar', variance: 'gjr', distribution: 't' } },
  { ...fitted, options: { method: 'garch', variance: 'ngarch', distribution: 'ged' } },
  { ...fitted, options: { method: 'garch', p: 2, q: 2 } },
  { ...fitted, options: { method: 'garch', p: 3, q: 0 } },
];
