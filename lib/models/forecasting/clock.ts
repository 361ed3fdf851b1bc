// Where the steps of a series stand in the calendar.
import { DAY, WEEK } from '../../time/duration.js';
import type { TimeAxis } from './time-axis.js';

export interface Clock {
  /** The wall time of each step. */
  readonly walls: Float64Array;
  readonly axis: TimeAxis;
  /** The seasons that the step suggests, short to long: the day and the week, or the year of months. */
  readonly periods: readonly number[];
}

function stepsInSeasons({ unit, size, hours }: TimeAxis): number[] {
  if (unit === 'month') return [12 / size];
  if (!hours) return [DAY / size, WEEK / size];
  const days = new Set(hours.open.map((slot) => Math.floor((slot * size) / DAY)));
  return [hours.open.length / days.size, hours.open.length];
}

/** Undefined unless the times are dates that keep to a step. */
export function clockOf(
  walls: Float64Array | undefined,
  axis: TimeAxis | undefined,
): Clock | undefined {
  if (!walls || !axis || axis.unit === 'uneven') return undefined;
  const periods = stepsInSeasons(axis).filter(
    (steps) => steps > 1.5 && Math.abs(steps - Math.round(steps)) < 0.01,
  );
  return { walls, axis, periods: [...new Set(periods.map(Math.round))] };
}

/** The clock of the steps from `from` up to `to`. */
export function clockBetween(
  clock: Clock | undefined,
  from: number,
  to?: number,
): Clock | undefined {
  return clock && { ...clock, walls: clock.walls.subarray(from, to) };
}
