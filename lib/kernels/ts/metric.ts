// The hot loop of `metric`: predicts, scores and learns one point after another, of any series.
// The twin of native/kernels/metric.cpp. Whatever is rare is handed over to the caller in a note.

import { learn, remember } from './metric-learning.js';
import { LEARNING_CLIP, P, p } from './metric-point.js';
import { drawBand, measure, scoreLanes, updateLanes } from './metric-scoring.js';
import { enterSlot, NEW_DAY, SEAM, sizeAt } from './metric-seasons.js';
import {
  CALM,
  clamp,
  cushionOf,
  FIELD as F,
  FROZEN,
  max,
  metricLayout,
  min,
  minmod,
  NOTE,
  NOTE_SIZE,
  narrow,
  type Records,
  recordsOf,
  resolutionOf,
  VISIT as V,
  WARM_UP,
} from './metric-state.js';

const SECOND = 1000;

/** Moves the clock, and gives the value to judge: a counter's rate per `unit`, or NaN for none. */
function advance(s: Float64Array, at: number, raw: number, elapsed: number, unit: number): number {
  const step = s[at + F.step];
  // A point that is a little late is judged at the time of the latest one.
  const moves = elapsed > 0 || elapsed < -2 * max(step, s[at + F.slotWidth]);
  if (moves) s[at + F.clock] += elapsed;
  const interval = s[at + F.interval];
  if (elapsed > 0 && elapsed !== interval) {
    const factor = 1 + max(1 / 64, 2 / (s[at + F.count] + 2));
    s[at + F.interval] =
      elapsed > interval ? min(elapsed, interval * factor) : max(elapsed, interval / factor);
  }
  if (raw !== Math.floor(raw)) s[at + F.quantum] = 0;
  if (unit === 0) return raw;
  if (!moves) return Number.NaN;
  const increase = raw - s[at + F.counter];
  s[at + F.counter] = raw;
  // How much was counted around a reset is unknown, and the mean over a gap is no rate of now.
  const isKnown = increase >= 0 && elapsed > 0 && elapsed < 8 * step;
  return isKnown ? clamp((increase * unit) / elapsed, 0, 1e100) : Number.NaN;
}

/** Finds what is expected at the clock's time. Gives the bits of `enterSlot`. */
function predict(records: Records, at: number, holiday: number): number {
  const { doubles: s, floats, bytes } = records;
  const day = at + F.day;
  const week = at + F.week;
  const value = p[P.value];
  const count = ++s[at + F.count];
  if (s[at + F.magnitude] === 0) s[at + F.magnitude] = Math.abs(value) / count;
  const cushion = cushionOf(s, at);
  p[P.resolution] = resolutionOf(s, at);
  p[P.cushion] = cushion;
  if (count === 1) {
    s[at + F.base] = s[at + F.lastValue] = s[at + F.localValue] = value;
    s[at + F.gain] = s[at + F.size] = Math.abs(value) + cushion;
  }
  if (value < 0) bytes[8 * at + F.signed] = 1;
  const isSigned = bytes[8 * at + F.signed] !== 0;

  const place = (s[at + F.clock] + p[P.offset] + s[at + F.phase]) / s[at + F.slotWidth];
  const number = Math.floor(place);
  p[P.slackBefore] = s[at + F.slack];
  let crossed = 0;
  if (number !== s[at + F.slotNumber] || s[day + V.unit] === 0) {
    crossed = enterSlot(records, at, number, holiday, cushion);
    floats[2 * at + F.zoneOffset] = narrow(p[P.offset]);
  }
  const within = place - number;
  const daily = s[day + V.value] + s[day + V.slope] * (within - 0.5);
  const withinWeek = (s[day + V.slot] + within) / bytes[8 * at + F.fineSlots];
  const effect =
    s[week + V.value] + s[week + V.slope] * (withinWeek - Math.floor(withinWeek) - 0.5);
  // A weekend scales the load, and not a job on top of it.
  const scaled = bytes[8 * at + F.hasEdge] ? s[at + F.dayMean] : daily;
  p[P.weekly] = effect * sizeAt(records, at, scaled, cushion);
  const profile = s[at + F.base] + s[at + F.gain] * (daily + p[P.weekly]);
  if (!isSigned) s[at + F.size] = max(profile, 0) + cushion;
  const size = s[at + F.size];
  if (crossed & SEAM) {
    const surprise = value - profile - s[at + F.drift] * size;
    const trend = minmod(surprise, s[at + F.lastProfile] - profile) / size;
    if (Math.abs(trend) > LEARNING_CLIP * s[at + F.jumpNoise]) s[at + F.drift] += trend;
  }
  const drifted = profile + s[at + F.drift] * size;
  p[P.profile] = profile;
  p[P.baseline] = isSigned ? drifted : max(0, drifted);
  p[P.size] = isSigned ? size : p[P.baseline] + cushion;
  return crossed;
}

