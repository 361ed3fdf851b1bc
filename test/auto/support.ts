import { createDetector, detectSync } from 'oddbeat';
import { noise, seasonal } from '../support/series.js';

function stream(input, options) {
  const detector = createDetector(options);
  const found = detector.pushMany(input);
  return { ...found, events: [...found.events, ...detector.flush()] };
}

/** `[name, run]` for the two forms of `auto`. */
export const FORMS = [
  ['batch', (input, options = {}) => detectSync(input, options)],
  ['stream', (input, options = {}) => stream(input, options)],
] as const;

export function autoregressive(length, memory, seed) {
  let level = 0;
  return noise(length, seed).map((shock) => {
    level = memory * level + shock;
    return level;
  });
}

/** Clean series of 1,500 rows whose noise has a standard deviation of 1. */
export const BACKGROUNDS = [
  ['white noise', (seed) => noise(1500, seed)],
  ['AR(1)', (seed) => autoregressive(1500, 0.5, seed)],
  ['a season', (seed) => seasonal(1500, 24, seed)],
  ['a season on a slope', (seed) => seasonal(1500, 24, seed).map((value, t) => value + 0.01 * t)],
] as const;

export function add(values, from, to, amount) {
  return values.map((value, t) => (t >= from && t <= to ? value + amount : value));
}

export const outline = ({ events }) => events.map(({ kind, start, end }) => [kind, start, end]);
