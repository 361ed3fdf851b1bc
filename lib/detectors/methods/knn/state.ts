import { type Field, float64, StateLayout, type Views } from '../../../core/state.js';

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

type KnnFields = Record<
  | 'seen'
  | 'heldFor'
  | 'lastFlag'
  | 'origins'
  | 'scales'
  | 'whitening'
  | 'queue'
  | 'history'
  | 'references',
  Field<Float64Array>
>;
export type KnnLayout = StateLayout<KnnFields>;
export type Memory = Views<KnnFields>;

export function knnLayout({ columns, dims, size, epoch, capacity }: Shape): KnnLayout {
  return new StateLayout('a KNN method', 1, {
    seen: float64(),
    /** The points left to hold off. */
    heldFor: float64(),
    lastFlag: float64(),
    /** Each column's level. */
    origins: float64(columns),
    /** The size of each column's usual step, which is 0 until it has moved. */
    scales: float64(columns),
    /** The lower triangular W of the metric WᵀW. */
    whitening: float64(dims * dims),
    /** The strangeness of the latest windows, as a ring. */
    queue: float64(size),
    /** Each column, from the start of the oldest window in `references`. */
    history: float64(columns * capacity),
    /** Every whitened window that is a reference at some time in this epoch. */
    references: float64(dims * (size + epoch - 1)),
  });
}
