import type { Profile } from '../../support/method-suite.js';

const segments = { streams: false, findsSpikes: false as const, findsFlatStretch: 1 };
const finder = { streams: false, findsSpikes: 9 };

export const profiles: Profile[] = [
  { ...segments, options: { method: 'pelt' } },
  { ...segments, options: { method: 'pelt', cost: 'mean-variance' } },
  { ...segments, options: { method: 'pelt', cost: 'linear' } },
  { ...segments, options: { method: 'pelt', penalty: 30, minSize: 10, robust: false } },
  { ...segments, options: { method: 'seminal-change-point' }, findsFlatStretch: 12 },
  {
    options: { method: 'change-finder' },
    streams: true,
    tolerance: 0,
    findsSpikes: 0,
    findsFlatStretch: 1,
  },
  { ...finder, options: { method: 'change-finder', model: 'line' } },
  { ...finder, options: { method: 'change-finder', model: 'ar' } },
  { ...finder, options: { method: 'change-finder', model: 'arima' }, tolerance: 1e-4 },
  { ...finder, options: { method: 'change-finder', model: 'ets' }, tolerance: 1e-4 },
];
