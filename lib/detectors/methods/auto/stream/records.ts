// With no clock to say what is usual now, a series is also judged by all that it has done before.
import { clamp, max, min, minmod } from '../../../../kernels/ts/metric-state.js';
import { medianBetween } from '../../../../math/statistics.js';
import { isBursty } from './bursts.js';
import { noiseOf } from './core.js';
import { type EnvelopeSettings, judgeReading, LEAST_MEMORY } from './envelope.js';
import { scaleLength, scaleStart } from './history.js';
import { leastNoiseOf } from './moves.js';
import { DEPARTURE, LEVEL, type Reading } from './reading.js';
import { AUTO, INCIDENT } from './state.js';

const ONE_ROW: EnvelopeSettings = { span: 1, hop: 1, sigmas: 5, margin: 1.1 };
const STEP: EnvelopeSettings = { span: 8, hop: 1, sigmas: 5, margin: 1.2 };
const LONG_LEVEL: EnvelopeSettings = { span: 32, hop: 8, sigmas: 4.5, margin: 1.2 };
/** The rows of the long level's median, and of the mean that a step is measured from. */
const LONG_ROWS = 45;
const STEP_ROWS = 16;
/** In plain noise, a jump of so many standard deviations is an outlier however many came before. */
const OUTLIER_SIGMAS = 6;

function medianOfFive(s: Float64Array, from: number): number {
  const second = max(min(s[from], s[from + 1]), min(s[from + 2], s[from + 3]));
  const third = min(max(s[from], s[from + 1]), max(s[from + 2], s[from + 3]));
  return clamp(s[from + 4], min(second, third), max(second, third));
}

/** Among bursts only a record jump is news. In plain noise all are, though the core grows used to them. */
function judgeJump(s: Float64Array, at: number, reading: Reading, least: number): void {
  // The way back from a spike is no jump.
  const jump = minmod(reading.move, reading.value - reading.expected);
  const record = Math.abs(judgeReading(s, at + AUTO.jump, ONE_ROW, jump, least, LEAST_MEMORY));
  const noise = max(least, min(noiseOf(s, at), 1.25 * s[at + AUTO.usualAdjustedMove]));
  const outlier = Math.abs(jump) / (OUTLIER_SIGMAS * (1 + 30 / s[at + AUTO.count]) * noise);
  if (outlier > 1 && !reading.isDeparted && s[at + AUTO.incident + INCIDENT.age] === 0) {
    reading.isNews = reading.isDeparted = true;
  }
  // A record needs only half the core's evidence.
  if (isBursty(s, at)) reading.strength = min(record, 2 * reading.strength);
  else reading.offer(outlier, DEPARTURE);
}

/** Weighs the jump, the value, the step and the level. The history must hold this row. */
export function addRecords(s: Float64Array, at: number, reading: Reading): void {
  const least = leastNoiseOf(s, at);
  judgeJump(s, at, reading, least);
  const range = judgeReading(s, at + AUTO.range, ONE_ROW, reading.value, least, LEAST_MEMORY);
  reading.offer(Math.abs(range), DEPARTURE);

  const end = scaleStart(at, 0) + scaleLength(s, at, 0);
  const step = medianOfFive(s, end - 5) - s[at + AUTO.slowLevel];
  s[at + AUTO.slowLevel] += step / STEP_ROWS;
  reading.offer(Math.abs(judgeReading(s, at + AUTO.step, STEP, step, least, LEAST_MEMORY)), LEVEL);

  const count = s[at + AUTO.count];
  if ((count & (LONG_LEVEL.hop - 1)) !== 0 || count <= LONG_ROWS) return;
  const level = medianBetween(s, end - LONG_ROWS, end);
  const strength = judgeReading(s, at + AUTO.longLevel, LONG_LEVEL, level, least, LEAST_MEMORY);
  reading.offer(Math.abs(strength), LEVEL);
}
