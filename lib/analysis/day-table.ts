// Residuals laid out day by day, so that days of one kind can be compared.
import { cautiousMedian, cellMeans, meanNear } from '../math/groups.js';
import { rowwise } from '../math/rowwise.js';
import { blockQuantiles, countWithin, mean, medianBetween } from '../math/statistics.js';
import { weekdayOf } from '../time/day-rules.js';
import { type DayEffect, type DayLayout, forEachDay, slotsAt } from './calendar-effects.js';
import { OUTLIER_SIGMAS, robustDeviation } from './noise.js';
import { logChanceOfRecurrence, membersAt } from './recurrence.js';
import { type Band, measureBands, shrinkTable } from './shrinkage.js';

/** Standard errors from which an effect is worth a test. */
const NOTABLE_SIGMAS = 2.5;

export class DayTable {
  /** The number of each day that has a position, in rising order. The table has a row for each. */
  readonly days: number[] = [];
  /** The first position of each day, and then the end. */
  readonly starts: Int32Array;
  readonly #slots: number;
  /** The slot of each position. */
  readonly #columns: Float64Array;
  readonly #seasonal: Float64Array;
  #week: Float64Array | undefined;
  /** For each row that was asked about, the slots of its outliers. */
  #outliers: (number[] | undefined)[] = [];
  /** For each slot, its outliers above less those below. All 0 between uses. */
  readonly #votes: Int32Array;
  #residuals: Float64Array = new Float64Array(0);
  /** The median residual of each day. */
  #wholeDays: Float64Array = new Float64Array(0);
  #room: Float64Array = new Float64Array(0);
  #noise = 0;
  #dayNoise = 0;
  #bands: Band[] | undefined;

  constructor(layout: DayLayout, walls: Float64Array, seasonal: Float64Array) {
    const starts: number[] = [];
    forEachDay(layout, walls, (day, from) => {
      // A clock that is put back at midnight stays on the new day.
      if (day <= (this.days.at(-1) ?? -Infinity)) return;
      this.days.push(day);
      starts.push(from);
    });
    this.starts = new Int32Array([...starts, walls.length]);
    this.#slots = layout.slots;
    this.#columns = slotsAt(layout, walls).compute();
    this.#seasonal = seasonal;
    this.#votes = new Int32Array(layout.slots);
  }

