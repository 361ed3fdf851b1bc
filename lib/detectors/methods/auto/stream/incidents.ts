// Follows an alarm until its kind is known, and keeps what follows a report from raising another.
import { WINDOW } from '../../../../kernels/ts/nearest-window.js';
import { medianBetween } from '../../../../math/statistics.js';
import { isBursty } from './bursts.js';
import { canDiagnose, likeliestShift, likeliestSpreadChange, shiftAt } from './changes.js';
import { forgetSpike, recentre, resolutionOf, scaleNoise } from './core.js';
import { relearn } from './envelope.js';
import { slopeOf } from './novelty.js';
import { DEPARTURE, LEVEL, type Reading, SHAPE, SHIFT, SPREAD, STUCK } from './reading.js';
import { kindOf, type Report } from './reports.js';
import { AUTO, ENVELOPE_SIZE, INCIDENT as I, RECENT, recentAt, STRIDES } from './state.js';

/** An excursion of so many rows is a shift of level. */
const PATIENCE = 8;
const CLOCK_PATIENCE = 6;
/** The ordinary rows in a row that end an excursion. */
const CALM_ROWS = 1;
/** The longest that an incident stays open while its kind is in doubt. */
const LONGEST_WAIT = 48;
/** A row is out beyond this many times the noise. */
const OUT = 3.5;
/** The rows after a report in which our own statistics are taken to be seeing it still. */
const AFTERMATH = 64;
/** A level that comes back within so many rows is one incident, not two change points. */
const LONGEST_EXCURSION = 64;
/** A series that has gone back and forth this often just has two levels. */
const MOST_SWINGS = 6;
/** The standard errors by which the spread must have changed. */
const SPREAD_EVIDENCE = 3;
/** The least strength of a flagged row, against the threshold. */
const JUST_OVER = 1.01;

/** The adjusted values of the rows from `from` to `to`, as far as they are kept and of this regime. */
function recentValues(s: Float64Array, at: number, from: number, to: number): Float64Array {
  const first = Math.max(from, s[at + AUTO.regimeStart], s[at + AUTO.rows] - RECENT);
  const values = new Float64Array(Math.max(0, to + 1 - first));
  for (let i = 0; i < values.length; i++) values[i] = s[recentAt(at, first + i)];
  return values;
}

function median(values: Float64Array): number {
  return medianBetween(values, 0, values.length);
}

/** A strength under the threshold that keeps the order of the rows. */
export function muted(strength: number, threshold: number): number {
  return Math.min(strength, (0.9 * threshold * strength) / (0.4 * threshold + strength));
}

function open(
  s: Float64Array,
  at: number,
  { row, cause, adjusted, value, expected }: Reading,
): void {
  const incident = at + AUTO.incident;
  s.fill(0, incident, incident + I.calmRows + 1);
  s[incident + I.cause] = cause;
  s[incident + I.start] = s[incident + I.end] = s[incident + I.peak] = row;
  const before = recentValues(s, at, row - 5, row - 1);
  // The mean size of the difference of two normal values is 1.13 standard deviations.
  const noise = s[at + AUTO.usualAdjustedMove] / 1.13;
  s[incident + I.noise] = Math.max(noise, 0.3 * resolutionOf(s, at));
  s[incident + I.slope] = slopeOf(s, at);
  // The level is what the core expected, unless the series had wandered off from that.
  const usual = adjusted - (value - expected);
  const local = median(before) + 3 * s[incident + I.slope];
  const hasWandered =
    Math.abs(local - usual) > 2 * noise && Math.abs(adjusted - local) > OUT * noise;
  s[incident + I.level] = hasWandered ? local : usual;
}

function reportOf(s: Float64Array, at: number, cause: number, more: Partial<Report> = {}): Report {
  const incident = at + AUTO.incident;
  return {
    cause,
    start: s[incident + I.start],
    end: s[incident + I.end],
    peak: s[incident + I.peak],
    strength: s[incident + I.strength],
    size: s[incident + I.peakError],
    noise: s[incident + I.noise],
    value: s[incident + I.peakValue],
    ...more,
  };
}

