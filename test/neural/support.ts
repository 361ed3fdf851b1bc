import type { Trainer } from '../../lib/models/neural/training/protocol.js';

/** The trainer that a fit must choose. `npm run test:tensorflow` installs and names another. */
export const TRAINER = (process.env.ODDBEAT_TEST_TRAINER ?? 'wasm') as Trainer;

/** For tests of anything but accuracy. */
export const QUICK = { model: 'gru', timeSteps: 1, units: 4, epochs: 2 } as const;
