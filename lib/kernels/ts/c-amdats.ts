// k-means over (time, values), in which each cluster has its own metric. The search is exact but
// local: a cluster's distance is at least its distance in time alone, so it is tried only on blocks
// of samples that it could win, and a block is left alone while no cluster near it changes.
import { isCancelled, reportProgress } from '../../core/progress.js';
import { Clusters } from './c-amdats-clusters.js';

const BLOCK = 32;
/** A cancellation is noticed at least once in this many samples. */
const CHECKED_WIDTH = 1 << 14;

class Search {
  readonly #clusters: Clusters;
  readonly #points: Float64Array;
  readonly #labels: Int32Array;
  readonly #dims: number;
  readonly #leaves: number;
  /** A binary tree over the blocks: the largest distance from a sample to its own cluster. */
  readonly #bounds: Float64Array;
  readonly #stale: Uint8Array;
  readonly #changed: Uint8Array;
  /** The clusters still in the running, one list for each level of the tree. */
  readonly #lists: Int32Array;
  readonly #best = new Float64Array(BLOCK);
  readonly #owners = new Int32Array(BLOCK);
  readonly #progress: Int32Array;
  #moves = 0;

  constructor(clusters: Clusters, points: Float64Array, labels: Int32Array, progress: Int32Array) {
    const levels = 32 - Math.clz32(Math.ceil(labels.length / BLOCK) - 1);
    this.#clusters = clusters;
    this.#points = points;
    this.#labels = labels;
    this.#dims = (points.length / labels.length) | 0;
    this.#leaves = 1 << levels;
    this.#bounds = new Float64Array(2 * this.#leaves);
    this.#stale = new Uint8Array(this.#leaves);
    this.#changed = new Uint8Array(clusters.count);
    this.#lists = new Int32Array((levels + 2) * clusters.count);
    this.#progress = progress;
  }

  /** Fits the clusters that were touched, moves each sample to its nearest, and counts the moves. */
  iterate(timeWeight: number, prunes: boolean): number {
    const clusters = this.#clusters;
    this.#changed.set(clusters.touched);
    clusters.touched.fill(0);
    let alive = 0;
    for (let cluster = 0; cluster < clusters.count; cluster++) {
      if (clusters.sizes[cluster] === 0) continue;
      this.#lists[alive++] = cluster;
      if (this.#changed[cluster] === 0) continue;
      clusters.fit(cluster, timeWeight);
      const last = (clusters.lasts[cluster] / BLOCK) | 0;
      for (let block = (clusters.firsts[cluster] / BLOCK) | 0; block <= last; block++) {
        this.#stale[block] = 1;
      }
    }
    this.#moves = 0;
    if (prunes) {
      this.#refreshBounds();
      this.#descend(1, 0, this.#leaves * BLOCK, 0, alive);
    } else {
      for (let from = 0; from < this.#labels.length; from += BLOCK) this.#assign(from, 0, alive);
    }
    return this.#moves;
  }

  #refreshBounds(): void {
    const labels = this.#labels;
    const bounds = this.#bounds;
    for (let block = 0; block < this.#leaves; block++) {
      if (this.#stale[block] === 0) continue;
      this.#stale[block] = 0;
      let bound = 0;
      const to = Math.min(labels.length, (block + 1) * BLOCK);
      for (let i = block * BLOCK; i < to; i++) {
        const distance = this.#clusters.distance(labels[i], i);
        if (distance > bound) bound = distance;
      }
      bounds[this.#leaves + block] = bound;
    }
    for (let node = this.#leaves - 1; node > 0; node--) {
      bounds[node] = Math.max(bounds[2 * node], bounds[2 * node + 1]);
    }
  }

  /** Visits the `width` samples at `from` with the clusters listed in `begin..end`. */
  #descend(node: number, from: number, width: number, begin: number, end: number): void {
    const { length } = this.#labels;
    if (from >= length || (width === CHECKED_WIDTH && isCancelled(this.#progress))) return;
    const { shapes, pitch } = this.#clusters;
    const lists = this.#lists;
    const early = this.#points[from];
    const late = this.#points[Math.min(length, from + width) - 1];
    const bound = this.#bounds[node];
    let kept = end;
    let changes = 0;
    for (let at = begin; at < end; at++) {
      const cluster = lists[at];
      const time = shapes[cluster * pitch];
      const gap = time < early ? early - time : time > late ? time - late : 0;
      const along = shapes[cluster * pitch + this.#dims] * gap;
      if (along * along > bound) continue;
      lists[kept++] = cluster;
      changes |= this.#changed[cluster];
    }
    if (changes === 0) return;
    if (width === BLOCK) {
      this.#assign(from, end, kept);
      return;
    }
    this.#descend(2 * node, from, width >> 1, end, kept);
    this.#descend(2 * node + 1, from + (width >> 1), width >> 1, end, kept);
  }

  #assign(from: number, begin: number, end: number): void {
    const labels = this.#labels;
    const clusters = this.#clusters;
    const to = Math.min(labels.length, from + BLOCK);
    for (let i = 0; i < BLOCK; i++) this.#best[i] = Infinity;
    for (let at = begin; at < end; at++) {
      clusters.compete(this.#lists[at], from, to, this.#best, this.#owners);
    }
    for (let i = from; i < to; i++) {
      const owner = this.#owners[i - from];
      if (owner === labels[i]) continue;
      clusters.tally(labels[i], i, -1);
      clusters.tally(owner, i, 1);
      labels[i] = owner;
      this.#moves++;
    }
  }
}

/**
 * Starts from consecutive clusters of `clusterSize` samples, writes each sample's final cluster to
 * `labels`, and gives the number of samples that moved in the last round. `points` holds the
 * ascending times and then each column, scaled to unit variance. Ties go to the earlier cluster.
 * `timeWeight` scales time in a Euclidean distance; 0 asks for the Mahalanobis distance.
 * `summaries` gets each cluster's size, followed by its mean in each column.
 */
export function clusterSamples(
  points: Float64Array,
  clusterSize: number,
  timeWeight: number,
  rounds: number,
  prunes: boolean,
  labels: Int32Array,
  summaries: Float64Array,
  progress: Int32Array,
): number {
  const clusters = new Clusters(points, labels.length, clusterSize);
  for (let i = 0; i < labels.length; i++) {
    labels[i] = Math.floor(i / clusterSize);
    clusters.tally(labels[i], i, 1);
  }
  const search = new Search(clusters, points, labels, progress);
  let moves = labels.length;
  for (let round = 1; round <= rounds && moves > 0 && !isCancelled(progress); round++) {
    moves = search.iterate(timeWeight, prunes);
    reportProgress(progress, round / rounds);
  }
  clusters.summarise(summaries);
  return moves;
}
