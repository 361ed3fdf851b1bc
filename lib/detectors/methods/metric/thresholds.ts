// Each lane's thresholds, from the maxima that it reached in past blocks of six hours.

import { sizeAt } from '../../../kernels/ts/metric-seasons.js';
import {
  BLOCKS,
  cushionOf,
  DRIFT,
  FIELD as F,
  JUMP,
  LANES,
  POINT,
  type Records,
  STEP,
  VISIT,
  WINDOW,
} from '../../../kernels/ts/metric-state.js';
import { DAY, WEEK } from '../../../time/duration.js';
import { blockLength } from './cadence.js';

/** The standard deviation of normal noise, in mean deviations. */
const SIGMA = 1.25;
/** The false alarms are shared among the lanes and sides, and among the errors of their fits. */
const SHARES = 20;
/** The drift is no alarm below this share of the level, nor before a week's effect is known. */
const LEAST_DRIFT = 0.33;
const DRIFT_AGE = 10 * DAY;

// A lane's maxima are kept sorted, as logarithms in steps of 2%. The low bits say which block each is from.
const AGE_BITS = 6;
const CODES_PER_LOG = 48;
const CODE_OF_ONE = -128;

function insertMaximum(maxima: Int16Array, first: number, blocks: number, peak: number): void {
  const code = Math.round(CODES_PER_LOG * Math.log(peak)) + CODE_OF_ONE;
  const age = blocks % BLOCKS;
  const entry = (Math.max(-512, Math.min(511, code)) << AGE_BITS) | age;
  const last = first + Math.min(blocks, BLOCKS - 1);
  let free = blocks < BLOCKS ? last : first;
  while (free < last && (maxima[free] & (2 ** AGE_BITS - 1)) !== age) free++;
  for (; free < last && maxima[free + 1] < entry; free++) maxima[free] = maxima[free + 1];
  for (; free > first && maxima[free - 1] > entry; free--) maxima[free] = maxima[free - 1];
  maxima[free] = entry;
}

function logQuantile(maxima: Int16Array, first: number, count: number, share: number): number {
  const place = Math.max(0, Math.min(count - 1, share * (count + 1) - 1));
  const below = maxima[first + Math.floor(place)] >> AGE_BITS;
  const above = maxima[first + Math.ceil(place)] >> AGE_BITS;
  return (below + (place % 1) * (above - below) - CODE_OF_ONE) / CODES_PER_LOG;
}

/** The reduced variate of Gumbel's distribution. */
function reduced(share: number): number {
  return -Math.log(-Math.log(share));
}

/** The level that standard normal noise passes with a chance of e to the minus `hazard`. */
function normalLevel(hazard: number): number {
  return Math.sqrt(2 * hazard - Math.log(4 * Math.PI * hazard));
}

/**
 * Takes a tail of Weibull's kind, in which the level grows as a power of the cumulative hazard:
 * 0.58 fits normal noise, and 1 exponential noise. It is pinned to a high quantile of the maxima,
 * which a few incidents do not move.
 */
