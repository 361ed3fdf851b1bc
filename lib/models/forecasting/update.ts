// Puts the rows that a fitted model is given later on its time steps.
import { type Context, warn } from '../../core/context.js';
import { mismatch } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import type { Series } from '../../core/series.js';
import type { Timeline } from '../../time/timeline.js';
import { movedTo, stepsTo, type TimeAxis, timesAfter } from './time-axis.js';

/** One update may skip this many time steps. */
const LONGEST_GAP = 1_000_000;

function checkRising(times: Float64Array, last: number): void {
  times.forEach((time, row) => {
    const before = row > 0 ? times[row - 1] : last;
    if (time > before) return;
    throw mismatch('INVALID_INPUT', `times, row ${row}`, `a time after ${before}`, time);
  });
}

/** The step of each row, and the axis after them. A row on a step that has passed is left out. */
export function placeUpdate(
  axis: TimeAxis | undefined,
  { length, times: given }: Pick<Series, 'length' | 'times'>,
  mostSkipped: number,
  context: Pick<Context, 'warnings'>,
): { timeline: Timeline; axis: TimeAxis | undefined } {
  if (!axis) {
    if (given) {
      checkRising(given, -Infinity);
      warn(context, 'TIMES_IGNORED', 'The model was fitted without times. Each row is one step.');
    }
    return { timeline: { length, positions: undefined }, axis };
  }
  const times = given ?? timesAfter(axis, length);
  checkRising(times, axis.last);
  const steps = stepsTo(axis, times);
  const reach = steps.reduce((most, step) => Math.max(most, step), 0);
  checkLimit('time steps with no row', reach - length, Math.min(mostSkipped, LONGEST_GAP));
  // The hour that a clock change repeats is no fault of the data.
  const isEarly = (time: number): boolean =>
    axis.timeZone === undefined || axis.unit !== 'fixed' || time - axis.last < axis.size / 2;
  if (steps.some((step, row) => step < 1 && isEarly(times[row]))) {
    const message = 'A row fell on a time step that the model had passed. It was left out.';
    warn(context, 'REPEATED_TIMES', message);
  }
  const positions = Int32Array.from(steps, (step) => Math.max(step - 1, -1));
  return { timeline: { length: reach, positions }, axis: movedTo(axis, times[length - 1], reach) };
}
