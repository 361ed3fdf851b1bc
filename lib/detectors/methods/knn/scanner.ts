// The metric is fitted twice per `warmup` points, and the time between two fits is an epoch. The
// references lag by a whole `warmup`, so all those of an epoch are whitened when it begins.

import { checkLimit } from '../../../core/limits.js';
import { kernelsFor } from '../../../kernels/backend.js';
import { knnRank, knnSearch, knnWhiten } from '../../../kernels/ts/knn.js';
import { isCount } from '../../../models/forecasting/saved.js';
import { blame } from '../../engine/blame.js';
import type { Scanner, ScannerSetup, Track } from '../../method.js';
import { adoptFirstMoves, distanceByColumn, fitMahalanobis, fitSecondMoment } from './metric.js';
import { type KnnLayout, knnLayout, type Memory, type Shape, shapeOf } from './state.js';

export interface KnnSettings {
  readonly warmup: number;
  readonly window: number;
  readonly neighbors: number;
  readonly threshold: number;
  readonly holdOff: boolean;
  readonly metric: 'mahalanobis' | 'second-moment';
  /** Whether a window counts itself in its rank, as in LDCD. */
  readonly countsItself: boolean;
}

export const MOST_DIMENSIONS = 512;
const HOLD_OFF_FROM = 0.9965;
const HELD_SCORE = 0.5;
/** Repeated windows give sums that differ only by rounding. Those this close count as ties. */
const TIE = 1e-12;
/** In squared usual steps: a smaller strangeness is the rounding of a noiseless series. */
const NEGLIGIBLE = 1e-12;
const NO_INDICES = new Int32Array(0);
const FALLBACK = { knnWhiten, knnSearch, knnRank };

export class KnnScanner implements Scanner {
  readonly layout: KnnLayout;
  readonly lookback?: number;
  readonly #settings: KnnSettings;
  readonly #names: readonly string[] | undefined;
  readonly #shape: Shape;
  readonly #kernels: typeof FALLBACK;
  readonly #queries: Float64Array;
  readonly #nearest: Int32Array;
  readonly #ranks: Int32Array;
  readonly #threads: number;
  #opened: { state: Float64Array; memory: Memory } | undefined;

  constructor(settings: KnnSettings, { backend, names }: ScannerSetup, threads = 1) {
    const shape = shapeOf(names?.length ?? 1, settings.warmup, settings.window);
    checkLimit('option window times the joint columns', shape.dims, MOST_DIMENSIONS);
    this.layout = knnLayout(shape);
    // Joint events name their columns, so they cannot be left to the driver.
    if (names) this.lookback = 0;
    this.#settings = settings;
    this.#names = names;
    this.#shape = shape;
    this.#kernels = kernelsFor(FALLBACK, backend);
    this.#queries = new Float64Array(shape.dims * shape.epoch);
    this.#nearest = names ? new Int32Array(shape.epoch) : NO_INDICES;
    this.#ranks = new Int32Array(shape.epoch);
    this.#threads = threads;
  }

