import type { Profile } from '../../support/method-suite.js';

export const profiles: Profile[] = [
  {
    options: { method: 'ensemble' },
    streams: true,
    // Scores that tie but for rounding may swap their ranks.
    tolerance: 0.01,
    batchDiffers: 'altogether',
    findsSpikes: 0,
    findsFlatStretch: 1,
  },
];
