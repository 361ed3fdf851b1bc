// What the core does not look at: the spread, stuck values and shapes.
import { max, resolutionOf } from '../../../../kernels/ts/metric-state.js';
import { type nearestWindow, WINDOW } from '../../../../kernels/ts/nearest-window.js';
import { WEEK } from '../../../../time/duration.js';
import { isBursty } from './bursts.js';
import { stepOf } from './core.js';
import { type EnvelopeSettings, judgeReading, LEAST_MEMORY } from './envelope.js';
import { scaleLength, scaleStart } from './history.js';
import { leastNoiseOf, ROUGHNESS_SPAN, roundingOf } from './moves.js';
import { type Reading, SHAPE, SPREAD, STUCK } from './reading.js';
import { AUTO, ENVELOPE_SIZE, isOnClock, STRIDES, WARM_UP } from './state.js';

const ROUGHNESS: EnvelopeSettings = { span: ROUGHNESS_SPAN, hop: 4, sigmas: 5, margin: 1.3 };
const SHAPES = STRIDES.map(
  (stride): EnvelopeSettings => ({
    span: WINDOW * stride,
    hop: Math.max(8, 2 * stride),
    sigmas: stride === 1 ? 7.5 : 5.5,
    margin: 1.1,
  }),
);
/** On the clock, spread and shape change with the hour of the day, and count for less. */
const CLOCK_WEIGHT = 2 / 3;
/** The rows before a series can be called stuck, and before it can be called bursty. */
const SHORTEST_LIFE = 32;
const YOUTH = 256;

/** The rows over which what is usual is learned. On the clock they span a week. */
export function memoryOf(s: Float64Array, at: number): number {
  return isOnClock(s, at) ? max(LEAST_MEMORY, WEEK / stepOf(s, at)) : LEAST_MEMORY;
}

function addStuck(s: Float64Array, at: number, reading: Reading): void {
  const run = s[at + AUTO.run];
  const longest = s[at + AUTO.longestRun];
  // One that has rested for much of its life, as a count of errors does, is just resting again.
  const hasLived = s[at + AUTO.count] - run > max(SHORTEST_LIFE, 6 * longest);
  if (hasLived) reading.offer(run / (8 + 3 * longest), STUCK);
}

/** Spreads and distances are read as roots, and this is the least deviation of such a root. */
function rootFloor(least: number): number {
  return 0.1 * Math.sqrt(least);
}

/** Weighs what is due at this row, which the history must hold. */
export function addNovelty(
  s: Float64Array,
  at: number,
  reading: Reading,
  nearest: typeof nearestWindow,
): void {
  if (s[at + AUTO.run] > 0) addStuck(s, at, reading);
  const steps = s[at + AUTO.steps];
  if ((steps & (ROUGHNESS.hop - 1)) !== 0 || s[at + AUTO.count] <= 2 * WARM_UP) return;
  const memory = memoryOf(s, at);
  const weight = isOnClock(s, at) ? CLOCK_WEIGHT : 1;
  const roughness = s[at + AUTO.roughness];
  const least = rootFloor(leastNoiseOf(s, at));
  const spread = judgeReading(s, at + AUTO.spread, ROUGHNESS, roughness, least, memory);
  reading.offer(weight * Math.abs(spread), SPREAD);

  // Has anything like the latest stretch happened before?
  for (let scale = 0; scale < SHAPES.length && (steps & (SHAPES[scale].hop - 1)) === 0; scale++) {
    const start = scaleStart(at, scale);
    const length = scaleLength(s, at, scale);
    if (length < 3 * WINDOW) return;
    const root = Math.sqrt(Math.sqrt(nearest(s, start, start + length) / WINDOW));
    const floor = rootFloor(max(roundingOf(s, at), resolutionOf(s, at)));
    const envelope = at + AUTO.shape16 + scale * ENVELOPE_SIZE;
    const hasBursts = steps > YOUTH && isBursty(s, at);
    const strength = judgeReading(s, envelope, SHAPES[scale], root, floor, memory, hasBursts);
    reading.offer(weight * strength, SHAPE + scale);
  }
}
