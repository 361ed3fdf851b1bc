import type { Profile } from '../../support/method-suite.js';

export const profiles: Profile[] = [
  { options: { method: 'autoencoder' }, streams: false, tolerance: 0, findsSpikes: 0 },
];
