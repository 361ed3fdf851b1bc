import type { Monitor } from 'oddbeat';
import { Random } from '../lib/core/random.js';

const MINUTE = 60_000;
const DAY_STEPS = 1440;
/** Long enough that the first release has fitted its seasons, and `metric` knows the day. */
const LEARNED_STEPS = 1600;
/** One call covers whole cycles of the work that is not done at every point. */
export const STEPS_A_CALL = 90;

/** Teaches a monitor `count` healthy series, a point a minute. Gives a call that goes on with them. */
export function feedFleet(monitor: Monitor, count: number): () => void {
  const keys = Object.freeze(Array.from({ length: count }, (_, key) => `host-${key}.requests`));
  const random = new Random(1);
  const noise = Float64Array.from({ length: 2 ** 16 + count }, () => 1 + 0.03 * random.normal());
  const values = new Float64Array(count);
  let step = 0;
  const feed = (steps: number): void => {
    for (const end = step + steps; step < end; step++) {
      const load = 100 - 60 * Math.cos((2 * Math.PI * step) / DAY_STEPS);
      const first = (step * 7919) % 2 ** 16;
      for (let key = 0; key < count; key++) values[key] = load * noise[first + key];
      monitor.pushMany(keys, values, Date.UTC(2026, 0, 5) + step * MINUTE);
    }
  };
  feed(LEARNED_STEPS);
  return () => feed(STEPS_A_CALL);
}
