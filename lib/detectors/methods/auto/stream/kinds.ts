// Tells from the latest rows what kind of incident an alarm was.
import { WINDOW } from '../../../../kernels/ts/nearest-window.js';
import { medianBetween } from '../../../../math/statistics.js';
import { isBursty } from './bursts.js';
import { canDiagnose, likeliestShift, likeliestSpreadChange, shiftAt } from './changes.js';
import { DEPARTURE, LEVEL, type Reading, SHAPE, SHIFT, SPREAD, STUCK } from './reading.js';
import type { Report } from './reports.js';
import { AUTO, INCIDENT as I, isOnClock, RECENT, recentAt, STRIDES } from './state.js';

/** A row is out beyond this many times the noise. */
export const OUT = 3.5;
/** The standard errors by which the spread must have changed; one fewer if it raised the alarm. */
const SPREAD_EVIDENCE = 4;
const HINT_OF_SPREAD = 1.5;
/** The rows that tell the side of an alarm in which none stands out. */
const LEVEL_ROWS = 8;

/** The adjusted values of the rows from `from` on, as far as they are kept and of this regime. */
function recentValues(
  s: Float64Array,
  at: number,
  from = 0,
  to = s[at + AUTO.rows] - 1,
): Float64Array {
  const first = Math.max(from, s[at + AUTO.regimeStart], s[at + AUTO.rows] - RECENT);
  const values = new Float64Array(Math.max(0, to + 1 - first));
  for (let i = 0; i < values.length; i++) values[i] = s[recentAt(at, first + i)];
  return values;
}

export function recentMedian(s: Float64Array, at: number, from: number, to: number): number {
  const values = recentValues(s, at, from, to);
  return medianBetween(values, 0, values.length);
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

/** The open incident as one that passes. */
export function asAnomaly(s: Float64Array, at: number): Report {
  const excursion = reportOf(s, at, DEPARTURE);
  const { start, end, size, noise, value } = excursion;
  const cause = s[at + AUTO.incident + I.cause];
  if (cause === STUCK) {
    const since = s[at + AUTO.rows] - 1 - s[at + AUTO.run];
    return { ...excursion, cause, start: Math.min(start, since) };
  }
  if (cause === DEPARTURE || cause === LEVEL) {
    if (Math.abs(size) > OUT * noise) return excursion;
    const level = s[at + AUTO.incident + I.level];
    const shift = recentMedian(s, at, end - LEVEL_ROWS + 1, end) - level || size;
    return { ...excursion, cause: LEVEL, size: shift, value: value - size + shift };
  }
  // A spread that is unusual, and yet no change, is an odd shape too.
  const span = WINDOW * (cause === SPREAD ? 2 : STRIDES[cause - SHAPE]);
  const first = Math.max(start - span + 1, s[at + AUTO.toldUntil] + 1);
  return { ...excursion, cause: SHAPE, start: Math.min(start, first) };
}

/** Whether all the rows of the open incident were out on the side of its peak. */
export function isOneSided(s: Float64Array, at: number): boolean {
  const incident = at + AUTO.incident;
  return recentValues(s, at, s[incident + I.start]).every(
    (value) => !((value - s[incident + I.level]) / s[incident + I.peakError] < 0.1),
  );
}

/** A lasting change behind the open incident. `isHeld` says that it has stayed out on one side. */
export function asChange(
  s: Float64Array,
  at: number,
  reading: Reading,
  isHeld: boolean,
): Report | undefined {
  const incident = at + AUTO.incident;
  const { row, value, adjusted } = reading;
  const values = recentValues(s, at);
  if (!canDiagnose(values)) return undefined;
  const first = row + 1 - values.length;
  const level = s[incident + I.level];
  const shifted = (start: number, size?: number): Report => {
    const after = recentMedian(s, at, start, row);
    const place = { start, end: start, peak: start };
    return reportOf(s, at, SHIFT, {
      ...place,
      size: size ?? after - level,
      value: value - adjusted + after,
    });
  };

  let start = s[incident + I.start];
  // The alarm may have come a few rows late.
  while (isHeld && (values[start - 1 - first] - level) / (adjusted - level) > 0.6) start--;
  const held = isHeld ? shiftAt(values, start - first) : undefined;
  if (held) return shifted(start, held.size);

  const spread = likeliestSpreadChange(values);
  const shift = shiftAt(values, likeliestShift(values));
  // New noise, or the end of the old, makes small steps of its own.
  let least = 0.75;
  if (spread.evidence > HINT_OF_SPREAD)
    least = spread.size > 1 ? least * spread.evidence * spread.size : 3;
  if (shift && Math.abs(shift.size) > least * s[incident + I.noise]) {
    return shifted(first + shift.at, shift.size);
  }
  if (spread.evidence > SPREAD_EVIDENCE - Number(s[incident + I.cause] === SPREAD)) {
    const from = first + spread.at;
    return reportOf(s, at, SPREAD, { start: from, peak: from, end: row, size: spread.size });
  }
  return isHeld ? shifted(start) : undefined;
}

/** Whether the value has stood still since a row that was ordinary, so that its season moved away. */
export function isFrozen(s: Float64Array, at: number): boolean {
  const run = s[at + AUTO.run];
  if (s[at + AUTO.longestRun] >= 1 || run < s[at + AUTO.incident + I.age]) return false;
  const first = s[at + AUTO.rows] - 1 - run;
  const move = s[recentAt(at, first)] - s[recentAt(at, first - 1)];
  return Math.abs(move) < 3 * s[at + AUTO.incident + I.noise];
}

/** In plain noise, an outlier may be the first of many. That takes more rows to tell. */
export function mayBeGrowingNoisy(s: Float64Array, at: number): boolean {
  if (isOnClock(s, at) || isBursty(s, at)) return false;
  const values = recentValues(s, at);
  if (!canDiagnose(values)) return false;
  const { size, evidence } = likeliestSpreadChange(values);
  return size > 1 && evidence > HINT_OF_SPREAD && evidence <= SPREAD_EVIDENCE;
}
