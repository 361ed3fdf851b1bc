/** The sizes that a KNN detector's options and columns fix. */
export interface Shape {
  readonly columns: number;
  readonly warmup: number;
  readonly window: number;
  /** The coordinates of one window, over all columns. */
  readonly dims: number;
  /** The windows in the reference set, which is also the length of the queue. */
  readonly size: number;
  /** The most points between two fits of the metric. */
  readonly epoch: number;
  /** The values that are kept of each column. */
  readonly capacity: number;
}

export function shapeOf(columns: number, warmup: number, window: number): Shape {
  const epoch = Math.ceil(warmup / 2);
  const dims = columns * window;
  const size = warmup - window;
  return { columns, warmup, window, dims, size, epoch, capacity: 2 * warmup - 1 + epoch };
}

// The counters: points seen, points left to hold off, and whether the last point was flagged.
export const SEEN = 0;
export const HOLD = 1;
export const IN_RUN = 2;

/** The parts of a detector's state. */
interface Parts<Part> {
  readonly counters: Part;
  /** Each column's level. */
  readonly origins: Part;
  /** The size of each column's usual step, which is 0 until it has moved. */
  readonly scales: Part;
  /** The lower triangular W of the metric WᵀW. */
  readonly whitening: Part;
  /** The strangeness of the latest windows, as a ring. */
  readonly queue: Part;
  /** Each column, from the start of the oldest window in `references`. */
  readonly history: Part;
  /** Every whitened window that is a reference at some time in this epoch. */
  readonly references: Part;
}

export type Memory = Parts<Float64Array>;

function layOut<Part>(shape: Shape, take: (length: number) => Part): Parts<Part> {
  const { columns, dims, size, epoch, capacity } = shape;
  return {
    counters: take(3),
    origins: take(columns),
    scales: take(columns),
    whitening: take(dims * dims),
    queue: take(size),
    history: take(columns * capacity),
    references: take(dims * (size + epoch - 1)),
  };
}

export function memorySize(shape: Shape): number {
  return Object.values(layOut(shape, (length) => length)).reduce((sum, length) => sum + length);
}

export function openMemory(shape: Shape, state: Float64Array): Memory {
  let end = 0;
  return layOut(shape, (length) => {
    end += length;
    return state.subarray(end - length, end);
  });
}
