import { noise } from '../support/series.js';

/** Hourly load near 1,000 with two peaks a day, and noise of 0.5%. */
export function load(length = 1000, seed = 1) {
  return noise(length, seed).map((error, t) => {
    const angle = (2 * Math.PI * t) / 24;
    return 1000 + 150 * Math.sin(angle) + 40 * Math.sin(2 * angle + 1) + 5 * error;
  });
}

export const rowsOf = ({ changes }) => changes.map(({ index }) => index);
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
export const range = (start, end) => Array.from({ length: end - start }, (_, i) => start + i);

/** The largest relative error. */
export function worstError(values, truth) {
  return Math.max(...truth.map((value, t) => Math.abs(values[t] / value - 1)));
}
