import { choosePeriod, FEWEST_CYCLES, PROFILE_CYCLES, seasonalProfile } from '../season.js';
import { History, isIndex, type Layout, remainder } from './layout.js';
import { roughPeriods } from './rough-period.js';

const FIRST_SEARCH = 36;
const LONGEST_PERIOD = 1500;
/** Stricter than in a batch, as a stream's profile rests on few cycles. */
const SEASON_TOLERANCE = 0.6;
/** From a random walk to white noise. */
const SMOOTHINGS = [1, 0.5, 0.2, 0.05];

/** What a stream expects next: a seasonal profile, plus the level that has forecast best. */
export class Baseline {
  readonly values: History;
  readonly #rows: number;
  readonly #period: number;
  readonly #profile: number;
  readonly #profileRow: number;
  readonly #nextSearch: number;
  readonly #levels: number;
  readonly #losses: number;
  readonly #best: number;
  readonly #earlierLevel: number;

  constructor(layout: Layout) {
    this.values = new History(layout, FEWEST_CYCLES * LONGEST_PERIOD);
    this.#rows = layout.take();
    this.#period = layout.take();
    this.#profile = layout.take(LONGEST_PERIOD);
    this.#profileRow = layout.take();
    this.#nextSearch = layout.take();
    this.#levels = layout.take(SMOOTHINGS.length);
    this.#losses = layout.take(SMOOTHINGS.length);
    this.#best = layout.take();
    this.#earlierLevel = layout.take();
  }

  accepts(state: Float64Array): boolean {
    const fits =
      isIndex(state[this.#period], LONGEST_PERIOD + 1) &&
      isIndex(state[this.#best], SMOOTHINGS.length);
    const hasCycles = FEWEST_CYCLES * state[this.#period] <= this.values.length(state);
    return fits && hasCycles && isIndex(state[this.#rows], Number.MAX_SAFE_INTEGER);
  }

  rows(state: Float64Array): number {
    return state[this.#rows];
  }

  period(state: Float64Array): number {
    return state[this.#period];
  }

  /** The seasonal term `back` rows before the one that comes next. */
  season(state: Float64Array, back = 0): number {
    const period = state[this.#period];
    if (period === 0) return 0;
    const phase = remainder(state[this.#rows] - back - state[this.#profileRow], period);
    return state[this.#profile + phase];
  }

  level(state: Float64Array): number {
    return state[this.#levels + state[this.#best]];
  }

  /** The level before the last row. */
  earlierLevel(state: Float64Array): number {
    return state[this.#earlierLevel];
  }

  moveTo(state: Float64Array, level: number): void {
    state[this.#earlierLevel] = level;
    state.fill(level, this.#levels, this.#levels + SMOOTHINGS.length);
  }

  /** Goes on without a value. On a slope the level lags by `usualError`, which tells the slope. */
  coast(state: Float64Array, usualError: number): void {
    const slope = usualError * SMOOTHINGS[state[this.#best]];
    for (let i = 0; i < SMOOTHINGS.length; i++) state[this.#levels + i] += slope;
  }

  follow(state: Float64Array, adjusted: number): void {
    state[this.#earlierLevel] = this.level(state);
    let best = 0;
    for (let i = 0; i < SMOOTHINGS.length; i++) {
      const error = adjusted - state[this.#levels + i];
      state[this.#levels + i] += Math.max(SMOOTHINGS[i], 1 / (state[this.#rows] + 1)) * error;
      state[this.#losses + i] += (Math.abs(error) - state[this.#losses + i]) / 256;
      if (state[this.#losses + i] < 0.999 * state[this.#losses + best]) best = i;
    }
    state[this.#best] = best;
  }

  record(state: Float64Array, value: number): void {
    this.values.append(state, value);
    state[this.#rows]++;
  }

  /** Looks for the period again, and fits its profile again, each when it is due. */
  refit(state: Float64Array): void {
    const rows = state[this.#rows];
    const known = state[this.#period];
    if (rows >= Math.max(FIRST_SEARCH, state[this.#nextSearch])) {
      state[this.#nextSearch] = rows + Math.min(2048, Math.ceil(rows / 6));
      const values = this.values.latest(state);
      const found = roughPeriods(values, Math.floor(values.length / FEWEST_CYCLES));
      state[this.#period] = choosePeriod(values, found, SEASON_TOLERANCE, known);
    }
    const period = state[this.#period];
    if (period === 0) return;
    // A period that is not a whole number slips a little in each cycle, so the profile must keep up.
    if (period === known && rows < state[this.#profileRow] + Math.max(period, 128)) return;
    state.set(
      seasonalProfile(this.values.latest(state, PROFILE_CYCLES * period), period),
      this.#profile,
    );
    state[this.#profileRow] = rows;
  }
}
