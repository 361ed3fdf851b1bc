// Finds the step of a series, and lays out its slots and windows for it.
import {
  FIELD as F,
  LANES,
  metricLayout,
  type Records,
  STEP,
  WARM_UP,
  WINDOWS,
} from '../../../kernels/ts/metric-state.js';
import { isCount } from '../../../models/forecasting/saved.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../../time/duration.js';

/** The step of a series that has neither times nor `step`. */
const ROW_STEP = MINUTE;

const COMMON_STEPS = [
  ...[1, 2, 5, 10, 15, 20, 30].flatMap((count) => [count * SECOND, count * MINUTE]),
  ...[1, 2, 3, 4, 6, 8, 12, 24].map((count) => count * HOUR),
];
const SHORTEST_WINDOW = 3.5;
const LONGEST_WINDOW = 3 * HOUR;
/** A step that is off by this factor is given up. */
const STEP_TOLERANCE = 1.6;

/** The common step that a measured one is near, so that jitter does not shift the slots. */
function nearestStep(measured: number): number {
  const distance = (step: number): number => Math.abs(Math.log(step / measured));
  const nearest = COMMON_STEPS.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  return distance(nearest) < 0.2 ? nearest : measured;
}

/** Points in a block of six hours, within bounds that keep its maximum of use. */
export function blockLength(step: number): number {
  return LANES * Math.round(Math.min(Math.max((6 * HOUR) / step, 24), 21_600) / LANES);
}

/** The points that the moving average in a window's lane spans. */
export function windowLength(step: number, window: number): number {
  const longest = Math.min(Math.max(LONGEST_WINDOW / step, 16), 10_800);
  return SHORTEST_WINDOW * Math.exp((Math.log(longest / SHORTEST_WINDOW) * window) / (WINDOWS - 1));
}

/** Leaves only what `adoptStep` needs to begin again. */
export function forgetAll({ doubles: s }: Records, at: number): void {
  const [clock, counter, quantum] = [s[at + F.clock], s[at + F.counter], s[at + F.quantum]];
  s.fill(0, at, at + F.formerUntil + 1);
  [s[at + F.clock], s[at + F.counter], s[at + F.quantum]] = [clock, counter, quantum];
}

/** Whether the steps since the warm-up were all tiny beside those in it, as after a slow first request. */
export function startedOnOutlier({ doubles: s, floats }: Records, at: number): boolean {
  const peaks = 2 * at + F.peaks + STEP;
  const largest = Math.max(floats[peaks], floats[peaks + LANES]);
  const isEarly = s[at + F.turns] === 0 && s[at + F.count] > 2 * WARM_UP && s[at + F.count] < 32;
  return (
    isEarly && s[at + F.quantum] < Math.sqrt(s[at + F.stepVariance]) && largest > 0 && largest < 0.2
  );
}

/** Sets the step at a point whose wall-clock time is `wall`. Slots of another width start anew. */
export function adoptStep(records: Records, at: number, step: number, wall: number): void {
  const { doubles: s, floats, bytes } = records;
  const coarse = Math.max(1, Math.round(DAY / Math.max(step, 30 * MINUTE)));
  const fine = Math.max(1, Math.round(DAY / coarse / Math.max(step, 5 * MINUTE)));
  if (coarse !== bytes[8 * at + F.coarseSlots] || fine !== bytes[8 * at + F.fineSlots]) {
    forgetAll(records, at);
    bytes[8 * at + F.coarseSlots] = coarse;
    bytes[8 * at + F.fineSlots] = fine;
  }
  s[at + F.step] = step;
  s[at + F.interval] = step;
  s[at + F.slotWidth] = DAY / (coarse * fine);
  s[at + F.phase] = step / 2 - (wall - Math.floor(wall / step) * step);
  s[at + F.turnAt] = s[at + F.count] + blockLength(step);
  for (let window = 0; window < WINDOWS; window++) {
    floats[2 * at + F.windowRates + window] = 2 / (1 + windowLength(step, window));
  }
}

/** Takes one of the first times. Gives the step once three intervals are known, and until then 0. */
export function measureStep({ doubles: s, floats }: Records, at: number, time: number): number {
  if (Number.isNaN(time)) return ROW_STEP;
  const seen = s[at + F.turns]++;
  const intervals = floats.subarray(2 * at + F.firstIntervals, 2 * at + F.firstIntervals + 3);
  if (seen > 0) intervals[seen - 1] = Math.min(Math.abs(time - s[at + F.clock]), 1e15);
  if (seen < intervals.length) return 0;
  const [, median, longest] = intervals.sort();
  return nearestStep(median || longest || ROW_STEP);
}

/** The step that the series has changed to, or 0. */
export function changedStep(s: Float64Array, at: number): number {
  const ratio = s[at + F.interval] / s[at + F.step];
  return Math.max(ratio, 1 / ratio) > STEP_TOLERANCE ? nearestStep(s[at + F.interval]) : 0;
}

/** Whether the numbers that index a restored record, or end its loops, are possible. */
export function isPossible({ doubles: s, bytes }: Records): boolean {
  const { count, step, turns, slotWidth } = metricLayout.views(s);
  const [coarse, fine] = [bytes[F.coarseSlots], bytes[F.fineSlots]];
  if (!isCount(count[0]) || !isCount(turns[0]) || bytes[F.waiting] !== 0) return false;
  if (step[0] === 0) return turns[0] <= 3 && coarse === 0;
  const hasSlots = coarse >= 1 && coarse <= 48 && fine >= 1 && fine * coarse <= 288;
  return step[0] > 0 && step[0] < Infinity && hasSlots && slotWidth[0] > 0;
}