/** Scores and learns the point. If the caller must see it, it writes a note at `notes[next]`. */
function judge(
  records: Records,
  at: number,
  holiday: number,
  notes: Float64Array,
  next: number,
): boolean {
  const { doubles: s, bytes } = records;
  const crossed = predict(records, at, holiday);
  // A holiday or a first weekend may begin or end with a step at midnight.
  const isDayBreak = (crossed & NEW_DAY) !== 0 && max(s[at + F.slack], p[P.slackBefore]) > 0;
  const mode = bytes[8 * at + F.mode];
  const isLearning = mode !== FROZEN && !bytes[8 * at + F.holiday] && !bytes[8 * at + F.resting];
  const isScored = s[at + F.count] > WARM_UP;
  measure(records, at);
  updateLanes(records, at, isDayBreak);
  scoreLanes(records, at, isScored && isLearning);
  if (isScored) drawBand(records, at);
  else p[P.score] = Number.NaN;
  const isDeparted = mode !== CALM || p[P.score] >= 1;
  const isDue = isDeparted || s[at + F.count] >= s[at + F.dueAt];
  if (isDue) {
    notes[next + NOTE.lane] = p[P.strongest];
    notes[next + NOTE.stepScore] = p[P.stepScore];
    notes[next + NOTE.value] = p[P.value];
    notes[next + NOTE.baseline] = p[P.baseline];
    notes[next + NOTE.profile] = p[P.profile];
    notes[next + NOTE.residual] = p[P.residual];
    notes[next + NOTE.deviation] = p[P.deviation];
    notes[next + NOTE.size] = p[P.size];
    notes[next + NOTE.before] = s[at + F.localValue];
  }
  if (isLearning) learn(records, at, isDeparted);
  remember(records, at, isDeparted, isDayBreak);
  return isDue;
}

/**
 * Takes the points from `from` on, until one's record is waiting or `notes` is full, and gives the
 * position at which it stopped. `notes[0]` is then the number of notes that follow it.
 * `indices` is empty for one series, `offsets` for UTC, and `holidays` for none. A counter's rate is
 * for a second, or with `mayCountRows` and no time, for a row.
 */
export function metricScan(
  slab: Float64Array,
  indices: Int32Array,
  values: Float64Array,
  times: Float64Array,
  offsets: Float64Array,
  holidays: Uint8Array,
  isCounter: boolean,
  mayCountRows: boolean,
  from: number,
  scores: Float64Array,
  expected: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
  notes: Float64Array,
): number {
  const records = recordsOf(slab);
  const { bytes } = records;
  const { size } = metricLayout;
  let noted = 0;
  let i = from;
  for (; i < values.length && (noted + 1) * NOTE_SIZE < notes.length; i++) {
    const at = indices.length > 0 ? indices[i] * size : 0;
    if (bytes[8 * at + F.waiting]) break;
    p[P.score] = p[P.expected] = p[P.lower] = p[P.upper] = Number.NaN;
    const next = 1 + noted * NOTE_SIZE;
    const step = slab[at + F.step];
    const hasTime = !Number.isNaN(times[i]);
    let isDue = false;
    if (Number.isNaN(values[i])) {
      if (!hasTime) slab[at + F.clock] += step;
    } else if (step === 0) {
      isDue = true;
      notes.fill(0, next, next + NOTE_SIZE);
    } else {
      const elapsed = hasTime ? times[i] - slab[at + F.clock] : step;
      const rateUnit = mayCountRows && !hasTime ? step : SECOND;
      const raw = clamp(values[i], -1e100, 1e100);
      p[P.value] = advance(slab, at, raw, elapsed, isCounter ? rateUnit : 0);
      p[P.gap] = elapsed > 2 * step ? Math.sqrt(step / elapsed) : 1;
      p[P.offset] = offsets.length > 0 ? offsets[i] : 0;
      const holiday = holidays.length > 0 ? holidays[i] : 0;
      isDue = !Number.isNaN(p[P.value]) && judge(records, at, holiday, notes, next);
    }
    scores[i] = min(1e6, p[P.score]);
    expected[i] = p[P.expected];
    lower[i] = p[P.lower];
    upper[i] = p[P.upper];
    if (isDue) {
      bytes[8 * at + F.waiting] = 1;
      notes[next + NOTE.position] = i;
      noted++;
    }
  }
  notes[0] = noted;
  return i;
}
