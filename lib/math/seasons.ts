// What `decompose` and the `decomposition` method have in common.
import { mismatch } from '../core/errors.js';
import { integer, real } from '../core/options.js';
import { periodOf } from './period.js';

export const SHORTEST_DECOMPOSITION = 8;

export const seasonOptions = {
  period: integer({
    min: 1,
    max: 50_000_000,
    help: 'Points in one cycle of the season; 1 for no season.',
    automatic: 'found from the data',
  }),
  trendWindow: real({
    min: 3,
    max: 1e9,
    help: 'Points over which the trend is smoothed.',
    automatic: 'from the period',
  }),
  seasonalWindow: integer({
    min: 3,
    max: 1e9,
    help: 'Cycles over which the season is smoothed, which lets its shape change.',
    automatic: 'one shape throughout',
  }),
};

/** `length` counts missing steps too. */
export function checkCycles(period: number, length: number): void {
  if (2 * period <= length) return;
  throw mismatch(
    'TOO_SHORT',
    `period ${period}`,
    `at least ${2 * period} steps, for two cycles`,
    length,
  );
}

/** The trend window of a series without a season. */
export function plainTrendWindow(length: number): number {
  return Math.min(Math.max(Math.round(length / 10), 31), 201);
}

/** The shortest whole number of cycles that is at least `usual`; `usual` itself without a season. */
export function wholeCycles(values: Float64Array, usual: number, longest: number): number {
  const period = periodOf(values) ?? 1;
  const window = Math.ceil(usual / period) * period;
  return window <= longest ? window : Math.min(usual, longest);
}
