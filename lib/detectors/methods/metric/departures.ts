// Follows a departure from its first alarming point until the series is back, or it is the new normal.
import {
  CALM,
  clamp,
  DEPARTURE as D,
  DEPARTED,
  DEPARTURE_SIZE,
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
import { windowLength } from './cadence.js';
import { verdictOn } from './feedback.js';
import { adoptLevel, distanceToFormerLevel, restoreFormerLevel, trackLevel } from './new-normal.js';
import { dropOpenVisits } from './visits.js';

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
/** With no day learned yet, a departure cannot be told from the morning, and is let go after this times its score. */
const FIRST_DAY_HOLD = HOUR;
const LEAST_POINTS_TO_NEW_NORMAL = 8;

function end({ floats, bytes }: Records, at: number): void {
  bytes[8 * at + F.mode] = CALM;
  // The long averages would go on alarming, and hide the next incident.
  floats.fill(0, 2 * at + F.windows, 2 * at + F.windows + WINDOWS);
}

function begin({ doubles: s, floats, bytes }: Records, at: number, note: Float64Array): void {
  const departure = at + F.departure;
  const lane = note[NOTE.lane] % LANES;
  const drift = note[NOTE.baseline] - note[NOTE.profile];
  let depth = DEEPEST / 2;
  if (lane === DRIFT) depth = drift / note[NOTE.deviation];
  else if (lane >= WINDOW) depth = floats[2 * at + F.windows + lane - WINDOW];
  s.fill(0, departure, departure + DEPARTURE_SIZE);
  s[departure + D.side] = note[NOTE.lane] < LANES ? 1 : -1;
  s[departure + D.lane] = lane;
  s[departure + D.depth] = Math.min(DEEPEST, Math.abs(depth));
  bytes[8 * at + F.mode] = HELD;
}

function close(records: Records, at: number): void {
  const { doubles: s, floats, bytes } = records;
  end(records, at);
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
function isWanted(
  records: Records,
  at: number,
  note: Float64Array,
  alarm: Alarm,
  rules: DepartureRules,
): boolean {
  const { doubles: s, bytes } = records;
  const { lane, value, expected } = alarm;
  const verdict = verdictOn(records, at, value - expected);
  if (verdict === 'real') {
    bytes[8 * at + F.mode] = FROZEN;
    dropOpenVisits(s, at);
  }
  if (verdict === 'expected' || !matters(value, expected, rules)) return false;
  // A small shift that lasts must not pass on the noise of one point.
  if (lane < WINDOW || lane === DRIFT) return true;
  const drift = note[NOTE.baseline] - note[NOTE.profile];
  const mean = Math.abs(s[at + F.departure + D.value] - s[at + F.departure + D.profile] - drift);
  return matters(value > expected ? expected + mean : expected - mean, expected, rules);
}

/** Adds a point's evidence that the departure is over, as a CUSUM test between its depth and 0. */
function weighCalm(s: Float64Array, at: number, scaled: number, isAlarming: boolean): void {
  const departure = at + F.departure;
  const lane = s[departure + D.lane];
  const depth = s[departure + D.depth];
  const evidence = Math.min(depth * (depth / 2 - scaled), CALM_EVIDENCE / CALM_POINTS);
  // What took a long average to see takes a while to be sure of: successive points may be much alike.
  const span = lane < WINDOW ? 0 : windowLength(s[at + F.step], Math.min(lane, DRIFT - 1) - WINDOW);
  const weight = Math.min(1, (8 * CALM_POINTS) / (span * depth * depth));
  const sum = isAlarming ? 0 : Math.max(0, s[departure + D.calmEvidence] + weight * evidence);
  s[departure + D.calmEvidence] = sum;
  s[departure + D.calmPoints] = isAlarming ? 0 : s[departure + D.calmPoints] + 1;
  if (sum === 0 && scaled > depth) s[departure + D.depth] += (scaled - depth) / 50;
}

/** Ends a departure that has lasted long enough. */
function acceptIfLasting(records: Records, at: number, newNormalAfter: number): void {
  const { doubles: s, bytes } = records;
  const points = s[at + F.departure + D.points];
  const length = points * s[at + F.step];
  const isFamiliar = bytes[8 * at + F.familiar] !== 0;
  if (!isFamiliar && length >= FIRST_DAY_HOLD * s[at + F.departure + D.score]) {
    bytes[8 * at + F.mode] = DEPARTED;
    s[at + F.calmResidual] = s[at + F.localResidual];
  }
  if (length < newNormalAfter || points < LEAST_POINTS_TO_NEW_NORMAL) return;
  if (bytes[8 * at + F.mode] === HELD) adoptLevel(records, at);
  end(records, at);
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
  const side = note[NOTE.lane] < LANES ? 1 : -1;
  const isSharp = score >= 1 && note[NOTE.lane] % LANES <= POINT;
  const slack = s[at + F.slack];
  const residual = note[NOTE.residual] - clamp(s[at + F.calmResidual], -slack, slack);

  const former = distanceToFormerLevel(s, at);
  const fromFormer = note[NOTE.value] - note[NOTE.profile] - former;
  if (score >= 1 && side * former > 0 && Math.abs(fromFormer) < Math.abs(former) / 4) {
    restoreFormerLevel(records, at);
    dropOpenVisits(s, at);
    end(records, at);
    return undefined;
  }

  // After a blip, a fall is another incident. The swings of one burst are not.
  const hasPaused = s[departure + D.calmPoints] >= 2 || s[departure + D.sinceEvent] === 0;
  const hasTurned = isSharp && side !== s[departure + D.side] && hasPaused;
  const isWorse =
    note[NOTE.stepScore] >= 1 &&
    s[departure + D.sinceEvent] > CALM_POINTS &&
    Math.abs(residual) > ESCALATION * s[departure + D.peak];
  if (bytes[8 * at + F.mode] === CALM || hasTurned || isWorse) begin(records, at, note);
  s[departure + D.points]++;
  s[departure + D.peak] = Math.max(s[departure + D.peak], Math.abs(residual));
  s[departure + D.score] = Math.max(s[departure + D.score], score);
  trackLevel(s, at, note[NOTE.value], note[NOTE.profile]);

  let alarm: Alarm | undefined;
  if (s[departure + D.sinceEvent] > 0) s[departure + D.sinceEvent]++;
  else if (score >= 1 && side === s[departure + D.side]) {
    alarm = alarmAt(records, at, note);
    if (isWanted(records, at, note, alarm, rules)) s[departure + D.sinceEvent] = 1;
    else alarm = undefined;
  }

  const drift = s[departure + D.lane] === DRIFT ? note[NOTE.baseline] - note[NOTE.profile] : 0;
  const away = (s[departure + D.side] * (residual + drift)) / note[NOTE.deviation];
  weighCalm(s, at, clamp(away, -DEEPEST, DEEPEST), isSharp || s[departure + D.points] === 1);
  if (s[departure + D.calmEvidence] >= CALM_EVIDENCE) close(records, at);
  else if (bytes[8 * at + F.mode] !== FROZEN) acceptIfLasting(records, at, rules.newNormalAfter);
  return alarm;
}
