// Decides what kind of incident a stream's alarm was.
import { type Finding, LONGEST_EXCURSION, reasons, stretch, undoes } from '../findings.js';
import {
  type Change,
  canDiagnose,
  likeliestShift,
  likeliestSpreadChange,
  shiftAt,
} from './changes.js';
import { PATIENCE, type Reading } from './signals.js';
import { CELL, isWithin, OUTLIER, signals } from './state.js';

/** The longest that an incident stays open while its kind is in doubt. */
export const LONGEST_WAIT = 48;
/** Standard errors by which the spread must change; fewer if a spread watch raised the alarm. */
const SPREAD_EVIDENCE = 4;
const SUSPECTED_SPREAD_EVIDENCE = 3;
/** A series that has gone back and forth this often just has two levels. */
const MOST_SWINGS = 6;
const LONG_LOOK = 224;
const SHORT_LOOK = 64;

/** A lasting change; a call for more rows; the undoing of the last shift; or none of these. */
export type Verdict = Finding | 'undecided' | 'return' | undefined;

/** Looks for a lasting change behind the open incident, and adapts to it. */
export function judge(state: Float64Array, row: number, reading: Reading): Verdict {
  const values = signals.adjusted.latest(
    state,
    Math.min(LONG_LOOK, row + 1 - state[CELL.regimeStart]),
  );
  if (!canDiagnose(values)) return undefined;
  const first = row + 1 - values.length;
  const spread = likeliestSpreadChange(values);
  const needed = neededSpreadEvidence(state);
  const promising = spread.evidence > needed / 2;
  const stuck = reading.stuck > 0.5;

  const shift = findShift(state, values, state[CELL.start] - first);
  if (shift) {
    // New noise, or the end of all noise, makes small steps of its own.
    const size = Math.abs(shift.size) / state[CELL.noise];
    const isReal = stuck
      ? size > 3 && Math.abs(first + shift.at - (row - reading.run)) <= 1
      : !promising || spread.size < 1 || size > 5 * spread.size;
    if (isReal) return acceptShift(state, first + shift.at, row, shift.size);
  }
  if (!stuck && spread.evidence > needed) {
    signals.acceptSpread(state, spread.size);
    state[CELL.regimeStart] = first + spread.at;
    return stretch(
      'volatility',
      first + spread.at,
      row,
      state[CELL.strength],
      reasons.spread(spread.size),
    );
  }
  if (state[CELL.stuckSince] > 0 || state[CELL.isEcho]) return undefined;
  if (stuck || promising) return state[CELL.age] <= LONGEST_WAIT ? 'undecided' : undefined;
  // In plain noise a watch's alarm is most often a small change that needs more rows to show.
  const isEarly = state[CELL.cause] >= 0 && state[CELL.age] <= LONGEST_WAIT / 2;
  return isEarly && signals.isTame(state) ? 'undecided' : undefined;
}

/** Whether the rows around an outlier hint that it is one of many to come. */
export function isGrowingNoisy(state: Float64Array): boolean {
  const values = signals.adjusted.latest(state, SHORT_LOOK);
  if (!canDiagnose(values)) return false;
  const { size, evidence } = likeliestSpreadChange(values);
  return size > 1 && evidence > SPREAD_EVIDENCE / 2;
}

/** In a bursty series a burst is no change of regime, unless a spread watch says that it is. */
function neededSpreadEvidence(state: Float64Array): number {
  const cause = state[CELL.cause];
  if (cause >= 0 && signals.watches[cause].kind === 'spread') return SUSPECTED_SPREAD_EVIDENCE;
  return signals.isTame(state) ? SPREAD_EVIDENCE : Infinity;
}

function findShift(state: Float64Array, values: Float64Array, opened: number): Change | undefined {
  const isHeld = state[CELL.cause] === OUTLIER && state[CELL.outliers] >= PATIENCE - 1;
  const isTame = signals.isTame(state);
  // A short look back finds a fresh step in a wandering series; a long one finds a small step.
  const skipped = Math.max(0, values.length - SHORT_LOOK);
  const shift = isHeld
    ? shiftAt(values, opened)
    : (shiftAt(values, skipped + likeliestShift(values.subarray(skipped))) ??
      shiftAt(values, likeliestShift(values)));
  if (!shift || (isHeld && isTame)) return shift;
  // A series that wanders or swings makes such steps all the time, which its step gauges know.
  const [quick, slow] = signals.watches.filter(({ kind }) => kind === 'step');
  const isOld = values.length - shift.at > slow.gauge.span / 2 && slow.gauge.isReady(state);
  const usual = (isOld ? slow : quick).gauge.deviation(state);
  return Math.abs(shift.size) > (isTame ? 3.5 : 5) * usual ? shift : undefined;
}

function acceptShift(state: Float64Array, start: number, row: number, size: number): Verdict {
  signals.acceptShift(state, size, row + 1 - start);
  const isSwing = undoes(size, state[CELL.lastShift]);
  const isSoon = isWithin(state, CELL.regimeStart, start, LONGEST_EXCURSION);
  state[CELL.swings] = isSwing ? state[CELL.swings] + 1 : 0;
  state[CELL.lastShift] = size;
  const isReturn = state[CELL.swings] >= MOST_SWINGS || (isSoon && state[CELL.swings] % 2 === 1);
  state[CELL.regimeStart] = start;
  if (isReturn) return 'return';
  return stretch(
    'change-point',
    start,
    start,
    state[CELL.strength],
    reasons.shift(size, state[CELL.noise]),
  );
}

/** The open incident as a passing one. */
export function describeAnomaly(state: Float64Array): Finding {
  const [opened, end, peak] = [state[CELL.start], state[CELL.end], state[CELL.peak]];
  const anomaly = (start: number, reason: string): Finding => {
    return { kind: 'anomaly', start, end, peak, strength: state[CELL.strength], reason };
  };
  const stuckSince = state[CELL.stuckSince];
  if (stuckSince > 0)
    return anomaly(Math.min(opened, stuckSince), reasons.stuck(end - stuckSince + 1));
  if (state[CELL.cause] < 0) {
    return anomaly(
      opened,
      reasons.excursion(state[CELL.peakError], state[CELL.noise], end - opened + 1),
    );
  }
  const { kind, gauge } = signals.watches[state[CELL.cause]];
  const start = Math.min(opened, Math.max(opened - gauge.span + 1, state[CELL.lastReport] + 1));
  const isLevel = kind === 'level' || kind === 'step';
  return anomaly(
    start,
    isLevel ? reasons.level(gauge.wasHigh(state), gauge.span) : reasons.shape(gauge.span),
  );
}
