// PELT (Killick, Fearnhead and Eckley 2012) for any cost. Its own pruning does nothing within a long
// segment, so the possible last changes are also kept in a binary tree. Splitting a segment never
// raises its cost. Hence the best cost up to a node's end, plus the cost of all that follows, is a
// lower bound for every change in the node, and most nodes need not be opened.
import { isCancelled, reportProgress } from '../../core/progress.js';
import { Moments } from './segment.js';

const LEAF = 8;
const COSTS_PER_POINT = 160;
// The fields of a node.
const MEAN = 0;
const SQUARES = 1;
const PRODUCTS = 2;
const BOUND = 3;
const FIELDS = 4;

/** Nodes are numbered in order, so that each has the place of its own middle. */
function nodeAt(end: number, size: number): number {
  return (((2 * end - size) / LEAF) | 0) * FIELDS;
}

class Search {
  /** For each point, the least cost of all before it, plus the penalty of a change there. */
  readonly entry: Float64Array;
  /** No change before this one can be the last any more. */
  first = 0;
  /** The costs worked out so far. */
  work = 0;
  least = Infinity;
  winner = 0;
  /** The winner's segment, backwards. Its cost is the figure to beat at the next point. */
  readonly leading = new Moments();
  /** The earliest change that the last search could not rule out for good. */
  earliest = 0;
  readonly #values: Float64Array;
  readonly #kind: number;
  readonly #leastVariance: number;
  readonly #penalty: number;
  readonly #nodes: Float64Array;
  /** Of the values from the place that the search has come back to. */
  readonly #rest = new Moments();
  #restCost = Infinity;
  #latest = 0;

  constructor(values: Float64Array, kind: number, leastVariance: number, penalty: number) {
    this.#values = values;
    this.#kind = kind;
    this.#leastVariance = leastVariance;
    this.#penalty = penalty;
    this.entry = new Float64Array(values.length + 1).fill(Infinity, 1);
    this.#nodes = new Float64Array(Math.ceil((2 * values.length) / LEAF) * FIELDS);
  }

  /** Sums up the nodes that end at `end`, a multiple of LEAF. */
  close(end: number): void {
    const rest = this.#rest;
    let bound = Infinity;
    rest.clear();
    for (let size = LEAF, s = end - 1; end % size === 0; size *= 2) {
      for (; s >= end - size && s >= this.first; s--) {
        rest.prepend(1, this.#values[s], 0, 0);
        bound = Math.min(bound, this.entry[s] + rest.cost(this.#kind, this.#leastVariance));
      }
      const at = nodeAt(end, size);
      this.#nodes[at + MEAN] = rest.mean;
      this.#nodes[at + SQUARES] = rest.squares;
      this.#nodes[at + PRODUCTS] = rest.products;
      this.#nodes[at + BOUND] = bound;
    }
  }

  /** Finds the best last change from `from` to `latest` for the first t values. */
  run(t: number, from: number, latest: number): void {
    this.least = this.entry[this.winner] + this.leading.cost(this.#kind, this.#leastVariance);
    this.#latest = latest;
    this.earliest = latest + 1;
    this.#rest.clear();
    this.#restCost = 0;
    let end = t - (t % LEAF);
    this.#scan(end, t);
    const nodes = this.#nodes;
    // After a node comes the largest that ends where it began; within one, its later half.
    for (let size = end & -end; end > from; ) {
      const at = nodeAt(end, size);
      const bound = nodes[at + BOUND] + this.#restCost;
      if (bound > this.least || end - size > latest) {
        if (bound <= this.least + this.#penalty)
          this.earliest = Math.min(this.earliest, end - size);
        this.#rest.prepend(size, nodes[at + MEAN], nodes[at + SQUARES], nodes[at + PRODUCTS]);
        this.#restCost = this.#rest.cost(this.#kind, this.#leastVariance);
        this.work++;
      } else if (size === LEAF) {
        this.#scan(end - size, end);
      } else {
        size >>= 1;
        continue;
      }
      end -= size;
      size = end & -end;
    }
  }

  #scan(start: number, end: number): void {
    const rest = this.#rest;
    for (let s = end - 1; s >= start && s >= this.first; s--) {
      rest.prepend(1, this.#values[s], 0, 0);
      this.#restCost = rest.cost(this.#kind, this.#leastVariance);
      if (s > this.#latest) continue;
      const total = this.entry[s] + this.#restCost;
      if (total <= this.least + this.#penalty) this.earliest = s;
      if (!(total < this.least)) continue;
      this.least = total;
      this.winner = s;
      this.leading.clear();
      this.leading.prepend(rest.count, rest.mean, rest.squares, -rest.products);
    }
    this.work += end - start;
  }
}

/**
 * Writes to `lastStarts[t]` where the last segment begins in the best segmentation of the first t
 * values. Past `spareWork` costs beyond a fixed number per point, it looks at old changes only now
 * and then, and returns 1.
 */
export function peltSearch(
  values: Float64Array,
  kind: number,
  leastVariance: number,
  penalty: number,
  minSize: number,
  spareWork: number,
  lastStarts: Int32Array,
  progress: Int32Array,
): number {
  const search = new Search(values, kind, leastVariance, penalty);
  let lastFull = 0;
  let hurried = 0;
  let nextFirst = 0;
  let pruneAt = 0;
  for (let t = 1; t <= values.length; t++) {
    search.leading.prepend(1, values[t - 1], 0, 0);
    if (t % LEAF === 0) search.close(t);
    if (t < minSize) continue;
    if (t >= pruneAt) search.first = Math.max(search.first, nextFirst);
    const isFull = search.work <= spareWork + COSTS_PER_POINT * t || t === values.length;
    search.run(t, Math.max(search.first, isFull ? 0 : lastFull - minSize), t - minSize);
    search.entry[t] = search.least + penalty;
    lastStarts[t] = search.winner;
    if (isFull) lastFull = t;
    else hurried = 1;
    if (isFull && t >= pruneAt) {
      // What a change at t beats for good may still be needed until that change can be the last.
      nextFirst = Math.min(search.earliest, search.winner);
      pruneAt = t + minSize;
    }
    if ((t & 0xfff) === 0) {
      if (isCancelled(progress)) break;
      reportProgress(progress, t / values.length);
    }
  }
  return hurried;
}
