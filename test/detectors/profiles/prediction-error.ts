import type { Profile } from '../../support/method-suite.js';

// It streams only with a fitted model, which is tied to one unit: test/forecast covers that.
const batch = { streams: false, tolerance: 1e-6, findsSpikes: 0, findsFlatStretch: 1 };

export const profiles: Profile[] = [
  { ...batch, options: { method: 'prediction-error' } },
  { ...batch, options: { method: 'prediction-error', forecaster: { model: 'var' } } },
];
