// The buckets that have not closed yet. Bucket n is the time from n steps to n + 1 steps after 1970.
import { MINUTE, SECOND } from '../time/duration.js';
import type { Measure } from './hooks.js';
import { NO_SKETCH, Sketches } from './sketch.js';

export const NO_BUCKET = -1;

/** Where the numbers of an observation stand, in the array that carries it without allocating. */
export const VALUE = 0;
export const WEIGHT = 1;
export const TIME = 2;
export const BUCKET = 3;

// The fields of a bucket, which fill one cache line.
const NUMBER = 0;
const NEXT = 1;
const COUNT = 2;
/** The sum; for a counter, the increase; for a percentile, the sketch. */
const TOTAL = 3;
/** The least and the greatest value; for a counter and for `last`, the first and the last. */
const LOW = 4;
const HIGH = 5;
const FIRST_TIME = 6;
const LAST_TIME = 7;
const FIELDS = 8;

/** What a bucket keeps of its observations. */
export type Keeping = 'sum' | 'range' | 'sketch' | 'readings';

export function keepingOf(measure: Measure): Keeping {
  if (measure === 'mean' || measure === 'sum' || measure === 'count') return 'sum';
  if (measure === 'min' || measure === 'max') return 'range';
  return measure === 'last' || measure === 'counter' ? 'readings' : 'sketch';
}

/** A series' side of its buckets, which form a list in order of time. */
export interface BucketOwner {
  readonly measure: Measure;
  readonly keeping: Keeping;
  /** The earliest bucket, and the one that was last recorded to. */
  head: number;
  cursor: number;
  /** A counter's last reading in a closed bucket. */
  total: number;
  totalTime: number;
  /** How many such readings were not whole numbers. */
  fractions: number;
}

export interface SavedBucket {
  readonly number: number;
  readonly count: number;
  total: number;
  readonly low: number;
  readonly high: number;
  readonly firstTime: number;
  readonly lastTime: number;
  /** For a percentile: values and their weights, in turn. */
  samples?: readonly number[];
}

/** A counter that falls has started again from zero. */
function increase(before: number, after: number): number {
  return after >= before ? after - before : after;
}

/** A counter's rate per second over readings up to `total`, and since its last one if that is recent. */
export function takeRate(
  owner: BucketOwner,
  step: number,
  { low, high, firstTime, lastTime, total }: Omit<SavedBucket, 'number' | 'count'>,
): number {
  // A rate over a longer gap belongs to no one time of day.
  const gap = firstTime - owner.totalTime;
  const joins = gap > 0 && gap <= Math.max(3 * step, 15 * MINUTE);
  const grown = total + (joins ? increase(owner.total, low) : 0);
  const span = lastTime - firstTime + (joins ? gap : 0);
  if (!Number.isInteger(high)) owner.fractions++;
  owner.total = high;
  owner.totalTime = lastTime;
  return span >= (joins ? 0 : step / 2) ? (SECOND * grown) / span : Number.NaN;
}

export class Buckets {
  /** How many are open, in all series. */
  size = 0;
  readonly #step: number;
  readonly #sketches = new Sketches();
  #cells = new Float64Array(16 * FIELDS);
  #used = 0;
  #free = NO_BUCKET;

  constructor(step: number) {
    this.#step = step;
  }

  /** Points the owner's cursor at the bucket of `observation`, and tells whether it has one. */
  seek(owner: BucketOwner, observation: Float64Array, mayOpen: boolean): boolean {
    const cells = this.#cells;
    const number = observation[BUCKET];
    const { cursor } = owner;
    let before = NO_BUCKET;
    let at = cursor !== NO_BUCKET && cells[cursor + NUMBER] <= number ? cursor : owner.head;
    while (at !== NO_BUCKET && cells[at + NUMBER] < number) {
      before = at;
      at = cells[at + NEXT] | 0;
    }
    if (at !== NO_BUCKET && cells[at + NUMBER] === number) owner.cursor = at;
    else if (mayOpen) this.#open(owner, before, at, observation);
    else return false;
    return true;
  }

  /** Adds `observation` to the bucket at the owner's cursor. */
  add(owner: BucketOwner, observation: Float64Array): void {
    const cells = this.#cells;
    const { cursor: at, keeping } = owner;
    const value = observation[VALUE];
    cells[at + COUNT] += observation[WEIGHT];
    if (keeping === 'sum') cells[at + TOTAL] += value * observation[WEIGHT];
    else if (keeping === 'readings') this.#addReading(at, observation);
    else {
      if (value < cells[at + LOW]) cells[at + LOW] = value;
      if (value > cells[at + HIGH]) cells[at + HIGH] = value;
      if (keeping === 'sketch') {
        cells[at + TOTAL] = this.#sketches.add(cells[at + TOTAL] | 0, observation);
      }
    }
  }

