// What discords and motifs share: their options, their limits, and the windows that they compare.

import type { Context } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { flag, integer } from '../../core/options.js';
import { bridgeGaps, forEachRun } from '../gaps.js';
import { periodOf } from '../period.js';
import { MOST_OUTSTANDING } from './discords.js';
import { Windows } from './windows.js';

/** The work grows with the square of this. */
export const LONGEST_SEARCH = 2_000_000;
const LONGEST_WINDOW = 100_000;
/** Each result is compared with every window, term by term. */
const MOST_TERMS = 2e12;
/** A shorter window has hardly a shape once it is normalised. */
const SHORTEST_CHOSEN = 4;

export const windowSpecs = {
  window: integer({
    min: 3,
    max: LONGEST_WINDOW,
    automatic: 'the period, or else a twentieth of the series, from 8 to 100',
    help: 'Length of the stretches that are compared.',
  }),
  normalize: flag({
    default: true,
    help: 'Compares shapes alone, whatever their level and size.',
  }),
};

export interface WindowSettings {
  window: number | undefined;
  normalize: boolean;
  count: number | undefined;
}

export function shortestSearch({ window = 8 }: WindowSettings): number {
  return 2 * window;
}

/** Rough nanoseconds per point on the fallback, finding the period included. */
export function searchPointCost(length: number): number {
  return 2000 + length;
}

function chooseWindow(values: Float64Array): number {
  const period = periodOf(values);
  if (period === undefined) return Math.min(Math.max(Math.round(values.length / 20), 8), 100);
  return Math.min(period * Math.ceil(SHORTEST_CHOSEN / period), LONGEST_WINDOW);
}

/** Draws a line across short gaps, or a few scattered ones would leave no window complete. */
function bridgeShortGaps(values: Float64Array, longest: number): Float64Array {
  if (!values.includes(Number.NaN)) return values;
  const bridged = bridgeGaps(values.slice());
  forEachRun(
    values.length,
    (t) => Number.isNaN(values[t]),
    (start, end) => {
      const isAtEnd = start === 0 || end === values.length;
      if (isAtEnd || end - start > longest) bridged.fill(Number.NaN, start, end);
    },
  );
  return bridged;
}

export function prepareWindows(
  values: Float64Array,
  settings: WindowSettings,
  context: Context,
): Windows {
  checkLimit('length of a series to search window by window', values.length, LONGEST_SEARCH);
  const size = settings.window ?? chooseWindow(values);
  const terms = (settings.count ?? MOST_OUTSTANDING) * values.length * size;
  checkLimit('count × length × window', terms, MOST_TERMS);
  const bridged = bridgeShortGaps(values, Math.ceil(size / 20));
  const windows = new Windows(bridged, size, settings.normalize, context);
  const isComplete = (norm: number): boolean => norm >= 0;
  if (windows.norms.findLastIndex(isComplete) - windows.norms.findIndex(isComplete) < size) {
    const message = `window: expected two stretches of ${size} values without a long gap, received fewer`;
    throw new OddbeatError('TOO_SHORT', message);
  }
  return windows;
}
