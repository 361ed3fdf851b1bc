// Follows a departure from its first alarming point until the series is back, or it is the new normal.
import {
  CALM,
  clamp,
  DEPARTURE as D,
  DEPARTED,
  DRIFT,
  FIELD as F,
  FROZEN,
  HELD,
  LANES,
  NOTE,
  narrow,
  POINT,
  type Records,
  WINDOW,
  WINDOWS,
} from '../../../kernels/ts/metric-state.js';
import { HOUR } from '../../../time/duration.js';
import { type EffectSize, matters } from '../../effect-size.js';
import { verdictOn } from './feedback.js';
import { adoptLevel, distanceToFormerLevel, restoreFormerLevel } from './new-normal.js';

export interface DepartureRules extends EffectSize {
  readonly newNormalAfter: number;
}

/** What an event tells. */
export interface Alarm {
  readonly lane: number;
  readonly direction: 'up' | 'down';
  readonly value: number;
  readonly expected: number;
}

/** Residuals count up to this many mean deviations, and a sharp departure for at least half as many. */
const DEEPEST = 5;
/** The log-likelihood ratio of "back to normal" that ends a departure, and the points it takes at least. */
const CALM_EVIDENCE = 10;
const CALM_POINTS = 5;
/** An open incident raises another event when it suddenly gets this many times worse. */
const ESCALATION = 2;
/** With no day learned yet, a departure cannot be told from the morning, and is let go after this. */
const FIRST_DAY_HOLD = HOUR;
const LEAST_POINTS_TO_NEW_NORMAL = 8;

function clearWindows({ floats }: Records, at: number): void {
  floats.fill(0, 2 * at + F.windows, 2 * at + F.windows + WINDOWS);
}

/** Ends the departure with the profile moved by `change`, which the next point must not see as a jump. */
function endAtNewLevel(records: Records, at: number, change: number): void {
  const { doubles: s, bytes } = records;
  s[at + F.localResidual] -= change;
  s[at + F.lastResidual] -= change;
  s[at + F.calmResidual] = 0;
  bytes[8 * at + F.mode] = CALM;
  clearWindows(records, at);
}

function begin({ doubles: s, floats, bytes }: Records, at: number, note: Float64Array): void {
  const departure = at + F.departure;
  const lane = note[NOTE.lane] % LANES;
  const drift = note[NOTE.baseline] - note[NOTE.profile];
  let depth = DEEPEST / 2;
  if (lane === DRIFT) depth = drift / note[NOTE.deviation];
  else if (lane >= WINDOW) depth = floats[2 * at + F.windows + lane - WINDOW];
  s.fill(0, departure, departure + D.peak + 1);
  s[departure + D.side] = note[NOTE.lane] < LANES ? 1 : -1;
  s[departure + D.lane] = lane;
  s[departure + D.depth] = Math.min(DEEPEST, Math.abs(depth));
  bytes[8 * at + F.mode] = HELD;
}

function close(records: Records, at: number): void {
  const { doubles: s, floats, bytes } = records;
  bytes[8 * at + F.mode] = CALM;
  // The long averages would go on alarming, and hide the next incident.
  clearWindows(records, at);
  if (s[at + F.departure + D.lane] === DRIFT) s[at + F.drift] = 0;
  if (bytes[8 * at + F.familiar]) return;
  // What came three times on the first day, such as an hourly job, is let pass until the day is known.
  const peaks = floats.subarray(2 * at + F.firstPeaks, 2 * at + F.firstPeaks + 3);
  peaks.copyWithin(1, 0);
  peaks[0] = narrow(s[at + F.departure + D.peak] / s[at + F.gain]);
  floats[2 * at + F.recurring] = Math.max(floats[2 * at + F.recurring], Math.min(...peaks));
}

/** The alarm of this point, with what the strongest lane compared it with. */
function alarmAt({ doubles: s, floats }: Records, at: number, note: Float64Array): Alarm {
  const lane = note[NOTE.lane] % LANES;
  const side = note[NOTE.lane] < LANES ? 1 : -1;
  const slack = s[at + F.slack];
  let value = note[NOTE.value];
  let expected = note[NOTE.baseline] + clamp(s[at + F.calmResidual], -slack, slack);
  if (lane === DRIFT) [value, expected] = [note[NOTE.baseline], note[NOTE.profile]];
  else if (side * (value - expected) <= 0) {
    const mean = floats[2 * at + F.windows + lane - WINDOW] * note[NOTE.deviation];
    if (lane < WINDOW) expected = note[NOTE.before];
    else value = note[NOTE.baseline] + mean;
  }
  return { lane, direction: side > 0 ? 'up' : 'down', value, expected };
}

