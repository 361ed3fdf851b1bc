// What the core does not look at: the range, the spread, stuck values and shapes.

import { clamp, max, min, minmod } from '../../../../kernels/ts/metric-state.js';
import { type nearestWindow, WINDOW } from '../../../../kernels/ts/nearest-window.js';
import { medianBetween } from '../../../../math/statistics.js';
import { WEEK } from '../../../../time/duration.js';
import { countOutliers, isBursty } from './bursts.js';
import { noiseOf, resolutionOf, stepOf } from './core.js';
import { type EnvelopeSettings, judgeReading, LEAST_MEMORY } from './envelope.js';
import { scaleLength, scaleStart } from './history.js';
import { DEPARTURE, LEVEL, type Reading, SHAPE, SPREAD, STUCK } from './reading.js';
import { AUTO, ENVELOPE_SIZE, INCIDENT, STRIDES } from './state.js';

const RANGE: EnvelopeSettings = { span: 1, hop: 1, sigmas: 5, margin: 1.1 };
const ERROR: EnvelopeSettings = { span: 1, hop: 1, sigmas: 5, margin: 1.1 };
const LONG: EnvelopeSettings = { span: 32, hop: 8, sigmas: 4.5, margin: 1.2 };
const STEP: EnvelopeSettings = { span: 8, hop: 1, sigmas: 5, margin: 1.2 };
const ROUGHNESS: EnvelopeSettings = { span: 32, hop: 4, sigmas: 5, margin: 1.3 };
const SHAPES = STRIDES.map(
  (stride): EnvelopeSettings => ({
    span: WINDOW * stride,
    hop: Math.max(8, 2 * stride),
    sigmas: stride === 1 ? 7 : 5.5,
    margin: 1.1,
  }),
);
/** A series must have moved for this long before it can be called stuck. */
const SHORTEST_LIFE = 32;
/** The least noise to believe, against the usual move. Else rounding would be the noise of a clean curve. */
export const LEAST_NOISE = 1e-3;

/** The rows over which what is usual is learned. On the clock they span a week. */
export function memoryOf(s: Float64Array, at: number): number {
  return s[at + AUTO.timeUnit] > 0 ? Math.max(LEAST_MEMORY, WEEK / stepOf(s, at)) : LEAST_MEMORY;
}

/** The rise from row to row of a series that climbs or falls steadily, as a counter does. Otherwise 0. */
export function slopeOf(s: Float64Array, at: number): number {
  const slope = s[at + AUTO.slope];
  return Math.abs(slope) > 0.7 * s[at + AUTO.usualMove] ? slope : 0;
}

function offer(reading: Reading, strength: number, cause: number): void {
  if (!(strength > reading.strength)) return;
  reading.strength = strength;
  reading.cause = cause;
}

function follow(s: Float64Array, field: number, size: number, clip: number, rate: number): void {
  const usual = s[field];
  s[field] += rate * ((usual > 0 ? Math.min(size, clip * usual) : size) - usual);
}

function stuckStrength(s: Float64Array, at: number, hasMoved: boolean, memory: number): number {
  if (hasMoved) {
    s[at + AUTO.longestRun] = Math.max(
      s[at + AUTO.run],
      s[at + AUTO.longestRun] * (1 - 1 / memory),
    );
    s[at + AUTO.run] = 0;
    return 0;
  }
  const run = ++s[at + AUTO.run];
  const longest = s[at + AUTO.longestRun];
  // One that has rested for much of its life, as a count of errors does, is just resting again.
  const hasLived = s[at + AUTO.count] - run > Math.max(SHORTEST_LIFE, 6 * longest);
  return hasLived ? run / (8 + 3 * longest) : 0;
}

function medianOfFive(s: Float64Array, from: number): number {
  const [a, b, c, d] = [s[from], s[from + 1], s[from + 2], s[from + 3]];
  const second = max(min(a, b), min(c, d));
  const third = min(max(a, b), max(c, d));
  return clamp(s[from + 4], min(second, third), max(second, third));
}

