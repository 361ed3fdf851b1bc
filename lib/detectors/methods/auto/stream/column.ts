// One column of a stream: turns what the signals measure into flags and incidents.
import type { Finding } from '../findings.js';
import { PATIENCE, type Reading } from './signals.js';
import { CELL, isWithin, OUTLIER, STUCK, signals } from './state.js';
import { describeAnomaly, isGrowingNoisy, judge, LONGEST_WAIT } from './verdict.js';
import type { StreamKernels } from './watches.js';

/** Ordinary rows in a row that end an excursion. */
const CALM_ROWS = 3;
/** The rows that a watch's alarm waits for, to see what it is. */
const SHORTEST_WAIT = 4;
/** Rows after an incident in which the watches are taken to be seeing it still. */
const AFTERMATH = 96;
/** Rows after a long or bursty incident in which a new alarm is taken for its tail. */
const SETTLING = 32;
/** The least strength of a flagged row, against the threshold. */
const JUST_OVER = 1.01;
// How a stuck stretch was reported.
const AS_ANOMALY = 1;
const AS_NEW_LEVEL = 2;

/** What a step leaves for its caller. One object serves every step, so that none allocates. */
export interface Step extends Reading {
  flag: boolean;
  finding: Finding | undefined;
}

export function createStep(): Step {
  const reading = { strength: 0, error: 0, noise: 0, outlying: false, run: 0, stuck: 0 };
  return { ...reading, flag: false, finding: undefined };
}

/** Advances one column by one row. */
export function stepColumn(
  state: Float64Array,
  value: number,
  threshold: number,
  kernels: StreamKernels,
  step: Step,
): void {
  const row = state[CELL.row]++;
  step.flag = false;
  step.finding = undefined;
  if (Number.isNaN(value)) {
    if (state[CELL.started]) signals.skip(state);
    step.strength = step.error = Number.NaN;
    if (row - state[CELL.start] > LONGEST_WAIT) step.finding = closeIncident(state);
    return;
  }
  if (!state[CELL.started]) {
    state[CELL.started] = 1;
    state[CELL.origin] = value;
  }
  const centred = signals.centre(state, value, state[CELL.origin]);
  if (
    state[CELL.stuckReported] &&
    signals.skipRepeat(state, centred, state[CELL.stuckReported] === AS_NEW_LEVEL)
  ) {
    step.flag = state[CELL.stuckReported] === AS_ANOMALY;
    step.strength = step.flag ? JUST_OVER * threshold : 0;
    step.error = 0;
    // The jump with which a sensor catches up belongs to the same incident.
    if (step.flag) state[CELL.lastReport] = state[CELL.lastLongReport] = row;
    state[CELL.lastWasChange] = 1;
    return;
  }
  state[CELL.stuckReported] = 0;
  signals.observe(state, centred, threshold, kernels, step);
  if (Number.isNaN(step.strength)) return;
  // A series that jumps to one value and stays there has been reported for the jump.
  if (
    step.stuck > threshold &&
    state[CELL.age] === 0 &&
    Math.abs(row - step.run - state[CELL.regimeStart]) <= 1
  ) {
    state[CELL.stuckReported] = AS_NEW_LEVEL;
    step.stuck = 0;
  }
  raiseAlarms(state, row, threshold, step);
  if (state[CELL.age] > 0) followIncident(state, row, threshold, step);
}

