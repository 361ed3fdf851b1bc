import { medianBetween } from '../../../../math/statistics.js';
import { roundingOf, TAME_TAIL, tailCeiling } from '../tails.js';
import { Baseline } from './baseline.js';
import { Gauge } from './gauge.js';
import { Habits } from './habits.js';
import { History, type Layout, remainder } from './layout.js';
import { Moves } from './moves.js';
import {
  levelWatch,
  Pool,
  type StreamKernels,
  shapeWatch,
  spreadWatch,
  stepWatch,
  type Watch,
} from './watches.js';

/** Rows for which the baseline ignores outliers before it takes them for the new level. */
export const PATIENCE = 8;
/** An error of so many times the noise is kept out of the shapes, where it would set the record for good. */
const WILD = 100;
const SHORTEST_TAIL = 1.5;
const WARM_UP = 16;

/** What one row showed. */
export interface Reading {
  /** The strength of the row by itself, or NaN while warming up. */
  strength: number;
  error: number;
  /** The usual size of an error. */
  noise: number;
  /** Whether the baseline refused the row. */
  outlying: boolean;
  /** Rows since the value last changed. */
  run: number;
  /** The strength of that run. */
  stuck: number;
}

/** Everything that is measured on one column of a stream. It decides nothing. */
export class Signals {
  readonly watches: readonly Watch[];
  /** The latest values without season or known shifts, NaN where missing. */
  readonly adjusted: History;
  readonly baseline: Baseline;
  readonly #errors: History;
  readonly #pools: readonly Pool[];
  readonly #error: Gauge;
  readonly #range: Gauge;
  readonly #offset: number;
  readonly #moves: Moves;
  readonly #ceiling: number;
  readonly #held: number;
  readonly #heldError: number;
  readonly #gap: number;
  readonly #lastGap: number;
  readonly #habits: Habits;

  constructor(layout: Layout) {
    this.baseline = new Baseline(layout);
    this.adjusted = new History(layout, 256);
    this.#errors = new History(layout, 1024);
    this.#pools = [new Pool(layout, 1, 1024), new Pool(layout, 4, 1024), new Pool(layout, 16, 512)];
    this.#error = new Gauge(layout, { span: 1, hop: 1, gate: 5 });
    this.#range = new Gauge(layout, { span: 1, hop: 1, gate: 5 });
    this.watches = [
      levelWatch(layout, this.baseline.values, { span: 5, hop: 1, gate: 5 }),
      levelWatch(layout, this.baseline.values, { span: 45, hop: 12, gate: 4.5 }),
      stepWatch(layout, this.adjusted, { span: 9, hop: 3, gate: 4.7 }),
      stepWatch(layout, this.adjusted, { span: 48, hop: 12, gate: 4.7 }),
      spreadWatch(layout, this.adjusted, { span: 16, hop: 4, gate: 5 }),
      spreadWatch(layout, this.adjusted, { span: 64, hop: 8, gate: 5 }),
      ...this.#pools.map((pool) => shapeWatch(layout, pool, pool.stride === 1 ? 7.5 : 6)),
    ];
    this.#offset = layout.take();
    this.#moves = new Moves(layout);
    this.#ceiling = layout.take();
    this.#held = layout.take();
    this.#heldError = layout.take();
    this.#gap = layout.take();
    this.#lastGap = layout.take();
    this.#habits = new Habits(layout);
  }

  /** The value less `origin`, without the jitter of arithmetic. */
  centre(state: Float64Array, value: number, origin: number): number {
    return this.#moves.settle(state, value - origin, roundingOf(value));
  }

