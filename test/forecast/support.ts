import { expect } from 'vitest';
import { noise } from '../support/series.js';

export const AIRLINE = { model: 'sarima', order: [0, 1, 1], seasonalOrder: [0, 1, 1], period: 12 };
export const CLASSICAL = ['auto', 'sarima', 'ets', 'var', 'theta', 'mstl'];

/** y = weight·y + noise; a weight of 1 gives a random walk. */
export function autoregressive(length, weight, seed = 1) {
  let last = 0;
  return noise(length, seed).map((shock) => {
    last = weight * last + shock;
    return last;
  });
}

/** A season of 12 whose swings grow with its rising level. */
export function growing(length, seed = 1) {
  const walk = autoregressive(length, 1, seed);
  return noise(length, seed + 500).map((shock, t) =>
    Math.exp(4 + 0.012 * t + 0.2 * Math.sin((Math.PI * t) / 6) + 0.015 * (walk[t] + shock)),
  );
}

/** `b` follows `a` one step later, at a thousand times its size. */
export function leaderAndFollower(length, seed = 1) {
  const a = autoregressive(length, 0.5, seed);
  const b = noise(length, seed + 500).map((shock, t) => 1000 * ((a[t - 1] ?? 0) + 0.1 * shock));
  return { a, b };
}

export function sliceColumns(columns, from, to) {
  const cut = Object.entries(columns).map(([name, values]) => [name, values.slice(from, to)]);
  return { columns: Object.fromEntries(cut) };
}

export function expectRejection(promise, code, message = /./) {
  return expect(promise).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
}
