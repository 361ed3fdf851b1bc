// Each lane's thresholds, from the maxima that it reached in past blocks of six hours.

import { sizeAt } from '../../../kernels/ts/metric-seasons.js';
import {
  BLOCKS,
  cushionOf,
  DRIFT,
  FIELD as F,
  LANES,
  POINT,
  type Records,
  STEP,
  VISIT,
  WINDOW,
} from '../../../kernels/ts/metric-state.js';
import { DAY, WEEK } from '../../../time/duration.js';
import { blockLength, windowLength } from './cadence.js';

/** The standard deviation of normal noise, in mean deviations. */
const SIGMA = 1.25;
/** The powers of normal and exponential tails over the range that matters, and of the heaviest. */
const NORMAL_POWER = 0.58;
const EXPONENTIAL_POWER = 1.15;
const HEAVIEST_POWER = 2.5;
/** The quantile of the maxima that the tail is pinned to. */
const HIGH = 0.85;
/** The single point is held to the asked rate. The other lanes have this much room. */
const MARGIN = 1.2;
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

/**
 * The false alarms a week that one side of a lane may raise. A fit errs the more, the farther out
 * it reaches, and errors add alarms on balance, so a low rate is divided by more.
 */
function laneRate(lane: number, rate: number): number {
  const shares = Math.max(2, 3.3 * Math.exp(-0.6 * Math.log(rate)));
  return ((lane === POINT ? 1.5 : 1) * rate) / shares;
}

/** The reduced variate of Gumbel's distribution. */
function reduced(share: number): number {
  return -Math.log(-Math.log(share));
}

/** The level that standard normal noise passes with a chance of e to the minus `hazard`. */
function normalLevel(hazard: number): number {
  return Math.sqrt(2 * hazard - Math.log(4 * Math.PI * hazard));
}

/** The maxima of one side of a lane, and the cumulative hazard at which a block's maximum lies. */
interface Maxima {
  readonly codes: Int16Array;
  readonly first: number;
  readonly count: number;
  readonly hazard: number;
}

/** The power by which the level grows with the cumulative hazard, in a tail of Weibull's kind. */
function tailPower(lane: number, { codes, first, count, hazard }: Maxima): number {
  const lightest = lane === STEP ? 0.5 : NORMAL_POWER;
  const share = Math.min(HIGH, 1 - 2 / (count + 1));
  if (lane > POINT || share <= 0.7) return lightest;
  const median = logQuantile(codes, first, count, 0.5);
  const rise = logQuantile(codes, first, count, share) - median;
  const slope = rise / Math.log((hazard + reduced(share)) / (hazard + reduced(0.5)));
  // Incidents raise the high maxima alone. A heavy tail also lifts the median above that of normal noise.
  const normal =
    (lane === STEP ? 1 : 1.3 * SIGMA) * normalLevel(Math.max(3, hazard + reduced(0.5)));
  const excess = Math.max(0, median - Math.log(normal)) * (count / BLOCKS);
  const heaviest = (lane === STEP ? lightest : EXPONENTIAL_POWER) + HEAVIEST_POWER * excess;
  // The slope between two quantiles is noisy, so only a clear excess counts.
  return Math.max(lightest, Math.min(slope - 0.15, heaviest, HEAVIEST_POWER));
}

/** Extends the tail to `hazard` from a quantile of the maxima, which a few incidents do not move. */
function extrapolate(lane: number, maxima: Maxima, hazard: number): number {
  const { codes, first, count } = maxima;
  // In fewer blocks, one incident would be the usual maximum.
  if (count < 3) return 0;
  // Large steps are what operators call incidents, so fewer of them count as usual.
  const share = Math.min(lane === STEP ? 0.6 : HIGH, 1 - 2 / (count + 1));
  const reach = Math.log(hazard / (maxima.hazard + reduced(share)));
  return Math.exp(logQuantile(codes, first, count, share) + tailPower(lane, maxima) * reach);
}

/** What is known of a lane from the step and the asked rate alone. */
interface Prior {
  readonly length: number;
  /** The cumulative hazards of a block's maximum and of the threshold. */
  readonly blockHazard: number;
  readonly hazard: number;
  /** The threshold of normal noise: in its standard deviations, and for this lane. */
  readonly level: number;
  readonly normal: number;
  /** The threshold before any block. The noise is taken to be heavier, and averages to reduce it little. */
  readonly prior: number;
}

function priorOf(step: number, rate: number, lane: number): Prior {
  const length = blockLength(step);
  const weight = lane < WINDOW ? 1 : 2 / (1 + windowLength(step, lane - WINDOW));
  const blockHazard = Math.log(1 + length * Math.min(1, 2 * weight));
  const hazard = Math.max(3, blockHazard + Math.log(WEEK / (length * step * laneRate(lane, rate))));
  const level = normalLevel(hazard);
  const normal = SIGMA * level * Math.sqrt(weight / (2 - weight));
  const prior = 1.3 * SIGMA * level * Math.exp(0.12 * Math.log(weight));
  return { length, blockHazard, hazard, level, normal, prior };
}

// The series of a monitor mostly share a step.
let latest = { step: 0, rate: 0, priors: [] as Prior[] };

function priorsFor(step: number, rate: number): readonly Prior[] {
  if (step !== latest.step || rate !== latest.rate) {
    const priors = Array.from({ length: DRIFT }, (_, lane) => priorOf(step, rate, lane));
    latest = { step, rate, priors };
  }
  return latest.priors;
}

function fitThreshold(records: Records, at: number, side: number, rate: number): number {
  const { doubles: s, floats, shorts, bytes } = records;
  const lane = side % LANES;
  const step = s[at + F.step];
  const first = 4 * at + F.maxima + side * BLOCKS;
  const count = Math.min(BLOCKS, Math.ceil((s[at + F.turns] - lane) / LANES));
  if (lane === DRIFT) {
    if (s[at + F.count] * step < DRIFT_AGE || count < 2) return 1e30;
    const least = bytes[8 * at + F.signed] ? 5 * s[at + F.noise] : LEAST_DRIFT;
    return Math.max(least, 3 * Math.exp(logQuantile(shorts, first, count, HIGH)));
  }

  const { blockHazard, hazard, level, normal, prior, length } = priorsFor(step, rate)[lane];
  let fitted = extrapolate(lane, { codes: shorts, first, count, hazard: blockHazard }, hazard);
  if (lane === STEP) {
    floats[2 * at + F.normalStep] = level;
    return Math.max(fitted, MARGIN * level);
  }
  if (lane !== POINT) fitted *= MARGIN;
  // Real series wander in ways that two weeks do not show, the more so the more they already do.
  if (lane >= WINDOW) fitted += 0.5 * Math.max(0, fitted - 1.1 * normal);
  fitted = Math.max(fitted, normal);
  const evidence = (count * count * Math.min(length, 96)) / 2400;
  return fitted + Math.max(0, prior - fitted) / (1 + evidence);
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