/** Settles the row's strength and flag, and opens an incident if it starts one. */
function raiseAlarms(state: Float64Array, row: number, threshold: number, step: Step): void {
  let strength = step.strength;
  const outlier = strength > threshold;
  let cause = OUTLIER;
  let echo = 0;
  let echoCause = 0;

  if (step.stuck > strength) {
    strength = step.stuck;
    if (!outlier) cause = STUCK;
  }
  for (let i = 0; i < signals.watches.length; i++) {
    const { kind, reach, gauge, strength: cell } = signals.watches[i];
    let found = state[cell];
    const aftermath = Math.max(AFTERMATH, reach) + gauge.hop;
    if (state[CELL.age] > 0 || isWithin(state, CELL.lastReport, row, aftermath)) {
      if (found > echo && (kind === 'step' || kind === 'spread') && row % gauge.hop === 0) {
        echo = found;
        echoCause = i;
      }
      // Shrinking it leaves the rows' own strengths to rank them.
      found = (0.9 * threshold * found) / (threshold + found);
    }
    if (found > strength) {
      strength = found;
      if (!outlier) cause = i;
    }
  }
  step.flag = strength > threshold || (state[CELL.age] > 0 && step.outlying);
  step.strength = step.flag ? Math.max(strength, JUST_OVER * threshold) : strength;

  const isTail =
    isWithin(state, CELL.lastLongReport, row, SETTLING) && strength < 3 * state[CELL.strength];
  if (step.flag && isTail) return;
  if (step.flag && (state[CELL.age] === 0 || state[CELL.isEcho]))
    open(state, row, cause, step.noise, false);
  // A watch that rings after a report may have found a lasting change behind it.
  else if (
    state[CELL.age] === 0 &&
    echo > threshold &&
    signals.isTame(state) &&
    !state[CELL.lastWasChange]
  ) {
    open(state, row, echoCause, step.noise, true);
    state[CELL.strength] = echo;
  }
}

function open(
  state: Float64Array,
  row: number,
  cause: number,
  noise: number,
  isEcho: boolean,
): void {
  state[CELL.age] = 1;
  state[CELL.cause] = cause;
  state[CELL.start] = state[CELL.end] = state[CELL.peak] = row;
  state[CELL.strength] = state[CELL.calm] = state[CELL.outliers] = state[CELL.peakError] = 0;
  state[CELL.stuckSince] = 0;
  state[CELL.noise] = noise;
  state[CELL.isEcho] = isEcho ? 1 : 0;
}

function followIncident(state: Float64Array, row: number, threshold: number, step: Step): void {
  if (step.flag) {
    state[CELL.end] = row;
    state[CELL.strength] = Math.max(state[CELL.strength], step.strength);
    if (Math.abs(step.error) > Math.abs(state[CELL.peakError])) {
      state[CELL.peak] = row;
      state[CELL.peakError] = step.error;
    }
  }
  if (step.stuck > threshold) {
    state[CELL.stuckSince] = row - step.run;
  }
  if (step.outlying) state[CELL.outliers]++;
  const calm = !step.flag && Math.abs(step.error) <= 2.5 * state[CELL.noise];
  state[CELL.calm] = calm ? state[CELL.calm] + 1 : 0;

  const age = state[CELL.age]++;
  // In plain noise a weak outlier is as likely the first sign of a change, so it gets the full wait.
  // Among bursts it is almost always one more, and is told as soon as it ends.
  const isOver = signals.isTame(state)
    ? state[CELL.calm] >= CALM_ROWS && state[CELL.strength] > 1.25 * threshold
    : age > 1 && !step.outlying && !step.flag;
  if (
    state[CELL.cause] === OUTLIER &&
    isOver &&
    !(signals.isTame(state) && isGrowingNoisy(state))
  ) {
    step.finding = describeAnomaly(state);
    if (!signals.isTame(state)) state[CELL.lastLongReport] = row;
  } else if (age < (state[CELL.cause] === OUTLIER ? PATIENCE : SHORTEST_WAIT)) {
    return;
  } else {
    const change = judge(state, row, step);
    if (change === 'undecided') return;
    if (change === 'return') state[CELL.lastReport] = row;
    else step.finding = change ?? (state[CELL.isEcho] ? undefined : describeAnomaly(state));
    if (change || (step.finding && state[CELL.outliers] !== 1)) state[CELL.lastLongReport] = row;
    if (step.stuck > threshold) {
      state[CELL.stuckReported] = step.finding?.kind === 'anomaly' ? AS_ANOMALY : AS_NEW_LEVEL;
    }
  }
  if (step.finding) {
    state[CELL.lastReport] = row;
    state[CELL.lastWasChange] = step.finding.kind === 'anomaly' ? 0 : 1;
  }
  state[CELL.age] = 0;
}

/** Ends the open incident without waiting to see whether it lasts. */
export function closeIncident(state: Float64Array): Finding | undefined {
  if (state[CELL.age] === 0) return undefined;
  const finding = state[CELL.isEcho] ? undefined : describeAnomaly(state);
  state[CELL.age] = 0;
  state[CELL.lastReport] = state[CELL.row] - 1;
  return finding;
}