/** The open incident as a passing one. */
function passing(s: Float64Array, at: number): Report {
  const cause = s[at + AUTO.incident + I.cause];
  const opened = s[at + AUTO.incident + I.start];
  if (cause === STUCK)
    return reportOf(s, at, cause, {
      start: Math.max(0, Math.min(opened, s[at + AUTO.rows] - 1 - s[at + AUTO.run])),
    });
  if (cause === DEPARTURE || cause === LEVEL) {
    const { size, noise, end, value } = reportOf(s, at, cause);
    if (Math.abs(size) > OUT * noise) return reportOf(s, at, DEPARTURE);
    // No one row stands out, so the latest few must tell the side.
    const latest = recentValues(s, at, end - PATIENCE + 1, end);
    const mean = median(latest) - s[at + AUTO.incident + I.level] || size;
    return reportOf(s, at, LEVEL, { size: mean, value: value - size + mean });
  }
  const span = WINDOW * (STRIDES[cause - SHAPE] ?? 2);
  const start = Math.min(opened, Math.max(opened - span + 1, s[at + AUTO.toldUntil] + 1));
  return reportOf(s, at, Math.max(cause, SHAPE), { start });
}

/** A lasting change behind the open incident. `isHeld` says that all its rows were out on one side. */
function lasting(
  s: Float64Array,
  at: number,
  reading: Reading,
  isHeld: boolean,
): Report | undefined {
  const incident = at + AUTO.incident;
  const { row, value, adjusted } = reading;
  const values = recentValues(s, at, 0, row);
  const first = row + 1 - values.length;
  const shifted = (start: number, size: number): Report => {
    const level = value - adjusted + median(values.subarray(start - first));
    return reportOf(s, at, SHIFT, { start, end: start, peak: start, size, value: level });
  };
  if (!canDiagnose(values)) return undefined;
  let start = s[incident + I.start];
  // The alarm may have come a few rows late.
  const shareAt = (of: number): number =>
    (values[of - first] - s[incident + I.level]) / (adjusted - s[incident + I.level]);
  while (isHeld && shareAt(start - 1) > 0.6) start--;
  const held = isHeld ? shiftAt(values, start - first) : undefined;
  if (held) return shifted(start, held.size);
  const spread = likeliestSpreadChange(values);
  const shift = shiftAt(values, likeliestShift(values));
  // New noise, or the end of the old, makes small steps of its own.
  const hasNewSpread = spread.evidence > SPREAD_EVIDENCE / 2;
  const least = hasNewSpread ? (spread.size > 1 ? 5 * spread.size : 3) : 0.75;
  if (shift && Math.abs(shift.size) > least * s[incident + I.noise]) {
    return shifted(first + shift.at, shift.size);
  }
  if (spread.evidence > SPREAD_EVIDENCE + (s[incident + I.cause] === SPREAD ? 0 : 1)) {
    const from = first + spread.at;
    return reportOf(s, at, SPREAD, { start: from, peak: from, end: row, size: spread.size });
  }
  return isHeld
    ? shifted(start, median(values.subarray(Math.max(0, start - first))) - s[incident + I.level])
    : undefined;
}

/** Whether a shift only takes back the last one, soon after it or once too often. */
function isReturn(s: Float64Array, at: number, { start, size }: Report): boolean {
  const last = s[at + AUTO.lastShift];
  const undoes = Math.abs(size + last) < 0.5 * Math.max(Math.abs(size), Math.abs(last));
  const swings = undoes ? s[at + AUTO.swings] + 1 : 0;
  s[at + AUTO.swings] = swings;
  s[at + AUTO.lastShift] = size;
  return (
    swings >= MOST_SWINGS ||
    (swings % 2 === 1 && start - s[at + AUTO.regimeStart] <= LONGEST_EXCURSION)
  );
}

