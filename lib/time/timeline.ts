import { type Context, warn } from '../core/context.js';
import { LIMITS } from '../core/limits.js';
import { countOf } from '../core/text.js';
import { areDates } from './calendar.js';
import { countOpenSteps, findOpeningHours, wallOfOpenStep } from './opening-hours.js';
import { WallClock } from './zone.js';

/** Says which of a method's evenly spaced positions each of the caller's rows stands at. */
export interface Timeline {
  /** The number of positions. */
  readonly length: number;
  /** The position of each row, or -1 for one that is left out. Undefined where row i is at i. */
  readonly positions: Int32Array | undefined;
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
  let sorted = 1;
  while (sorted < times.length && times[sorted] >= times[sorted - 1]) sorted++;
  if (sorted >= times.length) return undefined;
  // An array's sort is stable, and takes runs that are in order, or in reverse, in one pass.
  const rows: number[] = [];
  for (let row = 0; row < times.length; row++) rows.push(row);
  return new Int32Array(rows.sort((left, right) => times[left] - times[right]));
}

function inOrder(times: Float64Array, order: Int32Array): Float64Array {
  const sorted = new Float64Array(order.length);
  for (let i = 0; i < order.length; i++) sorted[i] = times[order[i]];
  return sorted;
}

/** Closed hours take no time. A time keeps its distance from its slot, so that a stray one shows. */
function withoutClosedHours(sorted: Float64Array, step: number): Float64Array {
  const hours = areDates(sorted) ? findOpeningHours(sorted, step) : undefined;
  if (!hours) return sorted;
  const times = new Float64Array(sorted.length);
  for (let i = 0; i < times.length; i++) {
    const count = countOpenSteps(hours, sorted[i]);
    times[i] = count * step + sorted[i] - wallOfOpenStep(hours, count);
  }
  return times;
}

/** The step that sorted, positive distances keep to. */
function commonDistance(distances: Float64Array): number {
  const middle = distances[(distances.length - 1) >> 1];
  function near(size: number): Float64Array {
    let from = 0;
    while (from < distances.length && distances[from] / size - 1 < -JITTER / 5) from++;
    let to = from;
    while (to < distances.length && distances[to] / size - 1 <= JITTER / 5) to++;
    return distances.subarray(from, to);
  }
  // Where most rows are lost, the median is a multiple of the step, which is still about as common.
  const least = Math.max(0.7 * near(middle).length, 0.15 * distances.length, FEWEST_STEPS);
  const steps = [4, 3, 2]
    .map((parts) => near(middle / parts))
    .find(({ length }) => length >= least);
  return steps ? steps[steps.length >> 1] : middle;
}

/** The usual distance between sorted times; undefined if they are all the same. */
export function usualStep(sorted: Float64Array): number | undefined {
  const stride = Math.ceil(sorted.length / 10_000) | 1;
  const sample = new Float64Array(Math.ceil(sorted.length / stride));
  let [count, alike] = [0, 0];
  for (let i = 1; i < sorted.length; i += stride) {
    if (!(sorted[i] > sorted[i - 1])) continue;
    sample[count] = sorted[i] - sorted[i - 1];
    if (sample[count++] === sample[0]) alike++;
  }
  if (count === 0) return undefined;
  return alike > EVEN_SHARE * count ? sample[0] : commonDistance(sample.subarray(0, count).sort());
}

/** Whether each time follows the one before by exactly the same distance, as most do. */
function isSteady(times: Float64Array): boolean {
  const step = times[1] - times[0];
  for (let i = 2; i < times.length; i++) if (times[i] - times[i - 1] !== step) return false;
  return step > 0;
}

/** Counts whole steps along sorted times; undefined if the times do not keep to their usual step. */
function countSteps(sorted: Float64Array): Int32Array | undefined {
  const step = usualStep(sorted);
  if (!step) return undefined;
  const times = withoutClosedHours(sorted, step);
  const longest = Math.min(LARGEST_GROWTH * times.length + 100, LIMITS.values);
  const steps = new Int32Array(times.length);
  let uneven = 0;
  // Measuring from the last time that was on the step keeps a stray one from shifting the rest.
  let anchor = 0;
  for (let i = 1; i < times.length; i++) {
    if (anchor === i - 1 && times[i] - times[anchor] === step && steps[anchor] + 1 < longest) {
      steps[i] = steps[anchor++] + 1;
      continue;
    }
    const distance = (times[i] - times[anchor]) / step;
    const whole = Math.round(distance);
    if (!(steps[anchor] + whole < longest)) return undefined;
    steps[i] = steps[anchor] + whole;
    const offStep = Math.abs(distance - whole) > JITTER;
    const lastDistance = (times[i] - times[i - 1]) / step;
    const rephased = anchor < i - 1 && Math.abs(lastDistance - 1) <= JITTER;
    if (offStep || (lastDistance > 0 && steps[i] === steps[i - 1])) uneven++;
    if (!offStep || rephased) anchor = i;
  }
  return uneven <= (1 - EVEN_SHARE) * times.length ? steps : undefined;
}

interface Survey {
  /** The rows in order of time. */
  order: Int32Array | undefined;
  isEven: boolean;
  /** The step count of each of them, if the times are even but have repeats or gaps. */
  steps: Int32Array | undefined;
  /** How many share a step with the one before, and how many steps have no row. */
  repeats: number;
  gaps: number;
}

function survey(times: Float64Array): Survey {
  if (isSteady(times))
    return { order: undefined, isEven: true, steps: undefined, repeats: 0, gaps: 0 };
  const order = sortRows(times);
  const sorted = order ? inOrder(times, order) : times;
  const steps = countSteps(sorted);
  let repeats = 0;
  for (let i = 1; i < sorted.length; i++) {
    if (steps ? steps[i] === steps[i - 1] : sorted[i] === sorted[i - 1]) repeats++;
  }
  const gaps = steps ? steps[steps.length - 1] + 1 - (steps.length - repeats) : 0;
  return { order, isEven: !!steps, steps: repeats + gaps > 0 ? steps : undefined, repeats, gaps };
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
  if (!found.isEven && found.repeats < length - 1) {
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
    const local = survey(new WallClock(timeZone).toWalls(times));
    // What a clock change skips, repeats or moves is no fault of the data: no warning.
    if (local.isEven && (!found.isEven || local.gaps < found.gaps)) {
      told = { ...local, order: found.order, repeats: found.repeats };
    }
    if (local.isEven) found = local;
  }
  warnOfTimes(told, length, told.isEven, context);
  return place(length, found.order, found.steps);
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
  if (!positions) {
    for (let position = 0; position < length; position++) rows[position] = position;
    return rows;
  }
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
