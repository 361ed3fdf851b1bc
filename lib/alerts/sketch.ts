// Percentiles from log-linear histograms, in the manner of HdrHistogram (Tene) and DDSketch (Masson,
// Rim and Lee, 2019). A value's bin is the top of its bits: 64 bins to each doubling, so that a bin
// is at most 1.6% wide. A sketch is a list of pages of 32 bins, and has only the pages that it uses.

const BINS = 32;
const KEY = BINS;
const NEXT = BINS + 1;
const PAGE = BINS + 2;
/** Pages come in chunks, so that growing copies nothing. */
const CHUNK_SHIFT = 8;
const CHUNK_MASK = (1 << CHUNK_SHIFT) - 1;
/** The bits of a double's upper half that lie below its bin. */
const BIN_SHIFT = 14;
/** The bin of 2^-333, about 1e-100. Anything smaller counts as zero, which bounds a sketch. */
const LEAST_BIN = (1023 - 333) << 6;

export const NO_SKETCH = -1;

const bits = new DataView(new ArrayBuffer(8));

/** The size at which a bin begins. */
function edgeOf(bin: number): number {
  bits.setInt32(0, bin << BIN_SHIFT);
  bits.setInt32(4, 0);
  return bits.getFloat64(0);
}

/** The value that lies `share` of the way up a bin. Negative values have negative bins. */
function valueIn(bin: number, share: number): number {
  if (bin === 0) return 0;
  const [near, far] = [edgeOf(Math.abs(bin)), edgeOf(Math.abs(bin) + 1)];
  return bin > 0 ? near + share * (far - near) : share * (far - near) - far;
}

/** A pool of sketches. A sketch is known by its first page. */
export class Sketches {
  readonly #chunks: Float64Array[] = [];
  #pages = 0;
  #free = NO_SKETCH;

  /**
   * Adds `sample[0]` with the weight `sample[1]`, and returns the sketch. The numbers come in an
   * array because a call may put a fraction on the heap.
   */
  add(sketch: number, sample: Float64Array): number {
    bits.setFloat64(0, sample[0]);
    const upper = bits.getInt32(0);
    const size = (upper & 0x7fffffff) >> BIN_SHIFT;
    const bin = size < LEAST_BIN ? 0 : upper < 0 ? -size : size;
    const key = bin >> 5;
    const first = sketch === NO_SKETCH ? this.#newPage(key) : sketch;
    // New pages go to the end, so the common values are found first.
    for (let page = first; ; ) {
      const chunk = this.#chunks[page >> CHUNK_SHIFT];
      const at = (page & CHUNK_MASK) * PAGE;
      if (chunk[at + KEY] === key) {
        chunk[at + (bin & (BINS - 1))] += sample[1];
        return first;
      }
      if (chunk[at + NEXT] === NO_SKETCH) chunk[at + NEXT] = this.#newPage(key);
      page = chunk[at + NEXT] | 0;
    }
  }

  /**
   * The value below which `weight` lies. It moves smoothly within a bin, since a detector would
   * take the jump from one bin to the next for a change.
   */
  valueAt(sketch: number, weight: number): number {
    let left = weight;
    let last = 0;
    for (const page of this.#inOrder(sketch)) {
      const chunk = this.#chunks[page >> CHUNK_SHIFT];
      const at = (page & CHUNK_MASK) * PAGE;
      for (let i = 0; i < BINS; i++) {
        const held = chunk[at + i];
        if (held === 0) continue;
        last = chunk[at + KEY] * BINS + i;
        if (left <= held) return valueIn(last, left / held);
        left -= held;
      }
    }
    return valueIn(last, 1);
  }

  /** A value and a weight for each bin in use, from which `add` makes the same sketch. */
  samples(sketch: number): number[] {
    const samples: number[] = [];
    for (const page of this.#inOrder(sketch)) {
      const chunk = this.#chunks[page >> CHUNK_SHIFT];
      const at = (page & CHUNK_MASK) * PAGE;
      for (let i = 0; i < BINS; i++) {
        if (chunk[at + i] > 0)
          samples.push(valueIn(chunk[at + KEY] * BINS + i, 0.5), chunk[at + i]);
      }
    }
    return samples;
  }

  release(sketch: number): void {
    for (let page = sketch; page !== NO_SKETCH; ) {
      const next = this.#field(page, NEXT);
      this.#chunks[page >> CHUNK_SHIFT][(page & CHUNK_MASK) * PAGE + NEXT] = this.#free;
      this.#free = page;
      page = next;
    }
  }

  #field(page: number, field: number): number {
    return this.#chunks[page >> CHUNK_SHIFT][(page & CHUNK_MASK) * PAGE + field] | 0;
  }

  #inOrder(sketch: number): number[] {
    const pages: number[] = [];
    for (let page = sketch; page !== NO_SKETCH; page = this.#field(page, NEXT)) pages.push(page);
    if (pages.length === 1) return pages;
    return pages.sort((left, right) => this.#field(left, KEY) - this.#field(right, KEY));
  }

  #newPage(key: number): number {
    let page = this.#free;
    if (page === NO_SKETCH) {
      page = this.#pages++;
      if ((page & CHUNK_MASK) === 0) this.#chunks.push(new Float64Array(PAGE << CHUNK_SHIFT));
    } else this.#free = this.#field(page, NEXT);
    const chunk = this.#chunks[page >> CHUNK_SHIFT];
    const at = (page & CHUNK_MASK) * PAGE;
    for (let i = 0; i < BINS; i++) chunk[at + i] = 0;
    chunk[at + KEY] = key;
    chunk[at + NEXT] = NO_SKETCH;
    return page;
  }
}
