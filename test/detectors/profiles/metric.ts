import type { Profile } from '../../support/method-suite.js';

export const profiles: Profile[] = [
  {
    options: { method: 'metric' },
    streams: true,
    tolerance: 0,
    takesRatios: true,
    findsSpikes: 0,
  },
];
