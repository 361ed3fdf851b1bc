// Follows an alarm from row to row, until its kind is known.
import { closeIncident, isEcho, passAftermath } from './aftermath.js';
import { isBursty } from './bursts.js';
import {
  asAnomaly,
  asChange,
  isFrozen,
  isOneSided,
  mayBeGrowingNoisy,
  OUT,
  recentMedian,
} from './kinds.js';
import { moveNoiseOf, slopeOf } from './moves.js';
import { DEPARTURE, LEVEL, muted, type Reading, SPREAD, STUCK } from './reading.js';
import { kindOf, type Report } from './reports.js';
import { AUTO, INCIDENT as I, isOnClock, recentAt } from './state.js';

/** An excursion of so many rows is a shift of level. On the clock, someone is waiting for the event. */
const PATIENCE = 8;
const CLOCK_PATIENCE = 6;
/** The longest that an incident stays open while its kind is in doubt. */
const LONGEST_WAIT = 48;
/** The least strength of a flagged row, against the threshold. */
const JUST_OVER = 1.01;

function open(s: Float64Array, at: number, reading: Reading): void {
  const { row, adjusted } = reading;
  const incident = at + AUTO.incident;
  const noise = moveNoiseOf(s, at);
  const slope = slopeOf(s, at);
  s[incident + I.cause] = reading.cause;
  s[incident + I.start] = s[incident + I.end] = s[incident + I.peak] = row;
  s[incident + I.strength] = reading.strength;
  s[incident + I.noise] = noise;
  s[incident + I.slope] = slope;
  s[incident + I.peakError] = 0;
  // The level is what the core expected, unless the series had wandered off from that.
  const usual = adjusted - (reading.value - reading.expected);
  const local = recentMedian(s, at, row - 5, row - 1) + 3 * slope;
  const hasWandered =
    Math.abs(local - usual) > 2 * noise && Math.abs(adjusted - local) > OUT * noise;
  s[incident + I.level] = hasWandered ? local : usual;
}

/** Adds the row to the open incident, which it belongs to if it is far out. Gives its error if so, or 0. */
function extend(s: Float64Array, at: number, reading: Reading, threshold: number): number {
  const incident = at + AUTO.incident;
  const { row, strength } = reading;
  const earlier = s[incident + I.age]++;
  const error = reading.adjusted - s[incident + I.level] - earlier * s[incident + I.slope];
  const peak = Math.abs(s[incident + I.peakError]);
  const isFar = Math.abs(error) > Math.max(OUT * s[incident + I.noise], peak / 3);
  if (earlier > 0 && !isFar) {
    reading.strength = muted(strength, threshold);
    return 0;
  }
  reading.strength = Math.max(strength, JUST_OVER * threshold);
  s[incident + I.end] = row;
  s[incident + I.strength] = Math.max(s[incident + I.strength], strength);
  if (Math.abs(error) >= peak) {
    s[incident + I.peak] = row;
    s[incident + I.peakError] = error;
    s[incident + I.peakValue] = reading.value;
  }
  return isFar ? error : 0;
}

/** An alarm that its row alone does not explain has waited already, while its evidence grew. */
function judgeFirstRow(
  s: Float64Array,
  at: number,
  reading: Reading,
  error: number,
): Report | undefined {
  const { row, cause } = reading;
  const before = s[recentAt(at, row - 1)] - s[at + AUTO.incident + I.level];
  if (cause === DEPARTURE && error !== 0 && !(before / error > 0.5)) return undefined;
  const change = asChange(s, at, reading, false);
  return change ?? (cause === DEPARTURE || cause === LEVEL ? undefined : asAnomaly(s, at));
}

/** Takes a row of the open incident. Gives its report once the kind is known. */
function judge(
  s: Float64Array,
  at: number,
  reading: Reading,
  threshold: number,
): Report | undefined {
  const incident = at + AUTO.incident;
  const error = extend(s, at, reading, threshold);
  const age = s[incident + I.age];
  if (s[incident + I.cause] !== STUCK && isFrozen(s, at)) {
    if (s[at + AUTO.run] < PATIENCE) return undefined;
    s[incident + I.cause] = STUCK;
  }
  if (s[incident + I.cause] === STUCK) return asAnomaly(s, at);
  if (age === 1) return judgeFirstRow(s, at, reading, error);

  const isEarly = age < (isOnClock(s, at) ? CLOCK_PATIENCE : PATIENCE);
  if (isEarly && error !== 0) return undefined;
  const isLone = isOnClock(s, at) || reading.row - s[at + AUTO.toldUntil] > LONGEST_WAIT;
  const isStark = Math.abs(s[incident + I.peakError]) > 2 * OUT * s[incident + I.noise];
  if (error === 0 && isLone && isStark) return asAnomaly(s, at);
  if (age < LONGEST_WAIT && mayBeGrowingNoisy(s, at)) return undefined;
  return asChange(s, at, reading, error !== 0 && isOneSided(s, at)) ?? asAnomaly(s, at);
}

/** A statistic that still rings after an anomaly may have found a lasting change behind it. */
function findHiddenChange(s: Float64Array, at: number, reading: Reading): Report | undefined {
  if (reading.cause !== SPREAD && reading.cause !== LEVEL) return undefined;
  if (kindOf(s[at + AUTO.toldCause]) !== 'anomaly' || isBursty(s, at)) return undefined;
  open(s, at, reading);
  return asChange(s, at, reading, false);
}

/** Takes a row that has a value. It settles the reading's strength, and gives a report if one is due. */
export function followIncident(
  s: Float64Array,
  at: number,
  reading: Reading,
  threshold: number,
): Report | undefined {
  const isAlarm = reading.strength > threshold;
  let report: Report | undefined;
  if (s[at + AUTO.incident + I.age] > 0) report = judge(s, at, reading, threshold);
  else if (isAlarm && !isEcho(s, at, reading)) {
    open(s, at, reading);
    report = judge(s, at, reading, threshold);
  } else if (isAlarm || s[at + AUTO.isOngoing] === 1) {
    if (isAlarm) report = findHiddenChange(s, at, reading);
    if (!report) passAftermath(s, at, reading, threshold);
  }
  return report && closeIncident(s, at, report);
}

/** Ends the open incident without waiting to see whether it lasts. */
export function abandonIncident(s: Float64Array, at: number): Report | undefined {
  return s[at + AUTO.incident + I.age] > 0 ? closeIncident(s, at, asAnomaly(s, at)) : undefined;
}

/** Takes a row with no value. */
export function passMissing(s: Float64Array, at: number, row: number): Report | undefined {
  return row - s[at + AUTO.incident + I.end] >= PATIENCE ? abandonIncident(s, at) : undefined;
}
