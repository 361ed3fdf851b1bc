import { Random } from '../lib/core/random.js';

/** A service metric: a level, a season, noise, and a spike about every 2,000 points. */
export function metric(length: number, period = 24, seed = 1): Float64Array {
  const random = new Random(seed);
  return Float64Array.from({ length }, (_, t) => {
    const spike = random.uniform() < 5e-4 ? 30 : 0;
    return 100 + 5 * Math.sin((2 * Math.PI * t) / period) + random.normal() + spike;
  });
}

/** A metric as a CSV file, with an ISO time each second. */
export function isoCsv(rows: number): Buffer {
  const lines = Array.from(
    metric(rows),
    (value, t) => `${new Date(1.7e12 + 1000 * t).toISOString()},${value.toFixed(4)}\n`,
  );
  return Buffer.from(`time,value\n${lines.join('')}`);
}

/** Draws from GARCH(1,1) with alpha 0.1 and beta 0.85. */
export function returns(length: number): Float64Array {
  const random = new Random(1);
  let variance = 1;
  return Float64Array.from({ length }, () => {
    const shock = Math.sqrt(variance) * random.normal();
    variance = 0.05 + 0.1 * shock * shock + 0.85 * variance;
    return shock;
  });
}

/** Unit noise about a level that changes at even intervals. */
export function steps(length: number, changes: number): Float64Array {
  const random = new Random(1);
  const level = (t: number): number => (2 * Math.floor((t * (changes + 1)) / length)) % 5;
  return Float64Array.from({ length }, (_, t) => level(t) + random.normal());
}

/** Monthly sales: a season whose swings grow with a wandering, rising level. */
export function sales(length: number): Float64Array {
  const random = new Random(1);
  let level = 5;
  return Float64Array.from({ length }, (_, t) => {
    level += 1.5 / length + 0.02 * random.normal();
    return Math.exp(level + 0.2 * Math.sin((Math.PI * t) / 6) + 0.02 * random.normal());
  });
}