/** Ends the incident, and adapts to a change. Gives the report, unless it is no news. */
function close(s: Float64Array, at: number, report: Report): Report | undefined {
  const { cause, start, size } = report;
  const row = s[at + AUTO.rows] - 1;
  const isOnClock = s[at + AUTO.timeUnit] > 0;
  const isOld = cause === SHIFT && !isOnClock && isReturn(s, at, report);
  s[at + AUTO.incident + I.age] = 0;
  s[at + AUTO.toldCause] = cause;
  s[at + AUTO.toldUntil] = row;
  s[at + AUTO.isOngoing] = 1;
  if (cause === SHIFT || cause === SPREAD) s[at + AUTO.regimeStart] = start;
  if (cause === SPREAD && !isOnClock) recentre(s, at, median(recentValues(s, at, row - 63, row)));
  if (cause === SHIFT && !isOnClock) recentre(s, at, median(recentValues(s, at, row - 15, row)));
  if (cause === DEPARTURE && !isOnClock && report.end < row) forgetSpike(s, at);
  if (cause === SPREAD) {
    if (!isOnClock) scaleNoise(s, at, size);
    s[at + AUTO.usualAdjustedMove] *= size;
    if (!isOnClock) s.fill(0, at + AUTO.spread, at + AUTO.spread + ENVELOPE_SIZE);
    if (!isOnClock && size > 1 && !isBursty(s, at)) {
      for (let envelope = AUTO.range; envelope <= AUTO.shape256; envelope += ENVELOPE_SIZE) {
        relearn(s, at + envelope);
      }
    }
  }
  return isOld ? undefined : report;
}

/** Whether the value has stood still since a row that was ordinary, so that its season moved away. */
function isFrozen(s: Float64Array, at: number): boolean {
  const run = s[at + AUTO.run];
  if (s[at + AUTO.longestRun] >= 1 || run < s[at + AUTO.incident + I.age]) return false;
  const first = s[at + AUTO.rows] - 1 - run;
  return (
    Math.abs(s[recentAt(at, first)] - s[recentAt(at, first - 1)]) <
    3 * s[at + AUTO.incident + I.noise]
  );
}

/** In plain noise, an outlier may be the first of many. That takes more rows to tell. */
function isGrowingNoisy(s: Float64Array, at: number, row: number): boolean {
  if (s[at + AUTO.timeUnit] > 0 || isBursty(s, at)) return false;
  const values = recentValues(s, at, 0, row);
  if (!canDiagnose(values)) return false;
  const { size, evidence } = likeliestSpreadChange(values);
  return size > 1 && evidence > SPREAD_EVIDENCE / 2 && evidence <= SPREAD_EVIDENCE + 1;
}

function follow(
  s: Float64Array,
  at: number,
  reading: Reading,
  threshold: number,
): Report | undefined {
  const incident = at + AUTO.incident;
  const { row, strength } = reading;
  const age = ++s[incident + I.age];
  const error = reading.adjusted - s[incident + I.level] - (age - 1) * s[incident + I.slope];
  const peakError = s[incident + I.peakError];
  const isFar = Math.abs(error) > Math.max(OUT * s[incident + I.noise], Math.abs(peakError) / 3);
  const isOut = age === 1 || isFar;
  s[incident + I.strength] = Math.max(s[incident + I.strength], isOut ? strength : 0);
  if (isOut) {
    s[incident + I.end] = row;
    reading.strength = Math.max(strength, JUST_OVER * threshold);
  } else reading.strength = muted(strength, threshold);
  if (isOut && Math.abs(error) >= Math.abs(peakError)) {
    s[incident + I.peak] = row;
    s[incident + I.peakError] = error;
    s[incident + I.peakValue] = reading.value;
  }
  s[incident + I.calmRows] = isOut ? 0 : s[incident + I.calmRows] + 1;

  const cause = s[incident + I.cause];
  if (cause === STUCK) return close(s, at, passing(s, at));
  if (isFrozen(s, at)) {
    if (s[at + AUTO.run] < PATIENCE) return undefined;
    s[incident + I.cause] = STUCK;
    return close(s, at, passing(s, at));
  }
  if (age === 1) {
    // An alarm that this row alone does not explain has waited already, while its evidence grew.
    const earlier = s[recentAt(at, row - 1)] - s[incident + I.level];
    const isSudden = cause === DEPARTURE && isFar && !(earlier / error > 0.5);
    if (isSudden) return undefined;
    const change = lasting(s, at, reading, false);
    if (change || (cause !== DEPARTURE && cause !== LEVEL))
      return close(s, at, change ?? passing(s, at));
  }
  const patience = s[at + AUTO.timeUnit] > 0 ? CLOCK_PATIENCE : PATIENCE;
  if (s[incident + I.calmRows] < CALM_ROWS && age < patience) return undefined;
  const isLone = row - s[at + AUTO.toldUntil] > LONGEST_WAIT || s[at + AUTO.timeUnit] > 0;
  if (isLone && age < patience && Math.abs(peakError) > 2 * OUT * s[incident + I.noise]) {
    return close(s, at, passing(s, at));
  }
  if (age < LONGEST_WAIT && isGrowingNoisy(s, at, row)) return undefined;
  const errors = recentValues(s, at, s[incident + I.start], row).map(
    (value) => (value - s[incident + I.level]) / s[incident + I.peakError],
  );
  const isHeld = age >= patience && isOut && errors.every((share) => !(share < 0.1));
  return close(s, at, lasting(s, at, reading, isHeld) ?? passing(s, at));
}

