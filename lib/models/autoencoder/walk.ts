// Melo's walk: from a window that is sound, outwards, replacing each value that spoils the next.
import type { Context } from '../../core/context.js';
import { bridgeGaps, forEachRun } from '../../math/gaps.js';
import { Draft } from './draft.js';
import { standardise, type TrainedNetwork, windowErrors } from './network.js';
import { lineSearch, type Search } from './search.js';

/** Rounds of searching each value of a run in turn. */
const SWEEPS = 3;
/** Beyond so many windows into a run, the network would only follow its own inventions. */
const LONGEST_SEARCH = 10;
const CHECK_EVERY = 64;

export class Walk {
  /** 1 for each outlier. */
  readonly flags: Uint8Array;
  readonly #network: TrainedNetwork;
  readonly #context: Context;
  /** The standardised input, NaN where missing, and the errors of its windows. */
  readonly #observed: Float64Array;
  readonly #errors: Float64Array;
  readonly #draft: Draft;

  constructor(network: TrainedNetwork, values: Float64Array, context: Context) {
    this.#network = network;
    this.#context = context;
    this.#observed = standardise(values, network);
    this.#draft = new Draft(network, bridgeGaps(this.#observed.slice()));
    this.flags = new Uint8Array(values.length);
    this.#errors = this.#allErrors();
  }

  findOutliers(): void {
    const { window } = this.#network;
    // One window can miss an outlier at its edge, so the start must have sound successors.
    let first = 0;
    while (first <= this.#draft.lastStart && !this.#isSoundFrom(first, 1)) first++;
    if (first > this.#draft.lastStart) first = -1;
    for (let start = first - 1; start >= 0; start--) this.#visit(start, start, -1);
    for (let start = first + 1; start <= this.#draft.lastStart; start++) {
      this.#visit(start, start + window - 1, 1);
    }
    this.#settle(lineSearch);
    this.#acquit();
  }

  /** Errors in thresholds. An outlier scores its worst window, any other value its best. */
  scores(): Float64Array {
    const { window, threshold } = this.#network;
    const errors = this.#allErrors();
    return this.#observed.map((value, t) => {
      if (Number.isNaN(value)) return value;
      if (this.flags[t]) return this.#draft.worstWith(t, value) / threshold;
      let least = Infinity;
      const last = Math.min(t, errors.length - 1);
      for (let s = Math.max(t - window + 1, 0); s <= last; s++) least = Math.min(least, errors[s]);
      return least / threshold;
    });
  }

  /** In the caller's unit. Only the entries of outliers and missing values are meant for use. */
  replacements(search: Search): Float64Array {
    const { centre, scale } = this.#network;
    this.#settle(search);
    return this.#draft.values.map((value) => centre + scale * value);
  }

  #allErrors(): Float64Array {
    const starts = new Int32Array(this.#draft.lastStart + 1).map((_, start) => start);
    return windowErrors(this.#network, this.#draft.values, starts, this.#context.backend).errors;
  }

  #isReplaced(position: number): boolean {
    return this.flags[position] === 1 || Number.isNaN(this.#observed[position]);
  }

  /** Whether the input has a sound window at `start`, and the next one in that direction too. */
  #isSoundFrom(start: number, direction: number): boolean {
    const { threshold } = this.#network;
    return this.#errors[start] <= threshold && !(this.#errors[start + direction] > threshold);
  }

  #visit(start: number, newest: number, direction: number): void {
    const { window, threshold } = this.#network;
    const draft = this.#draft;
    if (start % CHECK_EVERY === 0) this.#context.progress.check();
    let isEdited = false;
    for (let t = start; t < start + window; t++) isEdited ||= this.flags[t] === 1;
    if ((isEdited ? draft.error(start) : this.#errors[start]) <= threshold) return;

    const isInRun = this.flags[newest - direction] === 1;
    if (!isInRun && this.#replaceLoneOutlier(start)) return;
    // Where the data goes on soundly from here, it has changed its level or left a bad stretch.
    const onward = direction > 0 ? newest : newest - window + 1;
    const isPastChange = !isEdited && this.#soundSince(newest, direction);
    if (isPastChange || this.#isSoundFrom(onward, direction)) return;
    if (Number.isNaN(this.#observed[newest])) return;
    this.flags[newest] = 1;
    draft.values[newest] = draft.values[newest - direction];
  }

  /** Whether a sound window of the input holds `position` and goes on beyond it. */
  #soundSince(position: number, direction: number): boolean {
    const { window } = this.#network;
    for (let back = 1; back < window - 1; back++) {
      const start = direction > 0 ? position - back : position - window + 1 + back;
      if (this.#isSoundFrom(start, direction)) return true;
    }
    return false;
  }

  /**
   * A window is least sensitive at its ends, so the value that spoils it need not be its newest.
   * Replaces the one, if any, that alone makes all of its own windows sound.
   */
  #replaceLoneOutlier(start: number): boolean {
    const { window, threshold } = this.#network;
    const draft = this.#draft;
    let best = { position: -1, value: 0, gain: 0 };
    for (let position = start; position < start + window; position++) {
      const value = draft.bestValue(position, lineSearch);
      if (draft.worstWith(position, value) > threshold) continue;
      const before = draft.totalWith(position, draft.values[position]);
      const gain = before - draft.totalWith(position, value);
      if (gain > best.gain) best = { position, value, gain };
    }
    if (best.position < 0) return false;
    draft.values[best.position] = best.value;
    if (!Number.isNaN(this.#observed[best.position])) this.flags[best.position] = 1;
    return true;
  }

  /** The walk knew one side of each run. This starts from a line across it, and uses both. */
  #settle(search: Search): void {
    const { values } = this.#draft;
    if (values.every((_, t) => this.#isReplaced(t))) return;
    for (let t = 0; t < values.length; t++) if (this.#isReplaced(t)) values[t] = Number.NaN;
    bridgeGaps(values);
    forEachRun(
      values.length,
      (t) => this.#isReplaced(t),
      (start, end) => {
        if (end - start > LONGEST_SEARCH * this.#network.window) return;
        for (let sweep = end - start > 1 ? SWEEPS : 1; sweep > 0; sweep--) {
          for (let t = start; t < end; t++) values[t] = this.#draft.bestValue(t, search);
          this.#context.progress.check();
        }
      },
    );
  }

  /** Gives back the values that only looked bad beside an outlier. */
  #acquit(): void {
    for (let t = 0; t < this.flags.length; t++) {
      if (!this.flags[t]) continue;
      if (this.#draft.worstWith(t, this.#observed[t]) > this.#network.threshold) continue;
      this.flags[t] = 0;
      this.#draft.values[t] = this.#observed[t];
    }
  }
}