function fitThreshold(records: Records, at: number, side: number, rate: number): number {
  const { doubles: s, floats, shorts, bytes } = records;
  const lane = side % LANES;
  const step = s[at + F.step];
  const first = 4 * at + F.maxima + side * BLOCKS;
  const count = Math.min(BLOCKS, Math.ceil((s[at + F.turns] - lane) / LANES));
  if (lane === DRIFT) {
    if (s[at + F.count] * step < DRIFT_AGE || count < 2) return 1e30;
    const least = bytes[8 * at + F.signed] ? 5 * s[at + F.noise] : LEAST_DRIFT;
    return Math.max(least, 3 * Math.exp(logQuantile(shorts, first, count, 0.85)));
  }

  const length = blockLength(step);
  const weight = lane < WINDOW ? 1 : floats[2 * at + F.windowRates + lane - WINDOW];
  const blockHazard = Math.log(1 + length * Math.min(1, 2 * weight));
  const hazard = Math.max(3, blockHazard + Math.log((SHARES * WEEK) / (length * step * rate)));
  const normal =
    normalLevel(hazard) * (lane === STEP ? 1 : SIGMA * Math.sqrt(weight / (2 - weight)));
  if (lane === STEP) floats[2 * at + F.normalStep] = normal;

  let fitted = 0;
  if (count > 0) {
    const share = Math.min(lane === STEP ? 0.75 : 0.85, Math.max(0.5, 1 - 2 / (count + 1)));
    const high = logQuantile(shorts, first, count, share);
    const highHazard = blockHazard + reduced(share);
    let power = lane === STEP ? 0.5 : 0.58;
    if ((lane === JUMP || lane === POINT) && share > 0.7) {
      // The slope between two quantiles is noisy, so only a clear excess counts as a heavy tail.
      const rise = high - logQuantile(shorts, first, count, 0.5);
      const slope = rise / Math.log(highHazard / (blockHazard + reduced(0.5)));
      power = Math.max(power, Math.min(1.15, slope - 0.15));
    }
    fitted = Math.exp(high + power * Math.log(hazard / highHazard));
  }
  if (lane === STEP) return Math.max(fitted, 1.15 * normal);
  if (lane === JUMP) fitted *= 1.1;
  // Real series wander in ways that two weeks do not show, the more so the more they already do.
  if (lane >= WINDOW) fitted = 1.2 * fitted + 0.5 * Math.max(0, 1.2 * fitted - 1.1 * normal);

  // Until there are enough blocks, averaging is not trusted to reduce the noise.
  const prior = 1.3 * SIGMA * normalLevel(hazard) * Math.exp(0.12 * Math.log(weight));
  const level = Math.max(fitted, normal);
  return level + Math.max(0, prior - level) / (1 + (count * count) / 40);
}

function fitLane(records: Records, at: number, lane: number, rate: number): void {
  for (let side = lane; side < 2 * LANES; side += LANES) {
    records.floats[2 * at + F.thresholds + side] = fitThreshold(records, at, side, rate);
  }
}

/** `rate` is the false alarms a week. */
export function fitAllLanes(records: Records, at: number, rate: number): void {
  for (let lane = 0; lane < LANES; lane++) fitLane(records, at, lane, rate);
}

/** Closes the block of one lane. They take turns, so that no point bears the work of all. */
export function closeNextBlock(records: Records, at: number, rate: number): void {
  const { doubles: s, floats, shorts } = records;
  const turn = s[at + F.turns]++;
  const lane = turn % LANES;
  for (let side = lane; side < 2 * LANES; side += LANES) {
    const peak = 2 * at + F.peaks + side;
    insertMaximum(shorts, 4 * at + F.maxima + side * BLOCKS, (turn - lane) / LANES, floats[peak]);
    floats[peak] = 0;
  }
  fitLane(records, at, lane, rate);
  s[at + F.turnAt] = s[at + F.count] + blockLength(s[at + F.step]) / LANES;
}

/** A day that is new may differ from the others as much as the hours of a day do. */
export function measureSwing(records: Records, at: number): void {
  const { doubles: s, floats, bytes } = records;
  const slots = bytes[8 * at + F.coarseSlots] * bytes[8 * at + F.fineSlots];
  const values = 2 * at + F.slotValues;
  const counts = 8 * at + F.visitCounts;
  let [sum, known, distance] = [0, 0, 0];
  for (let slot = 0; slot < slots; slot++) {
    if (bytes[counts + slot] === 0) continue;
    sum += floats[values + slot];
    known++;
  }
  if (known === 0) return;
  const mean = sum / known;
  for (let slot = 0; slot < slots; slot++) {
    if (bytes[counts + slot] > 0) distance += Math.abs(floats[values + slot] - mean);
  }
  const noise = s[at + F.day + VISIT.usualMean] * sizeAt(records, at, mean, cushionOf(s, at));
  floats[2 * at + F.swing] = 3 * Math.max(0, distance / known - noise);
}
