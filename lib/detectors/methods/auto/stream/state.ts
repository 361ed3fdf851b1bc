// Where one column of a stream keeps everything. A change here changes the snapshot format.
import { isIndex, Layout } from './layout.js';
import { Signals } from './signals.js';

const layout = new Layout();

export const signals = new Signals(layout);

export const CELL = {
  row: layout.take(),
  started: layout.take(),
  /** The first value, which is taken off all others so that an offset costs no precision. */
  origin: layout.take(),

  // The open incident. Its age is 0 when there is none.
  age: layout.take(),
  /** The index of a watch, STUCK or OUTLIER. */
  cause: layout.take(),
  start: layout.take(),
  end: layout.take(),
  peak: layout.take(),
  strength: layout.take(),
  peakError: layout.take(),
  noise: layout.take(),
  calm: layout.take(),
  outliers: layout.take(),
  stuckSince: layout.take(),
  /** Set if it follows so closely on a report that only a lasting change is worth another. */
  isEcho: layout.take(),

  // What was reported before. The first three are rows, and 0 for never.
  lastReport: layout.take(),
  lastLongReport: layout.take(),
  regimeStart: layout.take(),
  lastShift: layout.take(),
  /** How many shifts in a row have each undone the one before. */
  swings: layout.take(),
  lastWasChange: layout.take(),
  stuckReported: layout.take(),
} as const;

export const STUCK = -1;
export const OUTLIER = -2;

/** The doubles of state that one column needs. */
export const COLUMN_SIZE = layout.size;

/** Whether `row` is at most `rows` after the row that `cell` holds. */
export function isWithin(state: Float64Array, cell: number, row: number, rows: number): boolean {
  return state[cell] > 0 && row <= state[cell] + rows;
}

export function acceptsColumn(state: Float64Array): boolean {
  const rows = [
    CELL.start,
    CELL.end,
    CELL.peak,
    CELL.stuckSince,
    CELL.lastReport,
    CELL.regimeStart,
  ];
  return (
    isIndex(state[CELL.row], Number.MAX_SAFE_INTEGER) &&
    rows.every((cell) => isIndex(state[cell], state[CELL.row] + 1)) &&
    isIndex(state[CELL.cause] - OUTLIER, signals.watches.length - OUTLIER) &&
    signals.baseline.accepts(state) &&
    layout.histories.every((history) => history.accepts(state))
  );
}
