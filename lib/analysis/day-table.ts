// Residuals laid out day by day, so that days of one kind can be compared.
import { mean, medianBetween } from '../math/statistics.js';
import { weekdayOf } from '../time/day-rules.js';
import { type DayEffect, type DayLayout, dayAt, slotAt } from './calendar-effects.js';
import { OUTLIER_SIGMAS, robustDeviation } from './noise.js';
import { cautiousMedian, logChanceOfRecurrence, meanNear } from './recurrence.js';
import { type Band, measureBands, shrinkTable } from './shrinkage.js';

/** Standard errors from which an effect is worth a test. */
const NOTABLE_SIGMAS = 2.5;

/** The mean of the values in each of `size` cells; NaN where there is none. */
function cellMeans(values: Float64Array, cells: Int32Array, size: number): Float64Array {
  const sums = new Float64Array(size);
  const counts = new Int32Array(size);
  for (let t = 0; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    sums[cells[t]] += values[t];
    counts[cells[t]]++;
  }
  return sums.map((sum, cell) => sum / counts[cell]);
}

export class DayTable {
  /** The number of each day that has a position, in rising order. The table has a row for each. */
  readonly days: number[] = [];
  /** The cell of each position: its day's row times the slots, plus its slot. */
  readonly cells: Int32Array;
  /** The usual week from Monday on, slot by slot. */
  readonly week: Float64Array;
  readonly #slots: number;
  #residuals: Float64Array = new Float64Array(0);
  /** The median residual of each day. */
  #wholeDays: Float64Array = new Float64Array(0);
  #noise = 0;
  #dayNoise = 0;
  #bands: Band[] | undefined;

  constructor(layout: DayLayout, walls: Float64Array, seasonal: Float64Array) {
    const { slots } = layout;
    const inWeek = new Int32Array(walls.length);
    this.cells = new Int32Array(walls.length);
    this.#slots = slots;
    for (let t = 0, today = -Infinity, weekStart = 0; t < walls.length; t++) {
      // A clock that is put back at midnight stays on the new day.
      const day = Math.max(dayAt(layout, walls[t]), today);
      if (day > today) this.days.push(day);
      if (day > today) weekStart = weekdayOf(day) * slots;
      today = day;
      const slot = Math.max(slotAt(layout, walls[t], day), 0);
      this.cells[t] = (this.days.length - 1) * slots + slot;
      inWeek[t] = weekStart + slot;
    }
    this.week = cellMeans(seasonal, inWeek, 7 * slots).map((value) => value || 0);
  }

  /** The median of each day's values. */
  byDay(values: Float64Array): Float64Array {
    return this.#medians(cellMeans(values, this.cells, this.days.length * this.#slots));
  }

  /** Takes the residuals by position. Differences below `floor` are rounding. */
  fill(residuals: Float64Array, floor: number): void {
    this.#residuals = cellMeans(residuals, this.cells, this.days.length * this.#slots);
    this.#wholeDays = this.#medians(this.#residuals);
    this.#noise = Math.max(robustDeviation(this.#residuals), floor);
    this.#dayNoise = Math.max(robustDeviation(this.#wholeDays), floor);
    this.#bands = undefined;
  }

