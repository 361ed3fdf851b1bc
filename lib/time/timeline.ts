import { type Context, warn } from '../core/context.js';
import { LIMITS } from '../core/limits.js';
import { countOf } from '../core/text.js';
import { areDates } from './calendar.js';
import { DAY } from './duration.js';
import { countOpenSteps, findOpeningHours, wallOfOpenStep } from './opening-hours.js';
import { WallClock } from './zone.js';

/** Says which of a method's evenly spaced positions each of the caller's rows stands at. */
export interface Timeline {
  /** The number of positions. */
  readonly length: number;
  /** The position of each row, or -1 for one that is left out. Undefined where row i is at i. */
  readonly positions: Int32Array | undefined;
}

/** Counting weekdays only keeps a trading week at five steps. */
export interface TimeStep {
  size: number;
  weekdaysOnly: boolean;
}

/** A step may be off by this share of its size and still count as even, as months are. */
const JITTER = 0.25;
const EVEN_SHARE = 0.9;
const FEWEST_STEPS = 5;
/** Filling gaps may make a series at most this many times as long. */
const LARGEST_GROWTH = 4;

type Warnings = Pick<Context, 'warnings'>;

/** The rows in order of time, equal times in the order given; undefined if they already are. */
export function sortRows(times: Float64Array): Int32Array | undefined {
  if (times.every((time, row) => row === 0 || time >= times[row - 1])) return undefined;
  const rows = Int32Array.from(times.keys());
  return rows.sort((left, right) => times[left] - times[right] || left - right);
}

function isWeekend(time: number): boolean {
  // Day 0 was a Thursday.
  return (((Math.floor(time / DAY) + 3) % 7) + 7) % 7 >= 5;
}

/** Closed hours take no time. A time keeps its distance from its slot, so that a stray one shows. */
function withoutClosedHours(sorted: Float64Array, step: number): Float64Array {
  const hours = areDates(sorted) ? findOpeningHours(sorted, step) : undefined;
  if (!hours) return sorted;
  return sorted.map((time) => {
    const count = countOpenSteps(hours, time);
    return count * step + time - wallOfOpenStep(hours, count);
  });
}

/** The usual distance between sorted times; undefined if they are all the same. */
export function usualStep(sorted: Float64Array): TimeStep | undefined {
  const sample: number[] = [];
  const stride = Math.ceil(sorted.length / 10_000) | 1;
  for (let i = 1; i < sorted.length; i += stride) {
    if (sorted[i] > sorted[i - 1]) sample.push(sorted[i] - sorted[i - 1]);
  }
  if (sample.length === 0) return undefined;
  const distances = Float64Array.from(sample).sort();
  const middle = distances[(sample.length - 1) >> 1];
  const near = (size: number): Float64Array =>
    distances.filter((distance) => Math.abs(distance / size - 1) <= JITTER / 5);
  // Where most rows are lost, the median is a multiple of the step, which is still about as common.
  const least = Math.max(0.7 * near(middle).length, 0.15 * sample.length, FEWEST_STEPS);
  const steps = [4, 3, 2]
    .map((parts) => near(middle / parts))
    .find(({ length }) => length >= least);
  const size = steps ? steps[steps.length >> 1] : middle;
  const twoWeekends = sorted[sorted.length - 1] - sorted[0] >= 14 * DAY;
  return { size, weekdaysOnly: size === DAY && twoWeekends && !sorted.some(isWeekend) };
}

/** Counts whole steps along sorted times; undefined if the times do not keep to their usual step. */
function countSteps(sorted: Float64Array): Int32Array | undefined {
  const step = usualStep(sorted);
  if (!step) return undefined;
  const times = withoutClosedHours(sorted, step.size);
  const longest = Math.min(LARGEST_GROWTH * times.length + 100, LIMITS.values);
  const steps = new Int32Array(times.length);
  let uneven = 0;
  // Measuring from the last time that was on the step keeps a stray one from shifting the rest.
  let anchor = 0;
  for (let i = 1; i < times.length; i++) {
    const distance = (times[i] - times[anchor]) / step.size;
    const whole = Math.round(distance);
    if (!(steps[anchor] + whole < longest)) return undefined;
    steps[i] = steps[anchor] + whole;
    const offStep = Math.abs(distance - whole) > JITTER;
    const lastDistance = (times[i] - times[i - 1]) / step.size;
    const rephased = anchor < i - 1 && Math.abs(lastDistance - 1) <= JITTER;
    if (offStep || (lastDistance > 0 && steps[i] === steps[i - 1])) uneven++;
    if (!offStep || rephased) anchor = i;
  }
  return uneven <= (1 - EVEN_SHARE) * times.length ? steps : undefined;
}

interface Survey {
  /** The rows in order of time. */
  order: Int32Array | undefined;
  /** The step count of each of them, if the times are even. */
  steps: Int32Array | undefined;
  /** How many share a step with the one before, and how many steps have no row. */
  repeats: number;
  gaps: number;
}

