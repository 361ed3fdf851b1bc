/// <reference lib="es2024.arraybuffer" />

const FIRST_BLOCK = 64;
const LARGEST_BLOCK = 1 << 17;

/** Collects numbers of unknown count. At no moment does it need much more memory than they do. */
export class NumberList {
  length = 0;
  #full: Float64Array<ArrayBuffer>[] = [];
  #block = new Float64Array(FIRST_BLOCK);
  #used = 0;

  push(value: number): void {
    if (this.#used === this.#block.length) this.#grow();
    this.#block[this.#used++] = value;
    this.length++;
  }

  pushAll(values: Float64Array): void {
    for (let from = 0; from < values.length; ) {
      if (this.#used === this.#block.length) this.#grow();
      const part = values.subarray(from, from + this.#block.length - this.#used);
      this.#block.set(part, this.#used);
      this.#used += part.length;
      from += part.length;
    }
    this.length += values.length;
  }

  /** Visits the numbers block by block, with the index of the first of each. */
  forEachBlock(visit: (block: Float64Array<ArrayBuffer>, start: number) => void): void {
    let start = 0;
    for (const block of [...this.#full, this.#block.subarray(0, this.#used)]) {
      const { length } = block;
      visit(block, start);
      start += length;
    }
  }

  /** `forEachBlock` for the last time: each block is freed as soon as it has been visited. */
  drain(visit: (block: Float64Array, start: number) => void): void {
    this.forEachBlock((block, start) => {
      visit(block, start);
      if (block.buffer.resizable) block.buffer.resize(0);
    });
  }

  #grow(): void {
    const size = this.#block.length;
    if (size < LARGEST_BLOCK) {
      this.#full.push(this.#block);
      this.#block = new Float64Array(2 * size);
    } else {
      // A resizable buffer can give its pages back at once, without waiting for the collector.
      const kept = new Float64Array(new ArrayBuffer(8 * size, { maxByteLength: 8 * size }));
      kept.set(this.#block);
      this.#full.push(kept);
    }
    this.#used = 0;
  }
}
