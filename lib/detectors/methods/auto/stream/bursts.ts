// Tells whether outliers are part of how a series behaves. If so, only a record is news.
import { LEAST_MEMORY } from './envelope.js';
import type { Reading } from './reading.js';
import { AUTO, INCIDENT } from './state.js';

/** Normal noise makes one move in 700 that is this many times the usual one. */
const LARGE_MOVE = 4;
const MOST_LARGE_MOVES = 0.005;
/** More outliers than this in about `OUTLIER_MEMORY` rows are a habit, however they are spaced. */
const MOST_OUTLIERS = 15;
const FEW_OUTLIERS = 1.5;
const OUTLIER_MEMORY = 4000;
/** One that comes as long after the last as that did after the one before counts this many times. */
const ON_SCHEDULE = 6;
const JITTER = 0.06;

export function countOutliers(s: Float64Array, at: number, reading: Reading): void {
  if (!reading.isDeparted && s[at + AUTO.incident + INCIDENT.age] === 0) {
    const isLarge = Math.abs(reading.move) > LARGE_MOVE * s[at + AUTO.usualAdjustedMove];
    const rate = 1 / Math.min(s[at + AUTO.count] + 100, LEAST_MEMORY);
    s[at + AUTO.largeMoves] += rate * (Number(isLarge) - s[at + AUTO.largeMoves]);
  }
  s[at + AUTO.outliers] *= 1 - 1 / OUTLIER_MEMORY;
  if (!reading.isNews) return;
  const waited = reading.row - s[at + AUTO.lastOutlier];
  const isOnSchedule = Math.abs(waited - s[at + AUTO.outlierInterval]) <= JITTER * waited;
  s[at + AUTO.outliers] += isOnSchedule ? ON_SCHEDULE : 1;
  s[at + AUTO.outlierInterval] = waited;
  s[at + AUTO.lastOutlier] = reading.row;
}

export function isBursty(s: Float64Array, at: number): boolean {
  return s[at + AUTO.largeMoves] > MOST_LARGE_MOVES || s[at + AUTO.outliers] > MOST_OUTLIERS;
}

/** Whether a column has bursts, or has lately had more than one outlier. */
export function isRestless(s: Float64Array, at: number): boolean {
  return isBursty(s, at) || s[at + AUTO.outliers] > FEW_OUTLIERS;
}
