// How a series usually moves from row to row: how far, on what slope, and how long not at all.
import { clamp, max, min, resolutionOf } from '../../../../kernels/ts/metric-state.js';
import type { Reading } from './reading.js';
import { AUTO, WARM_UP } from './state.js';

const MEMORY = 256;
/** The rows that the roughness spans. */
export const ROUGHNESS_SPAN = 32;
/** The least noise to believe, against the usual move. Else rounding would be the noise of a clean curve. */
const LEAST_NOISE = 1e-3;
/** A series climbs or falls steadily if its slope is this share of its usual move. */
const STEADY = 0.7;
/** The mean distance of two normal values, in standard deviations. */
const NORMAL_MOVE = 1.13;

/** The rise from row to row of a steady series, such as a counter. Otherwise 0. */
export function slopeOf(s: Float64Array, at: number): number {
  const slope = s[at + AUTO.slope];
  return Math.abs(slope) > STEADY * s[at + AUTO.usualMove] ? slope : 0;
}

/** Differences under this may be the rounding of arithmetic. */
export function roundingOf(s: Float64Array, at: number): number {
  return max(LEAST_NOISE * s[at + AUTO.usualMove], 1e-14 * Math.abs(s[at + AUTO.lastValue]));
}

/** One step of the grid that the values lie on is never an outlier. */
export function leastNoiseOf(s: Float64Array, at: number): number {
  return max(roundingOf(s, at), 0.3 * resolutionOf(s, at));
}

/** The standard deviation of the noise, as the moves show it. */
export function moveNoiseOf(s: Float64Array, at: number): number {
  return max(s[at + AUTO.usualAdjustedMove] / NORMAL_MOVE, leastNoiseOf(s, at));
}

/** A running mean of `size`, which counts for no more than `clip` times that mean. */
function follow(s: Float64Array, field: number, size: number, clip: number, rate: number): void {
  const usual = s[field];
  s[field] += rate * ((usual > 0 ? min(size, clip * usual) : size) - usual);
}

/** Learns from the row, and sets the reading's `move`. A run's record fades over `memory` rows. */
export function learnMove(s: Float64Array, at: number, reading: Reading, memory: number): void {
  const count = s[at + AUTO.count];
  const rate = 1 / min(count, MEMORY);
  const slope = slopeOf(s, at);
  const move = reading.adjusted - s[at + AUTO.lastAdjusted] - slope || 0;
  const distance = Math.abs(reading.value - s[at + AUTO.lastValue]);
  const most = 3 * s[at + AUTO.usualMove];
  reading.move = move;
  s[at + AUTO.lastValue] = reading.value;
  s[at + AUTO.lastAdjusted] = reading.adjusted;
  s[at + AUTO.slope] += rate * (slope + clamp(move, -most, most) - s[at + AUTO.slope]);
  follow(s, at + AUTO.usualMove, distance, 100, rate);
  follow(s, at + AUTO.usualAdjustedMove, Math.abs(move), 5, rate);

  if (distance > 0) {
    const faded = s[at + AUTO.longestRun] * (1 - 1 / memory);
    s[at + AUTO.longestRun] = max(s[at + AUTO.run], faded);
    s[at + AUTO.run] = 0;
  } else if (++s[at + AUTO.run] > s[at + AUTO.longestRun]) return;
  // Roots make the moves nearly symmetric, and the clip keeps one spike from being roughness.
  const roughness = s[at + AUTO.roughness];
  const clip = 4 * max(roughness * roughness, s[at + AUTO.usualAdjustedMove]);
  const root = Math.sqrt(min(Math.abs(move), clip));
  s[at + AUTO.roughness] += (root - roughness) / min(count - WARM_UP, ROUGHNESS_SPAN);
}
