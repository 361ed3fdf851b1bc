import { Random } from '../../lib/core/random.js';

export function noise(length, seed = 1, { mean = 0, spread = 1 } = {}) {
  const random = new Random(seed);
  return Float64Array.from({ length }, () => mean + spread * random.normal());
}

/** A sine wave of amplitude 10 under unit noise. */
export function seasonal(length, period, seed = 1) {
  return noise(length, seed).map((value, t) => value + 10 * Math.sin((2 * Math.PI * t) / period));
}

/** Rounds to a grid on which adding 1e9 is exact. */
export function onBinaryGrid(values) {
  return values.map((value) => Math.round(value * 2 ** 16) / 2 ** 16);
}

/** A season of 24 with a spike, a burst of noise and a shift of level. */
export function eventful(length = 720, seed = 1) {
  const burst = noise(length, seed + 1000);
  const values = seasonal(length, 24, seed).map((value, t) => {
    const inBurst = t > 0.55 * length && t < 0.6 * length;
    return 50 + value + (inBurst ? 8 * burst[t] : 0) + (t >= 0.8 * length ? 40 : 0);
  });
  values[Math.floor(0.4 * length)] += 60;
  return onBinaryGrid(values);
}

export const HOUR = 3_600_000;

export function hourly(length, start = Date.UTC(2024, 0, 1)) {
  return Array.from({ length }, (_, t) => start + t * HOUR);
}