  /** The usual week from Monday on, slot by slot. */
  get week(): Float64Array {
    if (this.#week) return this.#week;
    const inWeek = this.#columns.slice();
    this.days.forEach((day, row) => {
      const dayStart = weekdayOf(day) * this.#slots;
      for (let t = this.starts[row]; t < this.starts[row + 1]; t++) inWeek[t] += dayStart;
    });
    const means = cellMeans(
      this.#seasonal,
      inWeek,
      Int32Array.of(0, inWeek.length),
      7 * this.#slots,
    );
    this.#week = rowwise(means).orElse(0).compute(means);
    return this.#week;
  }

  /** The median of each day's values. */
  byDay(values: Float64Array): Float64Array {
    return blockQuantiles(this.#cellMeans(values), this.#slots, 0.5);
  }

  /** Takes the residuals by position. Differences below `floor` are rounding. */
  fill(residuals: Float64Array, floor: number): void {
    this.#residuals = this.#cellMeans(residuals);
    this.#wholeDays = blockQuantiles(this.#residuals, this.#slots, 0.5);
    this.#noise = Math.max(robustDeviation(this.#residuals), floor);
    this.#dayNoise = Math.max(robustDeviation(this.#wholeDays), floor);
    this.#bands = undefined;
    this.#outliers = [];
  }

  has(row: number): boolean {
    return !Number.isNaN(this.#wholeDays[row]);
  }

  /** The logarithm of the chance that these rows agree as they do, all day or at some time of it. */
  logChance(rows: readonly number[]): number {
    const own = this.#roomFor(rows);
    for (let i = 0; i < rows.length; i++) own[i] = this.#wholeDays[rows[i]];
    const effect = cautiousMedian(own, rows.length);
    const isNotable = Math.abs(effect) * Math.sqrt(rows.length) > NOTABLE_SIGMAS * this.#dayNoise;
    const allDay = isNotable
      ? logChanceOfRecurrence(this.#wholeDays, membersAt(this.#wholeDays, rows), effect)
      : 0;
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
      this.#outliers[row] = undefined;
    }
  }

  #cellMeans(values: Float64Array): Float64Array {
    return cellMeans(values, this.#columns, this.starts, this.#slots);
  }

  #roomFor(rows: readonly number[]): Float64Array {
    if (this.#room.length < rows.length) this.#room = new Float64Array(2 * rows.length);
    return this.#room;
  }

  /** A low outlier is given by the complement of its slot. */
  #outliersOf(row: number): number[] {
    const known = this.#outliers[row];
    if (known) return known;
    const [slots, residuals] = [this.#slots, this.#residuals];
    const limit = OUTLIER_SIGMAS * this.#noise;
    const found: number[] = [];
    for (let slot = 0; slot < slots; slot++) {
      const value = residuals[row * slots + slot];
      if (Math.abs(value) > limit) found.push(value > 0 ? slot : ~slot);
    }
    this.#outliers[row] = found;
    return found;
  }

  /** Tests the slot at which the rows agree most, against the same slot of the other days. */
  #logChanceOfJob(rows: readonly number[]): number {
    const [slots, residuals, votes] = [this.#slots, this.#residuals, this.#votes];
    const contested: number[] = [];
    for (const row of rows) {
      const outliers = this.#outliersOf(row);
      for (let i = 0; i < outliers.length; i++) {
        const sign = outliers[i] >> 31;
        const slot = outliers[i] ^ sign;
        votes[slot] += sign | 1;
        if (votes[slot] === 2 * (sign | 1)) contested.push(slot);
      }
    }
    const own = this.#roomFor(rows);
    let [best, effect] = [-1, 0];
    for (const slot of contested) {
      const most = 2 * Math.abs(votes[slot]);
      votes[slot] = 0;
      if (most <= 2) continue;
      let count = 0;
      for (let i = 0; i < rows.length && count < most; i++) {
        const value = residuals[rows[i] * slots + slot];
        if (!Number.isNaN(value)) own[count++] = value;
      }
      if (count === most) continue;
      const middle = cautiousMedian(own, count);
      const lead = Math.abs(middle) - Math.abs(effect) || best - slot;
      if (lead > 0) [best, effect] = [slot, middle];
    }
    votes.fill(0);
    if (best < 0) return 0;
    const column = new Float64Array(this.days.length);
    for (let row = 0; row < column.length; row++) column[row] = residuals[row * slots + best];
    return logChanceOfRecurrence(column, membersAt(column, rows), effect) + Math.log(slots);
  }

  #profile(rows: readonly number[], replacesWeek: boolean): { effect: DayEffect; error: number } {
    const slots = this.#slots;
    const limit = OUTLIER_SIGMAS * this.#noise;
    const residuals = this.#residuals;
    const week = replacesWeek ? this.week : undefined;
    const dayStarts = rows.map((row) => weekdayOf(this.days[row]) * slots);
    const own = this.#roomFor(rows);
    const usual = new Float64Array(slots);
    const table = new Float64Array(slots);
    let error = 0;
    for (let slot = 0; slot < slots; slot++) {
      if (week) for (const start of dayStarts) usual[slot] += week[start + slot] / rows.length;
      let count = 0;
      for (let i = 0; i < rows.length; i++) {
        const usualThen = week ? week[dayStarts[i] + slot] : 0;
        const value = residuals[rows[i] * slots + slot] + usualThen - usual[slot];
        if (!Number.isNaN(value)) own[count++] = value;
      }
      table[slot] = meanNear(own, 0, count, cautiousMedian(own, count), limit);
      for (let i = 0; i < count; i++) error += Math.abs(own[i] - table[slot]);
    }
    const centre = mean(table);
    const shape = this.#shapeOf(table, rows.length);
    const profile: number[] = [];
    for (let slot = 0; slot < slots; slot++) profile.push(shape[slot] + centre + usual[slot]);
    return { effect: { profile, replacesWeek }, error };
  }

  #shapeOf(table: Float64Array, count: number): Float64Array {
    const known = countWithin(table);
    if (known < 2) return new Float64Array(table.length);
    if (this.#bands?.at(-1)?.wide !== known) {
      const limit = OUTLIER_SIGMAS * this.#noise;
      const clipped = rowwise(this.#residuals).within(limit).compute();
      this.#bands = measureBands(clipped, known);
    }
    return shrinkTable(table, this.#bands as Band[], 1 / count).shape;
  }
}
