import type { Profile } from '../../support/method-suite.js';

export const profiles: Profile[] = [
  {
    options: { method: 'auto' },
    streams: true,
    tolerance: 1e-6,
    batchDiffers: 'altogether',
    findsSpikes: 0,
    findsFlatStretch: 1,
  },
];
