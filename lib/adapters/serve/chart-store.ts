// The recent values and band of every series, for the page's charts, within a fixed budget.
import { damagedSnapshot } from '../../core/snapshot.js';

/** Buckets kept over all series. At 16 bytes each they take 64 MiB. */
const BUDGET = 2 ** 22;
const SHORTEST_SPAN = 30;
const FIELDS = ['value', 'expected', 'lower', 'upper'] as const;
const WIDTH = FIELDS.length;

type Field = (typeof FIELDS)[number];

export type ChartData = { start: number; step: number } & Record<Field, Float64Array>;

/** The latest buckets of one series, in a ring that grows as they come. */
interface Track {
  first: number;
  last: number;
  ring: Float32Array;
}

export interface SavedTrack extends Track {
  key: string;
}

function slotOf(bucket: number, ring: Float32Array): number {
  const slots = ring.length / WIDTH;
  return WIDTH * (((bucket % slots) + slots) % slots);
}

function resize(track: Track, slots: number): void {
  const ring = new Float32Array(WIDTH * slots).fill(Number.NaN);
  track.first = Math.max(track.first, track.last - slots + 1);
  for (let bucket = track.first; bucket <= track.last; bucket++) {
    const [from, to] = [slotOf(bucket, track.ring), slotOf(bucket, ring)];
    for (let field = 0; field < WIDTH; field++) ring[to + field] = track.ring[from + field];
  }
  track.ring = ring;
}

export class ChartStore {
  readonly #step: number;
  readonly #longest: number;
  readonly #budget: number;
  readonly #tracks = new Map<string, Track>();
  /** The buckets that each series keeps. */
  #span: number;

  /** It keeps `duration` of each series while they are few, and less as they grow in number. */
  constructor(step: number, duration: number, budget = BUDGET) {
    this.#step = step;
    this.#budget = budget;
    this.#longest = Math.max(SHORTEST_SPAN, Math.ceil(duration / step));
    this.#span = this.#longest;
  }

  add(key: string, time: number, reading: Readonly<Record<Field, number>>): void {
    const bucket = Math.floor(time / this.#step);
    let track = this.#tracks.get(key);
    if (!track) {
      track = { first: bucket, last: bucket - 1, ring: new Float32Array(0) };
      this.#tracks.set(key, track);
      this.#fitBudget();
    }
    if (bucket <= track.last) return;
    const needed = Math.min(bucket - track.first + 1, this.#span);
    if (WIDTH * needed > track.ring.length) {
      resize(track, Math.min(Math.max(2 * needed, SHORTEST_SPAN), this.#span));
    }
    const { ring } = track;
    track.first = Math.max(track.first, bucket - ring.length / WIDTH + 1);
    for (let gap = Math.max(track.last + 1, track.first); gap < bucket; gap++) {
      ring.fill(Number.NaN, slotOf(gap, ring), slotOf(gap, ring) + WIDTH);
    }
    const slot = slotOf(bucket, ring);
    ring[slot] = reading.value;
    ring[slot + 1] = reading.expected;
    ring[slot + 2] = reading.lower;
    ring[slot + 3] = reading.upper;
    track.last = bucket;
  }

  /** The buckets of a series that start before `until`, with NaN after its last. */
  chart(key: string, until: number): ChartData | undefined {
    const track = this.#tracks.get(key);
    if (!track) return undefined;
    const { first, last, ring } = track;
    const end = Math.min(Math.ceil(until / this.#step), last + this.#longest);
    const length = Math.max(end, last + 1) - first;
    const [value, expected, lower, upper] = FIELDS.map((_, field) =>
      Float64Array.from({ length }, (_, i) =>
        first + i > last ? Number.NaN : ring[slotOf(first + i, ring) + field],
      ),
    );
    return { start: first * this.#step, step: this.#step, value, expected, lower, upper };
  }

  has(key: string): boolean {
    return this.#tracks.has(key);
  }

  /** Leaves more room for the others. */
  drop(key: string): void {
    this.#tracks.delete(key);
    this.#span = this.#fittingSpan();
  }

  /** Shares memory with the store. */
  save(): SavedTrack[] {
    return Array.from(this.#tracks, ([key, track]) => ({ key, ...track }));
  }

  restore(tracks: readonly SavedTrack[]): void {
    for (const { key, first, last, ring } of tracks) {
      const whole =
        typeof key === 'string' &&
        [first, last].every(Number.isSafeInteger) &&
        ring instanceof Float32Array &&
        ring.length % WIDTH === 0 &&
        first <= last &&
        WIDTH * (last - first) < ring.length;
      if (!whole) throw damagedSnapshot('a chart is not whole');
      this.#tracks.set(key, { first, last, ring });
    }
    this.#span = Infinity;
    this.#fitBudget();
  }

  /** The span goes by halves, so that few new series cause a copy of all the others. */
  #fittingSpan(): number {
    let span = this.#longest;
    while (span * this.#tracks.size > this.#budget && span > SHORTEST_SPAN) {
      span = Math.max(SHORTEST_SPAN, span >> 1);
    }
    return span;
  }

  #fitBudget(): void {
    const span = this.#fittingSpan();
    if (span >= this.#span) return;
    this.#span = span;
    for (const track of this.#tracks.values()) {
      if (track.ring.length > WIDTH * span) resize(track, span);
    }
  }
}
