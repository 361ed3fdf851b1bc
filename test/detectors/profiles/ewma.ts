import type { Profile } from '../../support/method-suite.js';

const chart = { streams: true, tolerance: 0, findsSpikes: 0, findsFlatStretch: 1 };

export const profiles: Profile[] = [
  { ...chart, options: { method: 'ewma' } },
  { ...chart, options: { method: 'pewma' } },
  { ...chart, options: { method: 'sd-ewma' } },
  {
    ...chart,
    options: { method: 'tssd-ewma' },
    findsSpikes: false,
    batchDiffers: { flagsLead: 20 },
  },
];
