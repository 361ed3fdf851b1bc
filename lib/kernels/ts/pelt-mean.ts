// Optimal segmentation for changes in the mean, by functional pruning (Maidstone, Hocking, Rigaill
// and Fearnhead 2017). The best cost so far, as a function of the last segment's level, is made of
// pieces of parabolas, one for each possible last change. A change that owns no piece is dropped,
// which leaves about log n of them even where nothing changes.
import { isCancelled, reportProgress } from '../../core/progress.js';
import { Moments } from './segment.js';

// The fields of a piece. It reaches from the piece before to RIGHT, and costs
// COST + COUNT·(level - MEAN)².
const RIGHT = 0;
const COUNT = 1;
const MEAN = 2;
const COST = 3;
const FIELDS = 4;
const PIECES_PER_POINT = 96;

/** The mean and squared error of each `size` values in turn, with no subtraction to lose digits. */
class SlidingWindow extends Moments {
  readonly #means: Float64Array;
  readonly #squares: Float64Array;
  readonly #newer = new Moments();
  #taken = 0;

  constructor(size: number) {
    super();
    this.#means = new Float64Array(size);
    this.#squares = new Float64Array(size);
  }

  /** `start` is 0 at first, then one more each time. */
  moveTo(values: Float64Array, start: number): void {
    const size = this.#means.length;
    const taken = this.#taken;
    const newer = this.#newer;
    if (taken === 0) {
      this.clear();
      for (let i = size - 1; i >= 0; i--) {
        this.prepend(1, values[start + i], 0, 0);
        this.#means[i] = this.mean;
        this.#squares[i] = this.squares;
      }
      newer.clear();
    } else {
      newer.prepend(1, values[start + size - 1], 0, 0);
      this.count = size - taken;
      this.mean = this.#means[taken];
      this.squares = this.#squares[taken];
      this.prepend(taken, newer.mean, newer.squares, 0);
    }
    this.#taken = taken + 1 === size ? 0 : taken + 1;
  }
}

function put(
  to: Float64Array,
  at: number,
  right: number,
  count: number,
  mean: number,
  cost: number,
): number {
  to[at + RIGHT] = right;
  to[at + COUNT] = count;
  to[at + MEAN] = mean;
  to[at + COST] = cost;
  return at + FIELDS;
}

/** Gives some of the narrower pieces, but not those of `keptCount`, to their neighbours. */
function thin(pieces: Float64Array, size: number, keptCount: number): number {
  const widths = new Float64Array(size / FIELDS).map((_, i) =>
    i === 0 ? Infinity : pieces[i * FIELDS + RIGHT] - pieces[(i - 1) * FIELDS + RIGHT],
  );
  const narrow = widths.slice().sort()[widths.length >> 1];
  let out = 0;
  let dropped = false;
  for (let at = 0; at < size; at += FIELDS) {
    dropped = !dropped && widths[at / FIELDS] <= narrow && pieces[at + COUNT] !== keptCount;
    if (dropped && at + FIELDS < size) continue;
    pieces.copyWithin(out, at, at + FIELDS);
    out += FIELDS;
  }
  return out;
}

/**
 * Writes to `lastStarts[t]` where the last segment begins in the best segmentation of the first t
 * values. Past `spareWork` pieces beyond a fixed number per point, it thins them and returns 1.
 */
export function peltMean(
  values: Float64Array,
  penalty: number,
  minSize: number,
  spareWork: number,
  lastStarts: Int32Array,
  progress: Int32Array,
): number {
  // For each point, the least cost of all before it, plus the penalty of a change there.
  const entry = new Float64Array(values.length + 1).fill(Infinity, 1);
  // A change joins the pieces only once a whole segment fits after it, so they lag by this window.
  const tail = new SlidingWindow(minSize);
  let pieces = new Float64Array(64 * FIELDS);
  let spare = new Float64Array(64 * FIELDS);
  let size = 0;
  let credit = spareWork;
  let thinned = 0;
  for (let s = 0; s + minSize <= values.length; s++) {
    const from = pieces;
    pieces = spare.length < 2 * size + FIELDS ? new Float64Array(4 * size) : spare;
    spare = from;
    tail.moveTo(values, s);
    const tailMean = tail.mean;
    const value = values[s];
    // A change here takes over every level that costs more than this.
    const ceiling = entry[s];
    let least = ceiling;
    let leastCount = 0;
    let covered = -Infinity;
    let out = 0;
    for (let at = 0, left = -Infinity; at < size; left = from[at + RIGHT], at += FIELDS) {
      const count = from[at + COUNT];
      const mean = from[at + MEAN];
      const cost = from[at + COST];
      const tailGap = tailMean - mean;
      const total = cost + tailGap * tailGap * ((count * minSize) / (count + minSize));
      if (total < least) {
        least = total;
        leastCount = count;
      }
      if (!(cost < ceiling)) continue;
      const reach = Math.sqrt((ceiling - cost) / count);
      const low = left > mean - reach ? left : mean - reach;
      const high = from[at + RIGHT] < mean + reach ? from[at + RIGHT] : mean + reach;
      if (low > high) continue;
      if (low > covered) out = put(pieces, out, low, 1, value, ceiling);
      const gap = value - mean;
      const shift = gap / (count + 1);
      out = put(pieces, out, high, count + 1, mean + shift, cost + gap * shift * count);
      covered = high;
    }
    size = covered < Infinity ? put(pieces, out, Infinity, 1, value, ceiling) : out;
    entry[s + minSize] = least + tail.squares + penalty;
    lastStarts[s + minSize] = s - leastCount;
    credit += PIECES_PER_POINT - size / FIELDS;
    if (credit < 0 && size > PIECES_PER_POINT * FIELDS) {
      size = thin(pieces, size, leastCount + 1);
      thinned = 1;
    }
    if ((s & 0x3fff) === 0x3fff) {
      if (isCancelled(progress)) break;
      reportProgress(progress, s / values.length);
    }
  }
  return thinned;
}
