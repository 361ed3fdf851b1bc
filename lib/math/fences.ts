// Tukey's boxplot rule.
import { quantiles } from './statistics.js';

export interface Fences {
  readonly lower: number;
  readonly upper: number;
  /** Halfway between the quartiles. */
  readonly centre: number;
  /** The unit of scores: the interquartile range, or a positive stand-in where that is 0. */
  readonly spread: number;
}

export interface FenceSettings {
  /** Only high values are strange. */
  upperOnly?: boolean;
  /** The size of rounding errors in the values. No fence stands closer to its quartile. */
  noise?: number;
}

export function meanDistance(values: Float64Array, centre: number): number {
  let sum = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    sum += Math.abs(values[i] - centre);
    count++;
  }
  return sum / count;
}

/** Fences `factor` interquartile ranges beyond the quartiles of the values that are not NaN. */
export function boxplotFences(
  values: Float64Array,
  factor: number,
  { upperOnly = false, noise = 0 }: FenceSettings = {},
): Fences {
  const [first, third] = quantiles(values, [0.25, 0.75]);
  const range = third - first;
  const centre = first + range / 2;
  // On coarse readings a value can sit exactly on a fence. Rounding must not push it over.
  const margin = Math.max(factor * range * (1 + 1e-9), noise);
  // A range that is tiny beside the other values would overflow their scores.
  const typical = meanDistance(values, centre);
  const usable = range > noise && range > typical * 1e-100;
  return {
    lower: upperOnly ? -Infinity : first - margin,
    upper: third + margin,
    centre,
    spread: usable ? range : Math.max(typical, noise) || 1,
  };
}

/** Strictly outside; false for NaN. */
function isOutside({ lower, upper }: Fences, value: number): boolean {
  return value < lower || value > upper;
}

/** Spreads from the centre. Unless the quartiles are equal, a fence is at `factor` + 0.5. */
function fenceScore({ lower, centre, spread }: Fences, value: number): number {
  const distance = value - centre;
  return (lower === -Infinity ? Math.max(distance, 0) : Math.abs(distance)) / spread;
}

/** The score and flag of each value. NaN scores NaN and is not flagged. */
export function applyFences(
  values: Float64Array,
  fences: Fences,
): { scores: Float64Array; flags: Uint8Array } {
  const scores = new Float64Array(values.length);
  const flags = new Uint8Array(values.length);
  for (let i = 0; i < values.length; i++) {
    scores[i] = fenceScore(fences, values[i]);
    flags[i] = isOutside(fences, values[i]) ? 1 : 0;
  }
  return { scores, flags };
}
