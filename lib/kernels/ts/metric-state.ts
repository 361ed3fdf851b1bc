// The record of one series under `metric`. native/kernels/metric-state.hpp mirrors it field by field.
import { float32, float64, int16, StateLayout, uint8 } from '../../core/state.js';

/** Five minutes of the day, and then half-hours of the week. A long step uses fewer of each. */
export const DAY_SLOTS = 288;
const WEEK_SLOTS = 336;
const SLOTS = DAY_SLOTS + WEEK_SLOTS;

/** The statistics, or lanes. Lane `l` is a rise, and lane `l + LANES` the same as a fall. */
export const LANES = 8;
/** The change from the last point, in the data's own unit. */
export const STEP = 0;
/** The change from the last few points, against the noise at this hour and level. */
export const JUMP = 1;
/** The residual of this point. */
export const POINT = 2;
/** The first of the moving averages of the residual, from short to long. */
export const WINDOW = 3;
export const WINDOWS = 4;
/** How far the level has moved from what past days and weeks had. */
export const DRIFT = 7;

/** The blocks whose maxima give the thresholds. */
export const BLOCKS = 60;
export const VERDICTS = 6;
/** The points that are learned from before one is scored. */
export const WARM_UP = 7;

/** The values of `mode`. Each learns less than the one before. */
export const CALM = 0;
export const DEPARTED = 1;
/** A slot that is new does not start from the latest values. */
export const HELD = 2;
export const FROZEN = 3;

/** The visit to a slot that is under way. Residuals are in units of `unit` times the gain. */
const visit = new StateLayout('visit', 1, {
  sum: float64(),
  /** The sum of what the prediction adds to the slot's own value. */
  added: float64(),
  count: float64(),
  highest: float64(),
  lowest: float64(),
  unit: float64(),
  value: float64(),
  slope: float64(),
  /** The residuals that earlier visits make normal here. */
  allowedBelow: float64(),
  allowedAbove: float64(),
  slot: float64(),
  /** The usual size of a visit's mean residual, and of its spread around that mean. */
  usualMean: float64(),
  usualSpread: float64(),
  closed: float64(),
});

/** The departure from the expected that is under way. One that raised an event is an incident. */
const departure = new StateLayout('departure', 1, {
  side: float64(),
  lane: float64(),
  points: float64(),
  /** Points since its last event, or 0 if it has raised none. */
  sinceEvent: float64(),
  calmPoints: float64(),
  depth: float64(),
  calmEvidence: float64(),
  /** Its largest residual, and its highest score. */
  peak: float64(),
  score: float64(),
  /** The means of its values and of the profile, and their moments. */
  value: float64(),
  profile: float64(),
  variance: float64(),
  covariance: float64(),
});