function survey(times: Float64Array): Survey {
  const order = sortRows(times);
  const sorted = order ? Float64Array.from(order, (row) => times[row]) : times;
  const steps = countSteps(sorted);
  const marks = steps ?? sorted;
  let repeats = 0;
  for (let i = 1; i < marks.length; i++) if (marks[i] === marks[i - 1]) repeats++;
  const gaps = steps ? steps[steps.length - 1] + 1 - (steps.length - repeats) : 0;
  return { order, steps, repeats, gaps };
}

function warnOfTimes(found: Survey, length: number, onGrid: boolean, context: Warnings): void {
  if (found.order) {
    const message =
      'The rows are not in order of time. They were read in that order; results keep yours.';
    warn(context, 'UNSORTED_TIMES', message);
  }
  if (found.repeats > 0) {
    const policy = onGrid ? 'The rows of one time count as their mean' : 'Each counts as a step';
    const message = `${countOf(found.repeats, 'row')} repeated the time of another. ${policy}.`;
    warn(context, 'REPEATED_TIMES', message);
  }
  if (found.gaps > 0) {
    const message = `${countOf(found.gaps, 'time step')} had no row. They count as missing values.`;
    warn(context, 'TIME_GAPS', message);
  }
  if (!found.steps && found.repeats < length - 1) {
    const message = 'The times are not evenly spaced. Each row counts as one step.';
    warn(context, 'UNEVEN_TIMES', message);
  }
}

function place(length: number, order?: Int32Array, steps?: Int32Array): Timeline {
  if (!order && !steps) return { length, positions: undefined };
  const positions = new Int32Array(length);
  for (let i = 0; i < length; i++) positions[order ? order[i] : i] = steps ? steps[i] : i;
  return { length: steps ? steps[length - 1] + 1 : length, positions };
}

/** One position per row, in order of time. */
export function sequenceTimeline(
  length: number,
  times: Float64Array | undefined,
  context: Warnings,
): Timeline {
  if (!times) return place(length);
  const found = survey(times);
  warnOfTimes(found, length, false, context);
  return place(length, found.order);
}

/** One position per time step, with or without a row, so that seasons keep their phase. */
export function gridTimeline(
  length: number,
  times: Float64Array | undefined,
  timeZone: string | undefined,
  context: Warnings,
): Timeline {
  if (!times) return place(length);
  let found = survey(times);
  let told = found;
  if (timeZone !== undefined) {
    const clock = new WallClock(timeZone);
    const local = survey(times.map((time) => clock.toWall(time)));
    // What a clock change skips, repeats or moves is no fault of the data: no warning.
    if (local.steps && (!found.steps || local.gaps < found.gaps)) {
      told = { ...local, order: found.order, repeats: found.repeats };
    }
    if (local.steps) found = local;
  }
  warnOfTimes(told, length, told.steps !== undefined, context);
  return place(length, found.order, found.repeats + found.gaps > 0 ? found.steps : undefined);
}

/** Leaves out of a sequence the rows at which any of `columns` is missing. */
export function withoutMissing(timeline: Timeline, columns: readonly Float64Array[]): Timeline {
  const rows = timeline.positions ? firstRows(timeline) : undefined;
  const positions = new Int32Array(timeline.length).fill(-1);
  let length = 0;
  for (let i = 0; i < timeline.length; i++) {
    const row = rows ? rows[i] : i;
    let present = true;
    for (const column of columns) present &&= !Number.isNaN(column[row]);
    if (present) positions[row] = length++;
  }
  return length === timeline.length ? timeline : { length, positions };
}

/** The first row at each position, or -1 where it has none. */
export function firstRows({ length, positions }: Timeline): Int32Array {
  const rows = new Int32Array(length);
  if (!positions) return rows.map((_, position) => position);
  rows.fill(-1);
  for (let row = positions.length - 1; row >= 0; row--) {
    if (positions[row] >= 0) rows[positions[row]] = row;
  }
  return rows;
}

/** Values by position: NaN where there is no row, the mean where there are several. */
export function toPositions({ length, positions }: Timeline, values: Float64Array): Float64Array {
  if (!positions) return values;
  const placed = new Float64Array(length).fill(Number.NaN);
  const counts = new Int32Array(length);
  for (let row = 0; row < values.length; row++) {
    const position = positions[row];
    if (position < 0 || Number.isNaN(values[row])) continue;
    const count = ++counts[position];
    if (count === 1) placed[position] = values[row];
    else placed[position] += (values[row] - placed[position]) / count;
  }
  return placed;
}

/** Results by row. A row that was left out gets NaN, which a Uint8Array stores as 0. */
export function toRows<Track extends Float64Array | Uint8Array>(
  { positions }: Timeline,
  track: Track,
): Track {
  if (!positions) return track;
  const byRow = new (track.constructor as new (length: number) => Track)(positions.length);
  for (let row = 0; row < positions.length; row++) {
    byRow[row] = positions[row] < 0 ? Number.NaN : track[positions[row]];
  }
  return byRow;
}
