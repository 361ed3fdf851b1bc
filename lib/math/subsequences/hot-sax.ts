// HOT SAX (Keogh, Lin and Fu 2005): windows with rare words are tried first, each against those
// with its own word first, and dropped as soon as a neighbour shows that they cannot win.
// As in Avogadro and Dominoni (2021), a good neighbour is also handed on to the next window in time.
import type { Progress } from '../../core/progress.js';
import { Random } from '../../core/random.js';
import { normalQuantile } from '../distributions.js';
import { mean, standardDeviation } from '../statistics.js';
import type { NeighborSearch } from './discords.js';
import { includeFlatWindows } from './profile.js';
import type { Windows } from './windows.js';

export interface SaxSettings {
  segments: number;
  letters: number;
}

/** Windows of the same word to try one by one, before the faster sweep over all. */
const MOST_KIN = 64;
/** Windows in one step of that sweep. */
const BLOCK = 256;
/** The cost of a term in that sweep, where that of a term of a lone pair is 1. */
const SWEEP_COST = 1 / 12;
const COST_BETWEEN_CHECKS = 1e6;

/** Thrown when the search has cost more than it was allowed. */
export class OverBudget extends Error {}

/** Each window's SAX word as a number. Those with a missing value share the word -1. */
function wordsOf(
  windows: Windows,
  { segments, letters }: SaxSettings,
  progress: Progress,
): Int32Array {
  const { values, size, normalize, offsets, scales } = windows;
  const cuts = Array.from({ length: letters - 1 }, (_, i) => normalQuantile((i + 1) / letters));
  const [centre, scale] = [mean(values), 1 / standardDeviation(values)];
  const parts = Math.min(segments, size);
  return new Int32Array(windows.count).map((_, start) => {
    progress.check();
    if (!windows.isComplete(start)) return -1;
    const level = normalize ? values[start] + offsets[start] : centre;
    let word = 0;
    for (let part = 0, at = start; part < parts; part++) {
      const stop = start + Math.floor(((part + 1) * size) / parts);
      const length = stop - at;
      let sum = 0;
      while (at < stop) sum += values[at++] - level;
      const height = (sum / length) * (normalize ? scales[start] : scale);
      word *= letters;
      for (const cut of cuts) if (height > cut) word++;
    }
    return word;
  });
}

/** The windows grouped by word, rare words first, and where each window's group lies. */
function groupByWord(
  words: Int32Array,
  random: Random,
): { order: Int32Array; groups: Map<number, Int32Array> } {
  const sizes = new Map<number, number>();
  for (const word of words) sizes.set(word, (sizes.get(word) ?? 0) + 1);
  const order = new Int32Array(words.length);
  const groups = new Map<number, Int32Array>();
  const next = new Map<number, number>();
  let from = 0;
  for (const [word, size] of [...sizes].sort((left, right) => left[1] - right[1])) {
    groups.set(word, order.subarray(from, from + size));
    next.set(word, from);
    from += size;
  }
  words.forEach((word, start) => {
    const at = next.get(word) as number;
    order[at] = start;
    next.set(word, at + 1);
  });
  for (const group of groups.values()) random.shuffle(group);
  return { order, groups };
}

export class HotSax implements NeighborSearch {
  readonly bounds: Float64Array;
  readonly order: Int32Array;
  readonly #windows: Windows;
  readonly #progress: Progress;
  readonly #words: Int32Array;
  readonly #groups: Map<number, Int32Array>;
  readonly #neighbors: Int32Array;
  /** How many blocks of the sweep each window has behind it, so that it can go on from there. */
  readonly #swept: Int32Array;
  readonly #blocks: Int32Array;
  readonly #distances = new Float64Array(BLOCK);
  /** The order of the search decides only its speed, so the seed is no option. */
  readonly #random = new Random(1);
  #budget: number;
  #unchecked = 0;