  /** The number of the owner's earliest bucket, or Infinity. */
  earliest({ head }: BucketOwner): number {
    return head === NO_BUCKET ? Infinity : this.#cells[head + NUMBER];
  }

  /** Closes the owner's earliest bucket, and gives its aggregate. */
  close(owner: BucketOwner): number {
    const cells = this.#cells;
    const at = owner.head;
    const value = this.#aggregate(owner, at);
    if (owner.keeping === 'sketch') this.#sketches.release(cells[at + TOTAL] | 0);
    owner.head = cells[at + NEXT] | 0;
    if (owner.cursor === at) owner.cursor = owner.head;
    cells[at + NEXT] = this.#free;
    this.#free = at;
    this.size--;
    return value;
  }

  save(owner: BucketOwner): SavedBucket[] {
    const saved: SavedBucket[] = [];
    for (let at = owner.head; at !== NO_BUCKET; at = this.#cells[at + NEXT] | 0) {
      const bucket = this.#fieldsAt(at);
      if (owner.keeping === 'sketch') {
        bucket.samples = this.#sketches.samples(bucket.total | 0);
        bucket.total = 0;
      }
      saved.push(bucket);
    }
    return saved;
  }

  load(owner: BucketOwner, saved: readonly SavedBucket[]): void {
    for (const { number, count, total, low, high, firstTime, lastTime, samples = [] } of saved) {
      this.seek(owner, Float64Array.of(0, 0, 0, number), true);
      let sketch = NO_SKETCH;
      for (let i = 0; i < samples.length; i += 2) {
        sketch = this.#sketches.add(sketch, Float64Array.of(samples[i], samples[i + 1]));
      }
      const kept = owner.keeping === 'sketch' ? sketch : total;
      this.#cells.set([count, kept, low, high, firstTime, lastTime], owner.cursor + COUNT);
    }
  }

  #open(owner: BucketOwner, before: number, after: number, observation: Float64Array): void {
    let at = this.#free;
    if (at === NO_BUCKET) {
      at = this.#used;
      this.#used += FIELDS;
      if (at === this.#cells.length) this.#grow();
    } else this.#free = this.#cells[at + NEXT] | 0;
    const cells = this.#cells;
    cells[at + NUMBER] = observation[BUCKET];
    cells[at + NEXT] = after;
    cells[at + COUNT] = 0;
    cells[at + TOTAL] = owner.keeping === 'sketch' ? NO_SKETCH : 0;
    cells[at + LOW] = observation[VALUE];
    cells[at + HIGH] = observation[VALUE];
    cells[at + FIRST_TIME] = observation[TIME];
    cells[at + LAST_TIME] = observation[TIME];
    if (before === NO_BUCKET) owner.head = at;
    else cells[before + NEXT] = at;
    owner.cursor = at;
    this.size++;
  }

  #grow(): void {
    const cells = new Float64Array(2 * this.#cells.length);
    cells.set(this.#cells);
    this.#cells = cells;
  }

  /** A reading that comes out of order, between two others, adds nothing to a counter's increase. */
  #addReading(at: number, observation: Float64Array): void {
    const cells = this.#cells;
    const value = observation[VALUE];
    if (observation[TIME] >= cells[at + LAST_TIME]) {
      cells[at + TOTAL] += increase(cells[at + HIGH], value);
      cells[at + HIGH] = value;
      cells[at + LAST_TIME] = observation[TIME];
    } else if (observation[TIME] < cells[at + FIRST_TIME]) {
      cells[at + TOTAL] += increase(value, cells[at + LOW]);
      cells[at + LOW] = value;
      cells[at + FIRST_TIME] = observation[TIME];
    }
  }

  #fieldsAt(at: number): SavedBucket {
    const cells = this.#cells;
    return {
      number: cells[at + NUMBER],
      count: cells[at + COUNT],
      total: cells[at + TOTAL],
      low: cells[at + LOW],
      high: cells[at + HIGH],
      firstTime: cells[at + FIRST_TIME],
      lastTime: cells[at + LAST_TIME],
    };
  }

  #aggregate(owner: BucketOwner, at: number): number {
    const cells = this.#cells;
    switch (owner.measure) {
      case 'mean':
        return cells[at + TOTAL] / cells[at + COUNT];
      case 'sum':
        return cells[at + TOTAL];
      case 'count':
        return cells[at + COUNT];
      case 'min':
        return cells[at + LOW];
      case 'max':
      case 'last':
        return cells[at + HIGH];
      case 'counter':
        return takeRate(owner, this.#step, this.#fieldsAt(at));
      default: {
        const below = (Number(owner.measure.slice(1)) * cells[at + COUNT]) / 100;
        const value = this.#sketches.valueAt(cells[at + TOTAL] | 0, below);
        return Math.min(Math.max(value, cells[at + LOW]), cells[at + HIGH]);
      }
    }
  }
}
