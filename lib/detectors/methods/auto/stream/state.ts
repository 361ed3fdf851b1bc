// The record of one series: the core's, and then what `auto` keeps besides.
import { float32, float64, type Migration, StateLayout } from '../../../../core/state.js';
import { metricLayout } from '../../../../kernels/ts/metric-state.js';
import { LEVEL } from './reading.js';

/** The values that are collected before the core starts. */
export const WARM_UP = 16;
/** The latest rows, from which an alarm's kind and start are told. A power of two. */
export const RECENT = 128;
export const LONGEST_PERIOD = 1536;
export const HISTORY = 2 * LONGEST_PERIOD;
/** Each scale keeps the means of so many rows. */
export const STRIDES = [1, 4, 16];
/** The means that a scale keeps at least, and the room in which they slide. */
export const SCALE_LENGTH = 288;
export const SCALE_ROOM = SCALE_LENGTH + 24;

export const envelopeLayout = new StateLayout('an envelope', 1, {
  count: float64(),
  mean: float64(),
  variance: float64(),
  /** For each side: the record, and the extremes of the last block and of this one. */
  high: float64(3),
  low: float64(3),
});

const incident = new StateLayout('an incident', 1, {
  /** The rows since it opened, or 0 if none is open. */
  age: float64(),
  cause: float64(),
  start: float64(),
  end: float64(),
  peak: float64(),
  strength: float64(),
  /** The level just before it, its slope and its noise. */
  level: float64(),
  slope: float64(),
  noise: float64(),
  peakError: float64(),
  peakValue: float64(),
});

const search = new StateLayout('a search for the period', 1, {
  dueAt: float64(),
  /** Two for each scale: the rough lags, and then the exact ones. */
  stage: float64(),
  lag: float64(),
  /** The sum of the mismatches at the lags so far, and the last two. */
  sum: float64(),
  last: float64(),
  beforeLast: float64(),
  /** The deepest dip at this scale, and then the best of the exact lags around it. */
  roughLag: float64(),
  roughDip: float64(),
  exactLag: float64(),
  exactMismatch: float64(),
  /** The best period of the scales so far. */
  period: float64(),
});

const fields = {
  core: metricLayout,
  rows: float64(),
  /** The values that were not missing. */
  count: float64(),
  /** The milliseconds in one unit of the times, or 0 if the series goes by rows. */
  timeUnit: float64(),
  lastTime: float64(),
  /** Whether the last adjusted value had the day and the week taken off. */
  knewHour: float64(),
  /** The history and the profile hold `(value - origin) / unit`, as they have single precision. */
  origin: float64(),
  unit: float64(),
  /** The steps in the history. On the clock, a step with no row counts too. */
  steps: float64(),
  /** The steps since the last value. */
  gap: float64(),
  period: float64(),
  phase: float64(),
  lastValue: float64(),
  lastSeason: float64(),
  lastAdjusted: float64(),
  /** The usual move of the value, and of the adjusted value. */
  usualMove: float64(),
  usualAdjustedMove: float64(),
  slope: float64(),
  /** The mean root of the last few dozen adjusted moves. */
  roughness: float64(),
  /** The share of large moves, and the fading count of outliers. */
  largeMoves: float64(),
  outliers: float64(),
  /** The row of the last outlier, and the interval before it. */
  lastOutlier: float64(),
  outlierInterval: float64(),
  /** The rows since the value last changed, and the fading record of that. */
  run: float64(),
  longestRun: float64(),
  /** What was last reported, the last row that belongs to it, and whether it still goes on. */
  toldCause: float64(),
  toldUntil: float64(),
  isOngoing: float64(),
  /** Whether a shift is part of what goes on. */
  isShifted: float64(),
  /** The first row since the last change, the last shift, and how many in a row undid the one before. */
  regimeStart: float64(),
  lastShift: float64(),
  swings: float64(),
  incident,
  /** What a step is measured from. */
  slowLevel: float64(),
  // The envelopes lie side by side.
  range: envelopeLayout,
  longLevel: envelopeLayout,
  step: envelopeLayout,
  jump: envelopeLayout,
  spread: envelopeLayout,
  shape16: envelopeLayout,
  shape64: envelopeLayout,
  shape256: envelopeLayout,
  search,
  /** The first values, and then their times. */
  first: float64(2 * WARM_UP),
  /** A ring of pairs: the value less its seasons, and its time. */
  recent: float64(2 * RECENT),
  scales: float64(STRIDES.length * SCALE_ROOM),
  history: float32(HISTORY),
  profile: float32(LONGEST_PERIOD),
};

const used = new StateLayout('auto', 2, fields);

/** The core's kernel finds a record by its index, so ours is as long as a whole number of its own. */
export const CORES_PER_RECORD = Math.ceil((used.size + 1) / metricLayout.size);
export const RECORD_SIZE = CORES_PER_RECORD * metricLayout.size;

export function seriesLayout(migration?: Migration): StateLayout {
  const padding = float64(RECORD_SIZE - used.size);
  return new StateLayout('auto', 2, { ...fields, padding }, migration);
}

export const AUTO = used.at;
export const ENVELOPE = envelopeLayout.at;
export const ENVELOPE_SIZE = envelopeLayout.size;
export const INCIDENT = incident.at;
export const SEARCH = search.at;

/** The remainder from 0 up, for counts that are kept as doubles: on those `%` is many times slower. */
export function remainder(count: number, divisor: number): number {
  return (count - divisor * Math.floor(count / divisor)) | 0;
}

export function isOnClock(s: Float64Array, at: number): boolean {
  return s[at + AUTO.timeUnit] > 0;
}

/** Where the ring has the adjusted value of a row. Its time follows. */
export function recentAt(at: number, row: number): number {
  return at + AUTO.recent + 2 * (row & (RECENT - 1));
}

/** Whether the numbers that index a restored record, or end its loops, are possible. */
export function isPossible(s: Float64Array): boolean {
  const isUpTo = (field: number, most: number): boolean =>
    Number.isSafeInteger(s[field]) && s[field] >= 0 && s[field] <= most;
  const rows = [INCIDENT.start, INCIDENT.end, INCIDENT.peak].map((field) => AUTO.incident + field);
  const lags = [SEARCH.lag, SEARCH.roughLag, SEARCH.exactLag, SEARCH.period];
  return (
    [AUTO.rows, AUTO.steps].every((field) => isUpTo(field, Infinity)) &&
    [...rows, AUTO.count, AUTO.run, AUTO.regimeStart, AUTO.toldUntil].every((field) =>
      isUpTo(field, s[AUTO.rows]),
    ) &&
    lags.every((field) => isUpTo(AUTO.search + field, 2 * LONGEST_PERIOD)) &&
    isUpTo(AUTO.search + SEARCH.stage, 2 * STRIDES.length) &&
    isUpTo(AUTO.incident + INCIDENT.cause, LEVEL) &&
    isUpTo(AUTO.period, LONGEST_PERIOD) &&
    isUpTo(AUTO.phase, s[AUTO.period])
  );
}