/** Whether an alarm is only more of what was last reported. */
function isEcho(s: Float64Array, at: number, { row, cause, isNews }: Reading): boolean {
  const isStuck = s[at + AUTO.toldCause] === STUCK && row - s[at + AUTO.toldUntil] <= 1;
  if (cause === DEPARTURE) return isStuck || (s[at + AUTO.isOngoing] === 1 && !isNews);
  if (s[at + AUTO.toldUntil] === 0) return false;
  // A series that jumps to one value and stays there has been reported for the jump.
  if (cause === STUCK) return row - s[at + AUTO.run] <= s[at + AUTO.toldUntil];
  const span = 2 * WINDOW * (STRIDES[cause - SHAPE] ?? 0);
  return row - s[at + AUTO.toldUntil] <= Math.max(span, AFTERMATH);
}

/** Takes a row that has a value. It settles the reading's strength, and gives a report if one is due. */
export function followIncident(
  s: Float64Array,
  at: number,
  reading: Reading,
  threshold: number,
): Report | undefined {
  if (s[at + AUTO.incident + I.age] > 0) return follow(s, at, reading, threshold);
  const isAlarm = reading.strength > threshold;
  if (isAlarm && !isEcho(s, at, reading)) {
    open(s, at, reading);
    return follow(s, at, reading, threshold);
  }
  if (s[at + AUTO.isOngoing] === 0 && !isAlarm) return undefined;
  const { row, cause, isDeparted } = reading;
  const told = s[at + AUTO.toldCause];
  const mayHideChange = cause === SPREAD || cause === LEVEL;
  if (isAlarm && mayHideChange && kindOf(told) === 'anomaly' && !isBursty(s, at)) {
    open(s, at, reading);
    s[at + AUTO.incident + I.strength] = reading.strength;
    const change = lasting(s, at, reading, false);
    if (change) return close(s, at, change);
  }
  const isStill = told === STUCK && s[at + AUTO.run] > 0;
  if (isDeparted || isStill || (isAlarm && (cause === DEPARTURE || cause === STUCK)))
    s[at + AUTO.toldUntil] = row;
  else if (row - s[at + AUTO.toldUntil] >= 3) s[at + AUTO.isOngoing] = 0;
  // The rows of an anomaly stay flagged. Those after a change are the new normal.
  if (isAlarm && (cause !== told || cause === SPREAD))
    reading.strength = muted(reading.strength, threshold);
  return undefined;
}

/** Ends the open incident without waiting to see whether it lasts. */
export function abandonIncident(s: Float64Array, at: number): Report | undefined {
  return s[at + AUTO.incident + I.age] > 0 ? close(s, at, passing(s, at)) : undefined;
}

/** Takes a row with no value. */
export function passMissing(s: Float64Array, at: number, row: number): Report | undefined {
  return row - s[at + AUTO.incident + I.end] >= PATIENCE ? abandonIncident(s, at) : undefined;
}
