import type { SavedBucket } from './buckets.js';
import { saveParts } from './saved.js';
import type { Series } from './series.js';
import type { AlerterState } from './state.js';
import type { Work } from './work.js';

/** A save that is under way. Whatever is about to change, it first copies or finishes. */
export class Saving implements Iterable<Uint8Array> {
  readonly startedAt = Date.now();
  readonly #state: AlerterState;
  readonly #parts: Iterator<Uint8Array>;
  readonly #made: Uint8Array[] = [];
  readonly #kept = new Map<Series, SavedBucket[]>();
  #isMade = false;

  constructor(state: AlerterState) {
    this.#state = state;
    this.#parts = saveParts(
      state,
      (series) => this.#kept.get(series) ?? state.table.buckets.save(series),
    );
  }

  /** Whether it has yet to read some of the state. */
  get isReading(): boolean {
    return !this.#isMade;
  }

  keepBuckets(series: Series): void {
    if (this.#isMade || this.#kept.has(series)) return;
    this.#kept.set(series, this.#state.table.buckets.save(series));
  }

  /** Makes all remaining parts ahead of the writer, in memory. */
  *readAll(): Work {
    while (this.#makeOne()) yield;
  }

  *[Symbol.iterator](): Iterator<Uint8Array> {
    while (this.#made.length > 0 || this.#makeOne()) yield this.#made.shift() as Uint8Array;
  }

  #makeOne(): boolean {
    const next = this.#parts.next();
    if (next.done) this.#isMade = true;
    else this.#made.push(next.value);
    return !next.done;
  }
}