export const metricLayout = new StateLayout('metric', 1, {
  count: float64(),
  /** The count at which the kernel next hands over. */
  dueAt: float64(),
  clock: float64(),
  /** In milliseconds; 0 until it is known. */
  step: float64(),
  /** A running median of the time between points. */
  interval: float64(),
  counter: float64(),
  /** The change that one more count makes; 0 once a value was not whole. */
  quantum: float64(),
  smallestChange: float64(),
  magnitude: float64(),
  /** What a relative departure is relative to. It stays fixed once a value was negative. */
  size: float64(),
  /** The profile is `base + gain * slot value`, so a new normal rescales it at once. */
  base: float64(),
  gain: float64(),
  drift: float64(),
  noise: float64(),
  jumpNoise: float64(),
  stepVariance: float64(),
  lastValue: float64(),
  lastResidual: float64(),
  lastProfile: float64(),
  localValue: float64(),
  localResidual: float64(),
  /** The residual of the last few points before any departure. */
  calmResidual: float64(),
  /** How far a day that was not seen before, or a holiday, may be from the profile. */
  slack: float64(),
  /** What is added to a wall-clock time, so that slots begin between two points. */
  phase: float64(),
  slotWidth: float64(),
  slotNumber: float64(),
  /** The mean of the day's slots in this slot of the week, and what shrinking took off the week. */
  dayMean: float64(),
  shrunk: float64(),
  day: visit,
  week: visit,
  windows: float32(WINDOWS),
  windowRates: float32(WINDOWS),
  thresholds: float32(2 * LANES),
  peaks: float32(2 * LANES),
  /** The threshold that the step would have in normal noise. */
  normalStep: float32(),
  /** The day's swing, in slot values, and the size of what came again and again on the first day. */
  swing: float32(),
  recurring: float32(),
  /** Slots of the week in one day, and slots of the day in one of those. */
  coarseSlots: uint8(),
  fineSlots: uint8(),
  mode: uint8(),
  /** The kernel has handed a point over, and takes no other until this is cleared. */
  waiting: uint8(),
  signed: uint8(),
  /** Whether this slot of the day was visited before. */
  familiar: uint8(),
  newWeekSlot: uint8(),
  holiday: uint8(),
  /** Whether this slot of the week holds an edge, such as the start of a job. */
  hasEdge: uint8(),
  /** Whether the visits under way saw a departure, of which they learn only what has come before. */
  dayDisturbed: uint8(),
  weekDisturbed: uint8(),
  hour: uint8(),
  /** Nothing is learned, as the new normal has no shape and may yet end. */
  resting: uint8(),
  /** One more than the slot of the week in which learning the week began. */
  seam: float32(),
  /** How far the wall clock is ahead of UTC. */
  zoneOffset: float32(),
  /** For how many more slots the edges of the day count as unpunctual. */
  unpunctual: float32(),
  /** For each hour, the factors on `noise` and `jumpNoise`, less 1. */
  hourlyNoise: float32(48),
  slotValues: float32(SLOTS),
  /** The last two visits of each slot, the later first, in the codes of metric-seasons.ts. */
  visitMeans: int16(2 * SLOTS),
  visitSpreads: uint8(2 * SLOTS),
  visitCounts: uint8(SLOTS),
  // The kernel reads nothing from here on.
  maxima: int16(2 * LANES * BLOCKS),
  /** How many times a lane's block was closed, and the count at which the next one is. */
  turns: float64(),
  turnAt: float64(),
  firstIntervals: float32(3),
  /** The peaks of the last three departures on the first day, in slot values. */
  firstPeaks: float32(3),
  departure,
  /** The base and gain before the last new normal, and the count until which they may return. */
  formerBase: float64(),
  formerGain: float64(),
  formerUntil: float64(),
  /** Each is a time of the week, a length (negative for a real incident), and a relative departure. */
  verdicts: float32(3 * VERDICTS),
});

export const FIELD = metricLayout.at;
export const VISIT = visit.at;
export const DEPARTURE = departure.at;
export const DEPARTURE_SIZE = departure.size;

/** What the kernel says of a point that it hands over. */
export const NOTE = {
  position: 0,
  lane: 1,
  stepScore: 2,
  value: 3,
  /** The profile with the drift, and without. */
  baseline: 4,
  profile: 5,
  residual: 6,
  deviation: 7,
  size: 8,
  /** The mean of the last few values before it. */
  before: 9,
} as const;
export const NOTE_SIZE = 10;

/** The records in a slab, as each type of their fields. A record at `at` is at `2 * at` in floats. */
export interface Records {
  readonly doubles: Float64Array;
  readonly floats: Float32Array;
  readonly shorts: Int16Array;
  readonly bytes: Uint8Array;
}

const viewed = new WeakMap<Float64Array, Records>();

export function recordsOf(slab: Float64Array): Records {
  let records = viewed.get(slab);
  if (!records) {
    const { buffer, byteOffset, length } = slab;
    records = {
      doubles: slab,
      floats: new Float32Array(buffer, byteOffset, 2 * length),
      shorts: new Int16Array(buffer, byteOffset, 4 * length),
      bytes: new Uint8Array(buffer, byteOffset, 8 * length),
    };
    viewed.set(slab, records);
  }
  return records;
}

// As in C++, which differs from Math.min and Math.max on NaN and -0.
export function min(left: number, right: number): number {
  return left < right ? left : right;
}

export function max(left: number, right: number): number {
  return left > right ? left : right;
}

export function clamp(value: number, lowest: number, highest: number): number {
  return max(lowest, min(highest, value));
}

/** What two numbers agree on: the one nearer to 0, or 0 if their signs differ. */
export function minmod(left: number, right: number): number {
  return max(min(left, right), min(max(left, right), 0));
}

/** Keeps a number finite as a float. */
export function narrow(value: number): number {
  return clamp(value, -1e38, 1e38);
}

/** The smallest change that the series can make. */
export function resolutionOf(doubles: Float64Array, at: number): number {
  const quantum = doubles[at + FIELD.quantum];
  return quantum > 0 ? quantum : doubles[at + FIELD.smallestChange];
}

/** What is added to a value before taking ratios, so that they stay tame near 0. */
export function cushionOf(doubles: Float64Array, at: number): number {
  return max(max(resolutionOf(doubles, at), 0.2 * doubles[at + FIELD.magnitude]), 1e-100);
}
