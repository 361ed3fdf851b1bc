import { type Layout, remainder } from './layout.js';

export interface GaugeSettings {
  /** The rows that one reading covers. */
  span: number;
  /** The rows between readings. */
  hop: number;
  /** The number of standard deviations that plain noise does not reach. */
  gate: number;
  /** Whether only high readings are strange. */
  highOnly?: boolean;
}

/** Rows over which the mean and the variance forget. */
const MEMORY = 2000;
/** Rows over which a record fades. */
const RECORD_MEMORY = 15_000;
/** By how much a reading must beat the record: of single rows, and of stretches, which overlap. */
const ROW_MARGIN = 1.1;
const STRETCH_MARGIN = 1.3;
/** A reading teaches no more than one this many standard deviations out. */
const CLIP = 3;

const COUNT = 0;
const MEAN = 1;
const VARIANCE = 2;
// Each side keeps its record, then the extremes of the previous block and of the current one.
const HIGH = 3;
const LOW = 6;
const WAS_HIGH = 9;
const CELLS = 10;

/**
 * Judges the readings of one statistic by their own past. A reading has strength 1 when it is both
 * beyond the reach of noise and clear of the fading record. The first test keeps clean series
 * quiet; the second keeps bursty ones quiet, whatever their distribution.
 */
export class Gauge {
  readonly span: number;
  readonly hop: number;
  readonly #at: number;
  readonly #gate: number;
  readonly #highOnly: boolean;
  readonly #block: number;
  readonly #warmUp: number;

  constructor(layout: Layout, { span, hop, gate, highOnly = false }: GaugeSettings) {
    this.span = span;
    this.hop = hop;
    this.#at = layout.take(CELLS);
    this.#gate = gate;
    this.#highOnly = highOnly;
    // Readings reach the record a block late, or a gradual rise would only ever compete with itself.
    this.#block = Math.ceil(Math.max(4, span / 2) / hop);
    this.#warmUp = Math.max(16, Math.ceil((2 * span) / hop));
  }

  isReady(state: Float64Array): boolean {
    return state[this.#at + COUNT] >= this.#warmUp;
  }

  mean(state: Float64Array): number {
    return state[this.#at + MEAN];
  }

  deviation(state: Float64Array): number {
    return Math.sqrt(state[this.#at + VARIANCE]);
  }

  /**
   * Returns the strength of a reading, then learns from it. `floor` is the least standard
   * deviation to believe, and `ceiling` the most standard deviations that a record can demand.
   */
  read(state: Float64Array, reading: number, floor: number, ceiling: number): number {
    const at = this.#at;
    const count = ++state[at + COUNT];
    if (count === 1) state[at + MEAN] = reading;
    const distance = reading - state[at + MEAN];
    const size = Math.abs(distance);
    const side = at + (distance > 0 ? HIGH : LOW);

    let strength = 0;
    let learned = distance;
    if (count > this.#warmUp && size > 0) {
      // The last term keeps the first move of a constant series finite.
      const deviation = Math.max(this.deviation(state), floor, size / (count * this.hop));
      const doubt = 1 + (20 + 2 * this.span) / (count * this.hop);
      const margin = this.span === 1 ? ROW_MARGIN : STRETCH_MARGIN;
      const record = Math.min(margin * state[side], ceiling * deviation);
      const limit = Math.max(this.#gate * doubt * deviation, record);
      if (distance > 0 || !this.#highOnly) strength = size / limit;
      if (strength > 0.5) state[at + WAS_HIGH] = distance > 0 ? 1 : 0;
      learned = Math.sign(distance) * Math.min(size, CLIP * deviation);
    }
    const weight = Math.max(1 / count, this.hop / MEMORY);
    state[at + MEAN] += weight * learned;
    state[at + VARIANCE] = (1 - weight) * (state[at + VARIANCE] + weight * learned * learned);

    if (size > state[side + 2]) state[side + 2] = size;
    if (remainder(count, this.#block) === 0) this.#ageRecords(state);
    return strength;
  }

  /** Whether the last strong reading was above the mean. */
  wasHigh(state: Float64Array): boolean {
    return state[this.#at + WAS_HIGH] === 1;
  }

  /** Learns the mean and the variance anew, and keeps the records. */
  relearn(state: Float64Array): void {
    state.fill(0, this.#at, this.#at + HIGH);
  }

  reset(state: Float64Array): void {
    state.fill(0, this.#at, this.#at + CELLS);
  }

  #ageRecords(state: Float64Array): void {
    const kept = 1 - (this.#block * this.hop) / RECORD_MEMORY;
    for (let record = this.#at + HIGH; record <= this.#at + LOW; record += LOW - HIGH) {
      state[record] = Math.max(kept * state[record], state[record + 1]);
      state[record + 1] = state[record + 2];
      state[record + 2] = 0;
    }
  }
}
