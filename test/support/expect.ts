import { expect } from 'vitest';

export const BACKENDS = ['native', 'ts'] as const;

export function flaggedRows(flags) {
  return [...flags.keys()].filter((row) => flags[row]);
}

/** Equal NaNs, and all else within `tolerance` times the largest expected magnitude. */
export function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  let scale = 0;
  for (const value of expected) if (Math.abs(value) > scale) scale = Math.abs(value);
  for (let i = 0; i < expected.length; i++) {
    if (Object.is(actual[i], expected[i])) continue;
    if (Math.abs(actual[i] - expected[i]) <= tolerance * scale) continue;
    expect.fail(`at ${i}: ${actual[i]} is not within ${tolerance * scale} of ${expected[i]}`);
  }
}

/** The error that `work` throws, which must have this code. */
export function expectError(work, code, message = /./) {
  expect(work).toThrow(
    expect.objectContaining({
      name: 'OddbeatError',
      code,
      message: expect.stringMatching(message),
    }),
  );
}