  has(row: number): boolean {
    return !Number.isNaN(this.#wholeDays[row]);
  }

  /** The logarithm of the chance that these rows agree as they do, all day or at some time of it. */
  logChance(rows: readonly number[]): number {
    const own = Float64Array.from(rows, (row) => this.#wholeDays[row]);
    const effect = cautiousMedian(own, rows.length);
    const isNotable = Math.abs(effect) * Math.sqrt(rows.length) > NOTABLE_SIGMAS * this.#dayNoise;
    const allDay = isNotable ? logChanceOfRecurrence(this.#wholeDays, rows, effect) : 0;
    return this.#slots > 1 ? Math.min(allDay, this.#logChanceOfJob(rows)) : allDay;
  }

  /** What these rows have in common. `mayReplace` lets it stand in place of the usual week. */
  effectOf(rows: readonly number[], mayReplace: boolean): DayEffect {
    const added = this.#profile(rows, false);
    if (!mayReplace) return added.effect;
    const replaced = this.#profile(rows, true);
    // Where the weekdays of the rows cannot tell, a quiet day is taken for a closed one.
    const isQuiet = mean(Float64Array.from(added.effect.profile)) < 0;
    const isTie = Math.abs(replaced.error - added.error) <= 0.1 * added.error + 1e-6 * this.#noise;
    return (isTie ? isQuiet : replaced.error < added.error) ? replaced.effect : added.effect;
  }

  /** The sum of the days' mean absolute residuals, in deviations of a day. */
  error(): number {
    let sum = 0;
    for (let cell = 0; cell < this.#residuals.length; cell++)
      sum += Math.abs(this.#residuals[cell]) || 0;
    return sum / this.#slots / this.#dayNoise;
  }

  /** Takes an effect that adds to the week out of these rows, or with a `sign` of -1 puts it back. */
  subtract(rows: readonly number[], { profile }: DayEffect, sign = 1): void {
    const slots = this.#slots;
    for (const row of rows) {
      for (let slot = 0; slot < slots; slot++)
        this.#residuals[row * slots + slot] -= sign * profile[slot];
      this.#wholeDays[row] = medianBetween(this.#residuals, row * slots, (row + 1) * slots);
    }
  }

  #medians(cells: Float64Array): Float64Array {
    const slots = this.#slots;
    return Float64Array.from(this.days, (_, row) =>
      medianBetween(cells, row * slots, (row + 1) * slots),
    );
  }

  /** Tests the slot at which the rows agree most, against the same slot of the other days. */
  #logChanceOfJob(rows: readonly number[]): number {
    const [slots, residuals] = [this.#slots, this.#residuals];
    const limit = OUTLIER_SIGMAS * this.#noise;
    const own = new Float64Array(rows.length);
    let [best, effect] = [-1, 0];
    for (let slot = 0; slot < slots; slot++) {
      let [count, votes] = [0, 0];
      for (let i = 0; i < rows.length; i++) {
        const value = residuals[rows[i] * slots + slot];
        if (!Number.isNaN(value)) own[count++] = value;
        votes += value > limit ? 1 : value < -limit ? -1 : 0;
      }
      if (count < 2 || 2 * Math.abs(votes) <= count) continue;
      const middle = cautiousMedian(own, count);
      if (Math.abs(middle) > Math.abs(effect)) [best, effect] = [slot, middle];
    }
    if (best < 0) return 0;
    const column = Float64Array.from(this.days, (_, row) => residuals[row * slots + best]);
    return logChanceOfRecurrence(column, rows, effect) + Math.log(slots);
  }

  #profile(rows: readonly number[], replacesWeek: boolean): { effect: DayEffect; error: number } {
    const slots = this.#slots;
    const limit = OUTLIER_SIGMAS * this.#noise;
    const usualAt = (row: number, slot: number): number =>
      replacesWeek ? this.week[weekdayOf(this.days[row]) * slots + slot] : 0;
    const own = new Float64Array(rows.length);
    const usual = new Float64Array(slots);
    let error = 0;
    const table = usual.map((_, slot) => {
      for (const row of rows) usual[slot] += usualAt(row, slot) / rows.length;
      let count = 0;
      for (const row of rows) {
        const value = this.#residuals[row * slots + slot] + usualAt(row, slot) - usual[slot];
        if (!Number.isNaN(value)) own[count++] = value;
      }
      const centre = meanNear(own, count, cautiousMedian(own, count), limit);
      for (let i = 0; i < count; i++) error += Math.abs(own[i] - centre);
      return centre;
    });
    const centre = mean(table);
    const shape = this.#shapeOf(table, rows.length);
    const profile = Array.from(shape, (value, slot) => value + centre + usual[slot]);
    return { effect: { profile, replacesWeek }, error };
  }

  #shapeOf(table: Float64Array, count: number): Float64Array {
    const known = table.filter((value) => !Number.isNaN(value)).length;
    if (known < 2) return new Float64Array(table.length);
    if (this.#bands?.at(-1)?.wide !== known) {
      const limit = OUTLIER_SIGMAS * this.#noise;
      const clipped = this.#residuals.map((value) => Math.min(Math.max(value, -limit), limit));
      this.#bands = measureBands(clipped, known);
    }
    return shrinkTable(table, this.#bands as Band[], 1 / count).shape;
  }
}
