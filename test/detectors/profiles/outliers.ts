import type { Profile } from '../../support/method-suite.js';

const batch = { streams: false, findsSpikes: 0 };

export const profiles: Profile[] = [
  { ...batch, options: { method: 'decomposition' } },
  { ...batch, options: { method: 'decomposition', period: 24, seasonalWindow: 11 } },
  { ...batch, options: { method: 'adaptive-normalization' } },
  { ...batch, options: { method: 'adaptive-normalization', window: 25, fence: 1.5 } },
  // The shift in the suite's series widens the box of the whole series, so these are set tighter.
  { ...batch, options: { method: 'extreme-value', fence: 2 } },
  { ...batch, options: { method: 'extreme-value', rule: 'z-score', direction: 'up' } },
  { ...batch, options: { method: 'extreme-value', rule: 'peaks-over-threshold', risk: 1e-3 } },
];
