import type { Profile } from '../../support/method-suite.js';

// Two spikes alike are each other's neighbours, so neither is a discord.
const search = { streams: false, findsSpikes: false } as const;

export const profiles: Profile[] = [
  { ...search, options: { method: 'discord' }, tolerance: 1e-8 },
  { ...search, options: { method: 'discord', normalize: false }, tolerance: 1e-8 },
  { ...search, options: { method: 'discord', algorithm: 'hot-sax', count: 2 }, tolerance: 0 },
];
