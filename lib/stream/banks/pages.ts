import type { BackendName } from '../../core/context.js';
import { allocateDoubles } from '../../kernels/allocate.js';

const MOST_PAGE_BYTES = 2 ** 24;

/** Records side by side in pages, which come and go with their keys and are never copied. */
export class Pages {
  /** A slot's page is `slot >> shift`, and its record there is `slot & mask`. */
  readonly shift: number;
  readonly mask: number;
  readonly #size: number;
  readonly #backend: BackendName;
  readonly #pages: ({ slab: Float64Array; used: number } | undefined)[] = [];

  /** `size` is that of a record, in doubles. */
  constructor(size: number, maxKeys: number, backend: BackendName) {
    const fitting = Math.floor(Math.log2(MOST_PAGE_BYTES / (8 * size)));
    this.shift = Math.max(0, Math.min(fitting, Math.ceil(Math.log2(maxKeys))));
    this.mask = (1 << this.shift) - 1;
    this.#size = size;
    this.#backend = backend;
  }

  get count(): number {
    return this.#pages.length;
  }

  slab(page: number): Float64Array {
    return this.#pages[page]?.slab as Float64Array;
  }

  record(slot: number): Float64Array {
    const at = (slot & this.mask) * this.#size;
    return this.slab(slot >> this.shift).subarray(at, at + this.#size);
  }

  take(slot: number): void {
    const page = slot >> this.shift;
    const length = this.#size * (this.mask + 1);
    // The first page may serve a few keys only, and huge pages would make all of it resident.
    this.#pages[page] ??= {
      slab: page === 0 ? new Float64Array(length) : allocateDoubles(length, this.#backend),
      used: 0,
    };
    this.#pages[page].used++;
  }

  release(slot: number): void {
    const index = slot >> this.shift;
    const page = this.#pages[index];
    // The last page stays, or a full monitor whose one key there is evicted would make it anew.
    if (page && --page.used === 0 && index < this.count - 1) this.#pages[index] = undefined;
    else this.record(slot).fill(0);
  }
}
