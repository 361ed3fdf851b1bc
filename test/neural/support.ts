import { expect } from 'vitest';
import type { Trainer } from '../../lib/models/neural/training/protocol.js';

/** The trainer that a fit must choose. `npm run test:tensorflow` installs and names another. */
export const TRAINER = (process.env.ODDBEAT_TEST_TRAINER ?? 'wasm') as Trainer;

/** For tests of anything but accuracy. */
export const QUICK = { model: 'gru', timeSteps: 1, units: 4, epochs: 2 } as const;

export function refusal(code: string, message: RegExp) {
  return { code, message: expect.stringMatching(message) };
}

/** Chaos: each value follows from the last, by a law that is not linear. */
export function logisticMap(length: number, first: number): number[] {
  const values = [first];
  while (values.length < length)
    values.push(3.9 * values[values.length - 1] * (1 - values[values.length - 1]));
  return values;
}