  scan(state: Float64Array, columns: readonly Float64Array[], track: Track): void {
    if (this.#opened?.state !== state) this.#opened = { state, memory: this.layout.views(state) };
    const { memory } = this.#opened;
    const { warmup } = this.#shape;
    const half = warmup >> 1;
    for (let from = 0; from < columns[0].length; ) {
      const now = memory.seen[0];
      const phase = (now + 1) % warmup;
      const age = phase < half ? phase : phase - half;
      const warming = now < warmup - 1;
      const left = (phase < half && !warming ? half : warmup) - phase;
      const to = Math.min(columns[0].length, from + left);
      if (warming) {
        this.#remember(memory, columns, from, to, now);
        track.scores.fill(Number.NaN, from, to);
        track.flags.fill(0, from, to);
      } else {
        if (age === 0) this.#beginEpoch(memory, now, phase === 0 ? warmup - half : half);
        const place = Math.min(now, 2 * warmup - 1 + age);
        this.#remember(memory, columns, from, to, place);
        this.#score(memory, track, from, to, place);
      }
      memory.seen[0] += to - from;
      from = to;
    }
  }

  accepts(state: Float64Array): boolean {
    const { seen, heldFor } = this.layout.at;
    return isCount(state[seen]) && isCount(state[heldFor], this.#shape.warmup);
  }

  #remember(
    { history }: Memory,
    columns: readonly Float64Array[],
    from: number,
    to: number,
    place: number,
  ): void {
    for (let column = 0; column < columns.length; column++) {
      const values = columns[column];
      const shift = column * this.#shape.capacity + place - from;
      for (let i = from; i < to; i++) history[shift + i] = values[i];
    }
  }

  /** `elapsed` is the length of the epoch before. */
  #beginEpoch(memory: Memory, now: number, elapsed: number): void {
    const shape = this.#shape;
    const { warmup, window, dims, size, epoch } = shape;
    const { history, origins, whitening, references, queue } = memory;
    const { knnWhiten: whiten, knnSearch: search } = this.#kernels;
    const isFirst = now === warmup - 1;
    if (now >= 2 * warmup) history.copyWithin(0, elapsed);
    if (this.#settings.metric === 'mahalanobis') fitMahalanobis(shape, memory);
    else fitSecondMoment(shape, memory, isFirst);
    const count = now >= 2 * warmup - 1 ? size + epoch - 1 : size;
    whiten(history, origins, window, whitening, 0, count, references);
    if (!isFirst) return;
    // Each reference finds itself at distance 0, so one more neighbour leaves it out.
    const neighbors = this.#settings.neighbors + 1;
    search(
      references,
      references,
      dims,
      0,
      size,
      false,
      neighbors,
      queue,
      NO_INDICES,
      this.#threads,
    );
  }

  /** Scores the points `from..to` of the chunk, which stand in history from `place` on. */
  #score(memory: Memory, track: Track, from: number, to: number, place: number): void {
    const shape = this.#shape;
    const { warmup, window, dims, size } = shape;
    const { neighbors, threshold, metric } = this.#settings;
    const { seen, heldFor, lastFlag, history, origins, whitening, references } = memory;
    const { knnWhiten: whiten, knnSearch: search } = this.#kernels;
    const { scores, flags, events } = track;
    const nearest = this.#nearest;
    const start = place - window + 1;
    const lead = place - (2 * warmup - 1);
    if (metric === 'mahalanobis') adoptFirstMoves(shape, memory, place, place + to - from);
    whiten(history, origins, window, whitening, start, to - from, this.#queries);
    const found = to - from === scores.length ? scores : scores.subarray(from, to);
    const first = Math.max(0, lead);
    search(
      references,
      this.#queries,
      dims,
      first,
      size,
      lead >= 0,
      neighbors,
      found,
      nearest,
      this.#threads,
    );

    // As a small integer, since the remainder of a double is slow.
    const oldest = ((seen[0] - (warmup - 1)) % size) | 0;
    this.#rank(memory.queue, oldest, found);
    for (let i = 0, at = from; at < to; i++, at++) {
      const score = this.#holdOff(heldFor, found[i]);
      scores[at] = score;
      flags[at] = score >= threshold ? 1 : 0;
      if (this.#names && flags[at] === 1 && lastFlag[0] === 0) {
        const culprits = blame(this.#names, distanceByColumn(shape, memory, start + i, nearest[i]));
        events.push({ kind: 'anomaly', start: at, end: at, peak: at, score, ...culprits });
      }
      lastFlag[0] = flags[at];
    }
  }

  /** Replaces each strangeness by its score against the queue, in which it takes the oldest's place. */
  #rank(queue: Float64Array, oldest: number, found: Float64Array): void {
    const { threshold, window, metric, countsItself } = this.#settings;
    const size = queue.length;
    const ranks = this.#ranks;
    const itself = countsItself ? 1 : 0;
    const negligible = metric === 'mahalanobis' ? NEGLIGIBLE : 0;
    // The latest entries overlap this window, and would hide an anomaly that builds up.
    const apart = threshold > 1 ? size - (window - 1) : 0;
    const rank = this.#kernels.knnRank;
    for (let i = 0; i < found.length; i++) {
      const stop = rank(queue, (oldest + i) % size, found, i, 1 - TIE, negligible, apart, ranks);
      for (; i < stop; i++) found[i] = (ranks[i] + itself) / (size + itself);
      if (i === found.length) return;

      const at = (oldest + i) % size;
      let record = 0;
      for (let age = 0; age < apart; age++) record = Math.max(record, queue[(at + age) % size]);
      // It is kept as just strange enough to flag, so that a large anomaly hides no smaller one.
      queue[at] = record > negligible ? Math.min(found[i], record / (2 - threshold)) : found[i];
      found[i] = 2 - record / found[i];
    }
  }

  #holdOff(heldFor: Float64Array, score: number): number {
    const { holdOff, threshold, warmup } = this.#settings;
    if (heldFor[0] > 0) {
      heldFor[0]--;
      return HELD_SCORE;
    }
    if (holdOff && score >= (threshold > 1 ? threshold : HOLD_OFF_FROM)) {
      heldFor[0] = Math.floor(warmup / 5);
    }
    return score;
  }
}
