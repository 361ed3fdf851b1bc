/** Hands out places in a stream's state. The order of the requests is the snapshot format. */
export class Layout {
  size = 0;
  readonly histories: History[] = [];

  take(cells = 1): number {
    this.size += cells;
    return this.size - cells;
  }
}

/** The remainder from 0 up, for counts that are kept as doubles: on those `%` is many times slower. */
export function remainder(count: number, divisor: number): number {
  return count - divisor * Math.floor(count / divisor);
}

export function isIndex(stored: number, limit: number): boolean {
  return Number.isInteger(stored) && stored >= 0 && stored < limit;
}

/** The latest values of a sequence, oldest first and side by side, so that kernels can scan them. */
export class History {
  readonly capacity: number;
  readonly #room: number;
  readonly #filled: number;
  readonly #first: number;

  constructor(layout: Layout, capacity: number) {
    this.capacity = capacity;
    // Spare room lets the values slide down once in a while, instead of at every append.
    this.#room = capacity + Math.ceil(capacity / 32);
    this.#filled = layout.take();
    this.#first = layout.take(this.#room);
    layout.histories.push(this);
  }

  accepts(state: Float64Array): boolean {
    return isIndex(state[this.#filled], this.#room + 1);
  }

  append(state: Float64Array, value: number): void {
    if (state[this.#filled] >= this.#room) {
      const end = this.#first + this.#room;
      state.copyWithin(this.#first, end - this.capacity, end);
      state[this.#filled] = this.capacity;
    }
    state[this.#first + (state[this.#filled]++ | 0)] = value;
  }

  clear(state: Float64Array): void {
    state[this.#filled] = 0;
  }

  length(state: Float64Array): number {
    return Math.min(state[this.#filled], this.capacity);
  }

  /** The index in the state just after the newest value. */
  end(state: Float64Array): number {
    return this.#first + (state[this.#filled] | 0);
  }

  /** A view of the newest `count` values, or of all if there are fewer. */
  latest(state: Float64Array, count = this.capacity): Float64Array {
    const end = this.end(state);
    return state.subarray(end - Math.min(count, this.length(state)), end);
  }
}
