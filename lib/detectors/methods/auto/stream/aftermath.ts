// What follows a report: the series adapts to a change, and more of the same raises no other event.
import { WINDOW } from '../../../../kernels/ts/nearest-window.js';
import { isBursty } from './bursts.js';
import { forgetSpike, recentre, scaleNoise } from './core.js';
import { relearn } from './envelope.js';
import { recentMedian } from './kinds.js';
import { moveNoiseOf } from './moves.js';
import { DEPARTURE, muted, type Reading, SHAPE, SHIFT, SPREAD, STUCK } from './reading.js';
import type { Report } from './reports.js';
import { AUTO, ENVELOPE_SIZE, INCIDENT, isOnClock, STRIDES } from './state.js';

/** The rows after a report in which our own statistics are taken to be seeing it still. */
export const AFTERMATH = 64;
/** A level that comes back within so many rows is one incident, not two change points. */
const LONGEST_EXCURSION = 64;
/** A series that has gone back and forth this often just has two levels. */
const MOST_SWINGS = 6;
/** The rows without a departure that end what was reported. */
const CALM_ROWS = 3;
/** The rows that a new level needs before a jump from it counts, and the noise that it must exceed. */
const SETTLING_ROWS = 16;
const JUMP_FROM_NEW_LEVEL = 8;

/** Whether a shift only takes back the last one, soon after it or once too often. */
function isReturn(s: Float64Array, at: number, { start, size }: Report): boolean {
  const last = s[at + AUTO.lastShift];
  const undoes = Math.abs(size + last) < 0.5 * Math.max(Math.abs(size), Math.abs(last));
  const swings = undoes ? s[at + AUTO.swings] + 1 : 0;
  s[at + AUTO.swings] = swings;
  s[at + AUTO.lastShift] = size;
  const isSoon = start - s[at + AUTO.regimeStart] <= LONGEST_EXCURSION;
  return swings >= MOST_SWINGS || (swings % 2 === 1 && isSoon);
}

/** With no clock, nothing says that the old state should come back, so a change is taken at once. */
function adapt(s: Float64Array, at: number, { cause, end, size }: Report): void {
  const row = s[at + AUTO.rows] - 1;
  if (cause === DEPARTURE && end < row) forgetSpike(s, at);
  if (cause === SHIFT) recentre(s, at, recentMedian(s, at, row + 1 - SETTLING_ROWS, row));
  if (cause !== SPREAD) return;
  recentre(s, at, recentMedian(s, at, 0, row));
  scaleNoise(s, at, size);
  s.fill(0, at + AUTO.spread, at + AUTO.spread + ENVELOPE_SIZE);
  if (size < 1 || isBursty(s, at)) return;
  for (let envelope = AUTO.range; envelope <= AUTO.shape256; envelope += ENVELOPE_SIZE) {
    relearn(s, at + envelope);
  }
}

/** Ends the open incident. Gives its report, unless that is no news. */
export function closeIncident(s: Float64Array, at: number, report: Report): Report | undefined {
  const { cause, start, size } = report;
  const isOld = cause === SHIFT && !isOnClock(s, at) && isReturn(s, at, report);
  s[at + AUTO.incident + INCIDENT.age] = 0;
  s[at + AUTO.toldCause] = cause;
  s[at + AUTO.toldUntil] = s[at + AUTO.rows] - 1;
  s[at + AUTO.isOngoing] = 1;
  if (cause === SHIFT) s[at + AUTO.isShifted] = 1;
  if (cause === SHIFT || cause === SPREAD) s[at + AUTO.regimeStart] = start;
  if (cause === SPREAD) s[at + AUTO.usualAdjustedMove] *= size;
  if (!isOnClock(s, at)) adapt(s, at, report);
  else if (cause === SPREAD && size > 1 && !isBursty(s, at)) scaleNoise(s, at, size);
  return isOld ? undefined : report;
}

/** The core waits a day for the old level. Until then, a jump from the new one is news all the same. */
function leavesNewLevel(s: Float64Array, at: number, reading: Reading): boolean {
  const { row, move, value, adjusted, expected, lower, upper } = reading;
  if (s[at + AUTO.isShifted] === 0 || row - s[at + AUTO.regimeStart] < SETTLING_ROWS) return false;
  if (isBursty(s, at)) return false;
  const least = Math.max(upper - lower, JUMP_FROM_NEW_LEVEL * moveNoiseOf(s, at));
  if (!(Math.abs(move) > least) || Math.abs(value - expected) < Math.abs(move) / 2) return false;
  return Math.abs(adjusted - recentMedian(s, at, row - 5, row - 1)) > least;
}

/** Whether an alarm is only more of what was last reported. */
export function isEcho(s: Float64Array, at: number, reading: Reading): boolean {
  const { row, cause, isNews } = reading;
  const since = row - s[at + AUTO.toldUntil];
  if (s[at + AUTO.toldUntil] === 0) return false;
  if (cause === DEPARTURE) {
    // The jump with which a stuck sensor catches up belongs to the same incident.
    if (s[at + AUTO.toldCause] === STUCK && since <= 1) return true;
    // A burst breaks its own record again and again.
    const isTail = !isOnClock(s, at) && isBursty(s, at) && since <= AFTERMATH;
    if (isTail && reading.strength < 2 * s[at + AUTO.incident + INCIDENT.strength]) return true;
    return s[at + AUTO.isOngoing] === 1 && !isNews && !leavesNewLevel(s, at, reading);
  }
  // A series that jumps to one value and stays there has been reported for the jump.
  if (cause === STUCK) return since <= s[at + AUTO.run];
  return since <= Math.max(AFTERMATH, 2 * WINDOW * (STRIDES[cause - SHAPE] ?? 0));
}

/** Takes a row after a report, which opens no incident. */
export function passAftermath(
  s: Float64Array,
  at: number,
  reading: Reading,
  threshold: number,
): void {
  const { row, cause, strength, isDeparted } = reading;
  const told = s[at + AUTO.toldCause];
  const isAlarm = strength > threshold;
  const isStill = told === STUCK && s[at + AUTO.run] > 0;
  if (isDeparted || isStill || (isAlarm && (cause === DEPARTURE || cause === STUCK))) {
    s[at + AUTO.toldUntil] = row;
  } else if (row - s[at + AUTO.toldUntil] >= CALM_ROWS) {
    s[at + AUTO.isOngoing] = s[at + AUTO.isShifted] = 0;
  }
  // The rows of an anomaly stay flagged. Those after a change are the new normal.
  const staysFlagged = cause === told && cause !== SPREAD && s[at + AUTO.isShifted] === 0;
  if (isAlarm && !staysFlagged) reading.strength = muted(strength, threshold);
}
