// Simulated service metrics for the tests of `metric`. Times count from a Monday's midnight.
import { createDetector } from 'oddbeat';
import { Draws } from '../../bench/accuracy/scorers/draws.js';

export const [MINUTE, HOUR, DAY, WEEK] = [6e4, 3.6e6, 8.64e7, 6.048e8];
export const MONDAY = Date.UTC(2026, 0, 5);

/** From 0.2 at night to 1 in the afternoon, and 60% of that in the weekend. */
export function load(t) {
  const day = 0.2 + 0.8 * (0.5 - 0.5 * Math.cos((2 * Math.PI * (t - 2 * HOUR)) / DAY)) ** 1.5;
  return t % WEEK >= 5 * DAY ? 0.6 * day : day;
}

export const traffic = (t, draws) => 100 * load(t) * Math.exp(0.03 * draws.normal());
export const during = (t, day, length) => t >= day * DAY && t < day * DAY + length;

/** `valueAt` gives undefined for a point that is never sent. */
export function simulate(valueAt, { step = MINUTE, days = 35, start = MONDAY, jitter = 0 } = {}) {
  const draws = new Draws(5);
  const [values, times] = [[], []];
  for (let t = 0; t < days * DAY; t += step) {
    const value = valueAt(t, draws);
    if (value === undefined) continue;
    values.push(value);
    times.push(start + t + jitter * step * (draws.uniform() - 0.5));
  }
  return { values, times };
}

/** Runs `metric`. `days` has the day of each event, to two decimals. */
export function watch(valueAt, setup = {}, options = {}) {
  const { values, times } = simulate(valueAt, setup);
  const detector = createDetector({ method: 'metric', ...options });
  const result = detector.pushMany(values, setup.untimed ? undefined : times);
  const dayOf = ({ start }) => (times[start] - (setup.start ?? MONDAY)) / DAY;
  const days = result.events.map((event) => Number(dayOf(event).toFixed(2)));
  return { ...result, values, times, days, detector };
}