  /** `budget` is in terms of a lone pair's distance. */
  constructor(windows: Windows, settings: SaxSettings, budget: number, progress: Progress) {
    const { count } = windows;
    this.#windows = windows;
    this.#progress = progress;
    this.#budget = budget;
    this.#words = wordsOf(windows, settings, progress);
    ({ order: this.order, groups: this.#groups } = groupByWord(this.#words, this.#random));
    this.#neighbors = new Int32Array(count).fill(-1);
    this.#swept = new Int32Array(count);
    this.#blocks = Int32Array.from({ length: Math.ceil(count / BLOCK) }, (_, block) => block);
    this.#random.shuffle(this.#blocks);
    this.bounds = new Float64Array(count).fill(Infinity);
    includeFlatWindows(windows, this.bounds);
    this.#guessNeighbors();
  }

  tighten(start: number, enough: number): void {
    const { bounds } = this;
    if (this.#swept[start] === 0) {
      const kin = this.#kinOf(start);
      const first = this.#random.below(kin.length);
      for (let i = 0; i < Math.min(kin.length, MOST_KIN) && bounds[start] > enough; i++) {
        this.#try(start, kin[(first + i) % kin.length]);
      }
    }
    while (bounds[start] > enough && this.#swept[start] < this.#blocks.length) {
      this.#sweep(start, BLOCK * this.#blocks[this.#swept[start]++]);
    }
    for (const step of [1, -1]) {
      let next = start + step;
      while (bounds[next] > enough && this.#inherit(next, step)) next += step;
    }
  }

  /** Gives every window that has a neighbour a first one. */
  #guessNeighbors(): void {
    const { count, norms } = this.#windows;
    const ends = [norms.findIndex((norm) => norm >= 0), norms.findLastIndex((norm) => norm >= 0)];
    for (let start = 0; start < count; start++) {
      if (!this.#windows.isComplete(start)) continue;
      const kin = this.#kinOf(start);
      this.#inherit(start, 1);
      this.#try(start, kin[this.#random.below(kin.length)]);
      for (const end of ends) if (this.bounds[start] === Infinity) this.#try(start, end);
      if (start % BLOCK === 0) this.#progress.report(start / count);
    }
    for (let start = count - 2; start >= 0; start--) this.#inherit(start, -1);
  }

  #kinOf(start: number): Int32Array {
    return this.#groups.get(this.#words[start]) as Int32Array;
  }

  /** Tries the neighbour of the window one `step` back, moved along by that step. */
  #inherit(start: number, step: number): boolean {
    const neighbor = this.#neighbors[start - step];
    return neighbor >= 0 && this.#try(start, neighbor + step);
  }

  #try(start: number, other: number): boolean {
    const { size, norms } = this.#windows;
    const possible = Math.abs(start - other) >= size && norms[start] >= 0 && norms[other] >= 0;
    if (!possible || other === this.#neighbors[start] || this.bounds[start] === 0) return false;
    this.#spend(size);
    return this.#offer(start, other, this.#windows.distance(start, other, this.bounds[start]));
  }

  #sweep(start: number, from: number): void {
    const { size, count } = this.#windows;
    const distances = this.#distances.subarray(0, count - from);
    this.#spend(distances.length * (size * SWEEP_COST + 2));
    this.#windows.distances(start, from, this.bounds[start], distances);
    for (let at = 0; at < distances.length; at++) {
      if (distances[at] === Infinity || Math.abs(from + at - start) < size) continue;
      this.#offer(start, from + at, distances[at]);
    }
  }

  #offer(start: number, other: number, distance: number): boolean {
    if (!(distance < this.bounds[start])) return false;
    this.bounds[start] = distance <= this.#windows.resolution(start) ? 0 : distance;
    this.#neighbors[start] = other;
    return true;
  }

  #spend(cost: number): void {
    this.#budget -= cost;
    if (this.#budget < 0) throw new OverBudget();
    this.#unchecked += cost;
    if (this.#unchecked < COST_BETWEEN_CHECKS) return;
    this.#unchecked = 0;
    this.#progress.report(0);
  }
}