/** Whether an alarm is worth an event, by the options and by what users said of its like. */
function isWanted(records: Records, at: number, alarm: Alarm, rules: DepartureRules): boolean {
  const { doubles: s, bytes } = records;
  const { lane, value, expected } = alarm;
  const verdict = verdictOn(records, at, value - expected);
  if (verdict === 'real') bytes[8 * at + F.mode] = FROZEN;
  if (verdict === 'expected' || !matters(value, expected, rules)) return false;
  // A small shift that lasts must not pass on the noise of one point.
  const mean = Math.abs(s[at + F.departure + D.mean]) * s[at + F.size];
  const isLasting = lane >= WINDOW && lane < DRIFT;
  return (
    !isLasting || matters(value > expected ? expected + mean : expected - mean, expected, rules)
  );
}

/** Adds a point's evidence that the departure is over, as a CUSUM test between its depth and 0. */
function weighCalm(s: Float64Array, departure: number, scaled: number, isAlarming: boolean): void {
  const depth = s[departure + D.depth];
  const evidence = Math.min(depth * (depth / 2 - scaled), CALM_EVIDENCE / CALM_POINTS);
  s[departure + D.calmEvidence] = isAlarming
    ? 0
    : Math.max(0, s[departure + D.calmEvidence] + evidence);
  s[departure + D.calmPoints] = isAlarming ? 0 : s[departure + D.calmPoints] + 1;
}

/** Whether the series is in a departure that has raised an event. */
export function isIncidentOpen({ doubles: s, bytes }: Records, at: number): boolean {
  return bytes[8 * at + F.mode] !== CALM && s[at + F.departure + D.sinceEvent] > 0;
}

/** Takes a point with a score of 1 or more, or any point during a departure. Gives its alarm, if any. */
export function followDeparture(
  records: Records,
  at: number,
  note: Float64Array,
  score: number,
  rules: DepartureRules,
): Alarm | undefined {
  const { doubles: s, bytes } = records;
  const departure = at + F.departure;
  const mode = 8 * at + F.mode;
  const side = note[NOTE.lane] < LANES ? 1 : -1;
  const isSharp = score >= 1 && note[NOTE.lane] % LANES <= POINT;
  const error = note[NOTE.value] - note[NOTE.baseline];

  // After a blip, a fall is another incident. The swings of one burst are not.
  const hasPaused = s[departure + D.calmPoints] >= 2 || s[departure + D.sinceEvent] === 0;
  if (bytes[mode] === CALM || (isSharp && side !== s[departure + D.side] && hasPaused)) {
    const former = distanceToFormerLevel(s, at);
    if (side * former > 0 && Math.abs(error - former) < Math.abs(former) / 2) {
      restoreFormerLevel(s, at);
      endAtNewLevel(records, at, former + note[NOTE.profile] - note[NOTE.baseline]);
      return undefined;
    }
    begin(records, at, note);
  }

  const step = s[at + F.step];
  const points = ++s[departure + D.points];
  const slack = s[at + F.slack];
  const residual = note[NOTE.residual] - clamp(s[at + F.calmResidual], -slack, slack);
  const isWorse =
    note[NOTE.stepScore] >= 1 &&
    s[departure + D.sinceEvent] > CALM_POINTS &&
    Math.abs(residual) > ESCALATION * s[departure + D.peak];
  if (isWorse) begin(records, at, note);
  s[departure + D.peak] = Math.max(s[departure + D.peak], Math.abs(residual));
  const span = Math.min(isWorse ? 1 : points, Math.max(8, (3 * HOUR) / step));
  s[departure + D.mean] += (error / s[at + F.size] - s[departure + D.mean]) / span;

  let alarm: Alarm | undefined;
  if (s[departure + D.sinceEvent] > 0) s[departure + D.sinceEvent]++;
  else if (score >= 1 && side === s[departure + D.side]) {
    alarm = alarmAt(records, at, note);
    if (isWanted(records, at, alarm, rules)) s[departure + D.sinceEvent] = 1;
    else alarm = undefined;
  }

  const drift = note[NOTE.baseline] - note[NOTE.profile];
  const away = residual + (s[departure + D.lane] === DRIFT ? drift : 0);
  const scaled = clamp((s[departure + D.side] * away) / note[NOTE.deviation], -DEEPEST, DEEPEST);
  weighCalm(s, departure, scaled, isSharp || points === 1);
  if (s[departure + D.calmEvidence] === 0 && scaled > s[departure + D.depth]) {
    s[departure + D.depth] += (scaled - s[departure + D.depth]) / 50;
  }
  if (s[departure + D.calmEvidence] >= CALM_EVIDENCE) close(records, at);
  else if (bytes[mode] !== FROZEN && !alarm) {
    if (points * step >= FIRST_DAY_HOLD && !bytes[8 * at + F.familiar]) {
      bytes[mode] = DEPARTED;
      s[at + F.calmResidual] = s[at + F.localResidual];
    }
    if (points >= Math.max(LEAST_POINTS_TO_NEW_NORMAL, rules.newNormalAfter / step)) {
      const change = s[departure + D.mean] * s[at + F.size];
      if (bytes[8 * at + F.familiar]) adoptLevel(records, at, change + drift);
      endAtNewLevel(records, at, change);
    }
  }
  return alarm;
}
