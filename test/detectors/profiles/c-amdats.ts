import type { Profile } from '../../support/method-suite.js';

const stretches = { streams: false, tolerance: 0, findsSpikes: false } as const;

export const profiles: Profile[] = [
  { ...stretches, options: { method: 'c-amdats' } },
  { ...stretches, options: { method: 'c-amdats', distance: 'euclidean' } },
  { ...stretches, options: { method: 'c-amdats', joint: true, clusterSize: 24 } },
];
