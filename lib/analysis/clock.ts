// The cycles that the times of a series suggest, and how its rows fall on days.
import { lowerBound } from '../core/search.js';
import { rowwise } from '../math/rowwise.js';
import { median, spreadEvenly } from '../math/statistics.js';
import { weekdayOf } from '../time/day-rules.js';
import { DAY, HOUR, MINUTE, SECOND, WEEK, YEAR } from '../time/duration.js';
import { dayNumber } from '../time/holidays.js';
import { usualStep } from '../time/timeline.js';
import { type DayLayout, lastBefore } from './calendar-effects.js';
import { type Cycle, cycleOf } from './cycle.js';

const JITTER = 0.05;
const SAMPLED_STARTS = 63;
/** Rows in bursts have a tiny usual step, by which a cycle would have far more phases than rows. */
const MOST_PHASES_PER_ROW = 4;
const MOST_SLOTS = 1440;
const MONDAY_TO_FRIDAY = [0, 1, 2, 3, 4];

/** The wall times of a series' positions. */
export class Clock {
  readonly walls: Float64Array;
  /** The usual distance between them, without its jitter. */
  readonly step: number;
  /** A time that is on the step. */
  readonly origin: number;

  constructor(walls: Float64Array) {
    const usual = usualStep(walls) ?? Infinity;
    const unit = [DAY, HOUR, MINUTE, SECOND].find((size) => size <= (1 + JITTER) * usual) ?? 1;
    const whole = Math.round(usual / unit) * unit;
    const step = Math.abs(whole / usual - 1) <= JITTER ? whole : usual;
    const middle = walls[walls.length >> 1];
    const near = walls.subarray(walls.length >> 1, (walls.length >> 1) + SAMPLED_STARTS);
    const offsets = near.map((wall) => wall - middle - Math.round((wall - middle) / step) * step);
    this.walls = walls;
    this.step = step;
    this.origin = middle + (step <= WEEK ? median(offsets) : 0);
  }

  /** How many positions a stretch of this duration usually holds; 0 if the series is shorter. */
  positionsIn(duration: number): number {
    const { walls } = this;
    const last = lowerBound(this.walls, walls[walls.length - 1] - duration);
    if (last === 0) return 0;
    const counts = Float64Array.from({ length: SAMPLED_STARTS }, (_, i) => {
      const start = spreadEvenly(i, SAMPLED_STARTS, last);
      return lowerBound(this.walls, walls[start] + duration - this.step / 2) - start;
    });
    return median(counts);
  }

  /** The position at this wall time, or -1 if there is none. */
  positionAt(wall: number): number {
    const at = lowerBound(this.walls, wall - this.step / 2);
    return this.walls[at] < wall + this.step / 2 ? at : -1;
  }

  /** The cycle of this duration; undefined if the steps are too long for it, or the series too short. */
  cycle(duration: number): Cycle | undefined {
    const { walls, origin } = this;
    const size = Math.min(Math.round(duration / this.step), MOST_PHASES_PER_ROW * walls.length);
    const period = this.positionsIn(duration);
    if (period < 2 || size < 2) return undefined;
    const counts = rowwise(walls).minus(origin).times(size).over(duration).plus(0.5).floor();
    return cycleOf(counts, size, period);
  }

  /** The durations of the seasons to try, short to long. Finer steps get their year from the days. */
  get seasons(): number[] {
    return this.step > WEEK ? [YEAR] : [MINUTE, HOUR, DAY, WEEK];
  }

  /** Undefined where a step is longer than a week. */
  dayLayout(values: Float64Array): DayLayout | undefined {
    const { walls, step, origin } = this;
    if (step > WEEK) return undefined;
    const days = new Set<number>();
    for (let t = 0; t < walls.length; t++) {
      if (Number.isNaN(values[t])) continue;
      const day = dayNumber(walls[t]);
      days.add(day);
      t = lastBefore(walls, t, (day + 1) * DAY);
    }
    const room = Math.ceil((MOST_PHASES_PER_ROW * 2 * walls.length) / (days.size || 1));
    const slots = step < DAY ? Math.min(Math.round(DAY / step), MOST_SLOTS, room) : 1;
    // The middle of a slot is put on the step, unless that would carry rows over midnight.
    const width = DAY / slots;
    const into = origin - Math.floor(origin / width) * width;
    const isEarly = step < DAY && into > (1 - JITTER) * width;
    const shift = step < width ? 0 : width / 2 - into + (isEarly ? width : 0);
    const weekdays = [...new Set(Array.from(days, weekdayOf))].sort();
    const span = Math.max(Math.round(step / DAY), 1);
    return { slots, shift, span, workdays: weekdays.length < 7 ? weekdays : MONDAY_TO_FRIDAY };
  }
}