/** With no clock to say what is usual now, a series is also judged by all that it has done before. */
function addRecords(
  s: Float64Array,
  at: number,
  reading: Reading,
  move: number,
  least: number,
): void {
  // The way back from a spike is no move.
  const outward = minmod(move, reading.value - reading.expected);
  const jump = Math.abs(judgeReading(s, at + AUTO.error, ERROR, outward, least, LEAST_MEMORY));
  // The core's thresholds rise after a few spikes, which in plain noise are all news.
  const noise = Math.max(least, Math.min(noiseOf(s, at), 1.25 * s[at + AUTO.usualAdjustedMove]));
  const outlier = Math.abs(outward) / (6 * (1 + 30 / s[at + AUTO.count]) * noise) || 0;
  if (outlier > 1 && s[at + AUTO.incident + INCIDENT.age] === 0 && !reading.isDeparted)
    reading.isNews = reading.isDeparted = true;
  const bursty = isBursty(s, at);
  countOutliers(s, at, reading, Math.abs(move));
  if (bursty) reading.strength = min(2 * reading.strength, jump);
  else offer(reading, outlier, DEPARTURE);
  offer(
    reading,
    Math.abs(judgeReading(s, at + AUTO.range, RANGE, reading.value, least, LEAST_MEMORY)),
    DEPARTURE,
  );

  const end = scaleStart(at, 0) + scaleLength(s, at, 0);
  const level = medianOfFive(s, end - 5);
  const step = level - s[at + AUTO.slowLevel];
  s[at + AUTO.slowLevel] += step / 16;
  offer(reading, Math.abs(judgeReading(s, at + AUTO.step, STEP, step, least, LEAST_MEMORY)), LEVEL);
  if ((s[at + AUTO.count] & (LONG.hop - 1)) === 0 && s[at + AUTO.count] > 45) {
    const slow = judgeReading(
      s,
      at + AUTO.longLevel,
      LONG,
      medianBetween(s, end - 45, end),
      least,
      LEAST_MEMORY,
    );
    offer(reading, Math.abs(slow), LEVEL);
  }
}

/** Raises the strength of the reading to that of any statistic of ours that is stronger. */
export function addNovelty(s: Float64Array, at: number, reading: Reading): void {
  const { value, adjusted } = reading;
  const count = s[at + AUTO.count];
  const memory = memoryOf(s, at);
  const isOnClock = s[at + AUTO.timeUnit] > 0;
  const rate = 1 / Math.min(count, 256);
  const move = Math.abs(value - s[at + AUTO.lastValue]);
  const change = adjusted - s[at + AUTO.lastAdjusted] - slopeOf(s, at) || 0;
  const adjustedMove = Math.abs(change);
  const most = s[at + AUTO.usualMove];
  s[at + AUTO.slope] +=
    rate * (clamp(change, -3 * most, 3 * most) + slopeOf(s, at) - s[at + AUTO.slope]);
  follow(s, at + AUTO.usualMove, move, 100, rate);
  follow(s, at + AUTO.usualAdjustedMove, adjustedMove, 5, rate);
  const floor = Math.max(LEAST_NOISE * s[at + AUTO.usualMove], 1e-14 * Math.abs(value));
  const least = Math.max(floor, 0.3 * resolutionOf(s, at));

  reading.strength = Math.min(
    reading.strength,
    Math.abs(value - reading.expected) / (5 * floor) || 0,
  );
  if (!isOnClock) addRecords(s, at, reading, change, least);

  // Roots make the moves nearly symmetric, and the clip keeps one spike from being roughness.
  const root = Math.sqrt(
    Math.min(
      adjustedMove,
      4 * Math.max(s[at + AUTO.roughness] ** 2, s[at + AUTO.usualAdjustedMove]),
    ),
  );
  if (move > 0 || s[at + AUTO.run] < s[at + AUTO.longestRun])
    s[at + AUTO.roughness] +=
      (root - s[at + AUTO.roughness]) / Math.min(count - 16, ROUGHNESS.span);
  if ((count & (ROUGHNESS.hop - 1)) === 0 && count > 32) {
    const strength = judgeReading(
      s,
      at + AUTO.spread,
      ROUGHNESS,
      s[at + AUTO.roughness],
      0.1 * Math.sqrt(least),
      memory,
    );
    offer(reading, Math.abs(strength) * (isOnClock ? 0.7 : 1), SPREAD);
  }
  offer(reading, stuckStrength(s, at, move > 0, memory), STUCK);
}

/** Has anything like the latest stretch happened before? The history must hold this step. */
export function addShapes(
  s: Float64Array,
  at: number,
  reading: Reading,
  nearest: typeof nearestWindow,
): void {
  const steps = s[at + AUTO.steps];
  for (let scale = 0; scale < SHAPES.length && (steps & (SHAPES[scale].hop - 1)) === 0; scale++) {
    const start = scaleStart(at, scale);
    const length = scaleLength(s, at, scale);
    if (length < 3 * WINDOW) return;
    const distance = Math.sqrt(Math.sqrt(nearest(s, start, start + length) / WINDOW));
    const least = Math.max(LEAST_NOISE * s[at + AUTO.usualMove], resolutionOf(s, at));
    const envelope = at + AUTO.shape16 + scale * ENVELOPE_SIZE;
    const strength = judgeReading(
      s,
      envelope,
      SHAPES[scale],
      distance,
      0.1 * Math.sqrt(least),
      memoryOf(s, at),
      steps > 256 && isBursty(s, at),
    );
    offer(reading, strength * (s[at + AUTO.timeUnit] > 0 ? 0.6 : 1), SHAPE + scale);
  }
}