  /** Takes in a value that is not missing, and fills `reading`. */
  observe(
    state: Float64Array,
    value: number,
    threshold: number,
    kernels: StreamKernels,
    reading: Reading,
  ): void {
    const rows = this.baseline.rows(state) + 1;
    this.#moves.add(state, value, rows);
    reading.run = this.#moves.run(state);
    reading.stuck = this.#moves.stuck(state, rows);
    const floor = this.#moves.floor(state);
    // One step of the grid is never a spike.
    const rowFloor = Math.max(floor, 0.3 * this.#moves.quantum(state));
    const ceiling = (!this.#habits.expects(state, rows) && state[this.#ceiling]) || Infinity;
    const adjusted = value - this.baseline.season(state) - state[this.#offset];
    const error = this.#errorOf(state, adjusted);
    const ready = rows > WARM_UP;

    reading.error = error - this.#error.mean(state);
    reading.noise = Math.max(rowFloor, this.#error.deviation(state));
    const surprise = this.#error.read(state, error, rowFloor, ceiling);
    if (Math.abs(reading.error) > 6 * reading.noise) this.#habits.addOutlier(state, rows);
    const extremity = this.#range.read(state, value, rowFloor, Infinity);
    reading.strength = ready ? Math.max(surprise, extremity) : Number.NaN;
    reading.outlying = this.#followLevel(state, adjusted, surprise > threshold, reading);
    if (this.#error.isReady(state) && reading.noise > 0 && state[this.#held] <= 1)
      this.#errors.append(state, Math.abs(reading.error) / reading.noise);
    if (remainder(rows, rows < 1024 ? 32 : 256) === 0) this.#measureTail(state, rows);
    state[this.#gap] = 0;
    const isWild =
      state[this.#held] === 1 && this.isTame(state) && Math.abs(error) > WILD * reading.noise;
    this.#record(state, value, adjusted, isWild ? value - error : value);

    this.#readWatches(state, rows, floor, ceiling, kernels);
  }

  /** Whether the errors look like plain noise, as opposed to bursts. */
  isTame(state: Float64Array): boolean {
    return state[this.#ceiling] > 0;
  }

  /**
   * Passes a row of a stuck stretch if `value` continues it. It teaches nothing, but if it `isLevel`
   * it is what the next change is measured from.
   */
  skipRepeat(state: Float64Array, value: number, isLevel: boolean): boolean {
    if (!this.#moves.repeats(state, value)) return false;
    this.#moves.add(state, value, this.baseline.rows(state) + 1);
    this.skip(state);
    const adjusted = value - this.baseline.season(state, 1) - state[this.#offset];
    if (isLevel) state[this.adjusted.end(state) - 1] = adjusted;
    return true;
  }

  /** Passes a missing row. The expected value stands in for it, so the phase is kept. */
  skip(state: Float64Array): void {
    const { baseline } = this;
    if (++state[this.#gap] > 2) state[this.#lastGap] = baseline.rows(state) + 1;
    const drift = this.#error.mean(state);
    const level = baseline.level(state) + drift;
    baseline.coast(state, drift);
    this.#record(state, level + baseline.season(state) + state[this.#offset], Number.NaN);
  }

  /** Takes the last `count` rows as a new level, `size` away from the old one. */
  acceptShift(state: Float64Array, size: number, count: number): void {
    const latest = this.adjusted.latest(state, count);
    for (let i = 0; i < latest.length; i++) latest[i] -= size;
    state[this.#offset] += size;
    state[this.#held] = 0;
    this.#restartLevel(state, Math.min(count, 9));
    for (const watch of this.watches) if (watch.kind === 'step') state[watch.strength] = 0;
  }

  /** Takes the noise to have changed by `ratio`. */
  acceptSpread(state: Float64Array, ratio: number): void {
    if (!this.isTame(state)) return;
    this.#errors.clear(state);
    this.#error.relearn(state);
    if (ratio > 1) this.#range.relearn(state);
    for (const { kind, gauge } of this.watches) {
      if (kind === 'spread') gauge.reset(state);
      else if (ratio > 1) gauge.relearn(state);
    }
  }

  #readWatches(
    state: Float64Array,
    rows: number,
    floor: number,
    ceiling: number,
    kernels: StreamKernels,
  ): void {
    const quantum = this.#moves.quantum(state);
    const sinceGap = state[this.#lastGap] > 0 ? rows - state[this.#lastGap] : Infinity;
    for (const { kind, gauge, source, needs, strength, measure } of this.watches) {
      if (remainder(rows, gauge.hop) !== 0) continue;
      const isBlind = source.length(state) < needs || sinceGap < gauge.span;
      const measured = isBlind ? Number.NaN : measure(state, kernels);
      // Spreads and shapes are read as roots.
      const root = 0.1 * Math.sqrt(kind === 'shape' ? Math.max(floor, quantum) : floor);
      // A median of rounded values moves by whole steps of their grid, or not at all.
      const least = kind === 'spread' || kind === 'shape' ? root : Math.max(floor, 0.3 * quantum);
      // A new level or shape stays far out for long, so only its record can keep it quiet.
      const most = source === this.adjusted ? ceiling : Infinity;
      state[strength] = Number.isNaN(measured) ? 0 : gauge.read(state, measured, least, most);
    }
  }

  /** Coming back is no news: after a burst the error is taken from the level before it. */
  #errorOf(state: Float64Array, adjusted: number): number {
    const error = adjusted - this.baseline.level(state);
    if (Math.abs(error) <= 3 * this.#error.deviation(state)) return error;
    const recent = this.adjusted.latest(state, 64);
    const home = this.isTame(state)
      ? this.baseline.earlierLevel(state)
      : medianBetween(recent, 0, recent.length);
    return Math.abs(adjusted - home) < Math.abs(error) / 2 ? adjusted - home : error;
  }

  #followLevel(
    state: Float64Array,
    adjusted: number,
    alarming: boolean,
    reading: Reading,
  ): boolean {
    const size = Math.abs(reading.error);
    const stillOut =
      state[this.#held] > 0 && size > Math.max(3 * reading.noise, state[this.#heldError] / 2);
    const outlying = alarming || stillOut;
    if (outlying && state[this.#held] < PATIENCE) {
      if (state[this.#held]++ === 0) state[this.#heldError] = size;
      this.baseline.coast(state, this.#error.mean(state));
      return true;
    }
    if (outlying) this.baseline.moveTo(state, adjusted);
    else this.baseline.follow(state, adjusted);
    state[this.#held] = 0;
    return outlying;
  }

  #record(state: Float64Array, value: number, adjusted: number, pooled = value): void {
    const { baseline } = this;
    this.adjusted.append(state, adjusted);
    baseline.record(state, value);
    for (const pool of this.#pools) pool.add(state, pooled, baseline.rows(state));

    const period = baseline.period(state);
    baseline.refit(state);
    if (period === baseline.period(state)) return;
    // Errors under another model say nothing about this one.
    baseline.moveTo(state, value - baseline.season(state, 1) - state[this.#offset]);
    this.adjusted.clear(state);
    this.#error.relearn(state);
    for (const watch of this.watches) if (watch.source === this.adjusted) watch.gauge.reset(state);
  }

  #measureTail(state: Float64Array, rows: number): void {
    const errors = this.#errors.latest(state);
    if (errors.length < 24) return;
    const reach = tailCeiling(errors, 2.5);
    // A tail far shorter than that of any noise means that a few bursts make all the variance.
    const hasNoise = this.#error.deviation(state) > 0.3 * this.#moves.quantum(state);
    const isPlain = hasNoise && reach > SHORTEST_TAIL && reach < TAME_TAIL;
    state[this.#ceiling] = isPlain ? reach : 0;
    if (rows > 64 || errors.subarray(-24).some((size) => size > 0.3) || this.#moves.run(state) > 4)
      return;
    // Errors far under what the gauges expect mean that a wild start has misled them.
    this.#errors.clear(state);
    this.#error.reset(state);
    this.#range.reset(state);
    for (const { gauge } of this.watches) gauge.reset(state);
    state[this.#ceiling] = 0;
    this.#moves.restart(state);
  }

  #restartLevel(state: Float64Array, rows: number): void {
    const end = this.adjusted.end(state);
    const level = medianBetween(state, end - rows, end);
    if (!Number.isNaN(level)) this.baseline.moveTo(state, level);
  }
}
