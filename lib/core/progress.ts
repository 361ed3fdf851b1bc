import { aborted } from './errors.js';

// native/kernels/progress.hpp has the same layout.
const CANCELLED = 0;
const DONE = 1;
const STAGE_START = 2;
const STAGE_LENGTH = 3;
const WHOLE = 1_000_000_000;

/** Progress out and cancellation in, through cells that another thread can share. */
export class Progress {
  /** Long kernels take these. Call `check` after one returns, as it may have stopped early. */
  readonly cells: Int32Array;
  readonly #listener: ((fraction: number) => void) | undefined;

  /** `listener` runs on the working thread, at each `report`. */
  constructor(cells: Int32Array = new Int32Array(4), listener?: (fraction: number) => void) {
    this.cells = cells;
    this.#listener = listener;
    if (cells[STAGE_LENGTH] === 0 && cells[STAGE_START] === 0) cells[STAGE_LENGTH] = WHOLE;
  }

  static shared(): Progress {
    return new Progress(new Int32Array(new SharedArrayBuffer(4 * Int32Array.BYTES_PER_ELEMENT)));
  }

  get fraction(): number {
    return Atomics.load(this.cells, DONE) / WHOLE;
  }

  cancel(): void {
    Atomics.store(this.cells, CANCELLED, 1);
  }

  /** Throws if the call was cancelled. */
  check(): void {
    if (isCancelled(this.cells)) throw aborted();
  }

  /** Records the finished share of the current stage, and throws if the call was cancelled. */
  report(fraction: number): void {
    reportProgress(this.cells, fraction);
    this.#listener?.(this.fraction);
    this.check();
  }

  /** Runs `work` as the part of the current stage between two fractions. */
  stage<Result>(from: number, to: number, work: () => Result): Result {
    const start = this.cells[STAGE_START];
    const length = this.cells[STAGE_LENGTH];
    this.cells[STAGE_START] = start + from * length;
    this.cells[STAGE_LENGTH] = (to - from) * length;
    try {
      const result = work();
      this.report(1);
      return result;
    } finally {
      this.cells[STAGE_START] = start;
      this.cells[STAGE_LENGTH] = length;
    }
  }
}

/** For TypeScript kernels, which take the bare cells as their native twins do. */
export function isCancelled(cells: Int32Array): boolean {
  return Atomics.load(cells, CANCELLED) !== 0;
}

export function reportProgress(cells: Int32Array, fraction: number): void {
  const done = cells[STAGE_START] + Math.min(fraction, 1) * cells[STAGE_LENGTH];
  if (done > cells[DONE]) Atomics.store(cells, DONE, done);
}
