import { Random } from '../lib/core/random.js';

/** A service metric: a level, a season, noise, and a spike about every 2,000 points. */
export function metric(length: number, period = 24, seed = 1): Float64Array {
  const random = new Random(seed);
  return Float64Array.from({ length }, (_, t) => {
    const spike = random.uniform() < 5e-4 ? 30 : 0;
    return 100 + 5 * Math.sin((2 * Math.PI * t) / period) + random.normal() + spike;
  });
}
