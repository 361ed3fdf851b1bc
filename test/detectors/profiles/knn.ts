import type { Profile } from '../../support/method-suite.js';

const knn = { streams: true, tolerance: 0, findsSpikes: 7 };

export const profiles: Profile[] = [
  { ...knn, options: { method: 'knn-cad' } },
  { ...knn, options: { method: 'knn-ldcd' } },
  { ...knn, options: { method: 'knn-cad', joint: true, warmup: 55, window: 4 } },
  // Plain ranks stop at 1, and the hold-off hides whatever follows a chance alarm.
  {
    ...knn,
    options: { method: 'knn-ldcd', warmup: 50, threshold: 1, holdOff: true },
    findsSpikes: false,
  },
];
