import type { Warning } from './context.js';
import type { GarchModel, Pattern } from './details.js';

export type EventKind = 'anomaly' | 'change-point' | 'volatility';

/** One incident. Indices are 0-based rows of the caller's input. */
export interface DetectedEvent {
  kind: EventKind;
  /** For a change point, the first row of the new regime. */
  start: number;
  /** Inclusive. */
  end: number;
  /** The strangest row. */
  peak: number;
  score: number;
  /** When it began, if the input has times. */
  time?: number;
  /** For multivariate input, the column that is most responsible. */
  column?: string;
  /** Where columns are scored jointly, all that are responsible, the most responsible first. */
  columns?: string[];
  /** What happened, in a few words. */
  reason?: string;
  /** The side of the expected value on which the series departed, where the method can tell. */
  direction?: 'up' | 'down';
  /** The value at the peak. For a counter it is the rate per second. */
  value?: number;
  /** What that value was expected to be. */
  expected?: number;
}

/** The results that have one entry per input row. */
export interface RowResults {
  /** Higher is stranger. NaN where the value is missing or the method is warming up. */
  scores: Float64Array;
  /** 1 where the row is flagged. */
  flags: Uint8Array;
  expected?: Float64Array;
  lower?: Float64Array;
  upper?: Float64Array;
}

/** The name of a result that has one entry per input row. */
export type RowOutput = keyof RowResults;

export const ROW_OUTPUTS: readonly RowOutput[] = ['scores', 'flags', 'expected', 'lower', 'upper'];

export interface ColumnDetection extends RowResults {
  /** Every option as resolved, automatic choices included. */
  params: { method: string; [option: string]: unknown };
  /** The fit of `garch`. */
  model?: GarchModel;
  /** The patterns of `c-amdats`, most anomalous first. */
  patterns?: Pattern[];
}

export interface Detection extends ColumnDetection {
  /** In order of `start`. */
  events: DetectedEvent[];
  warnings: Warning[];
  /** Where columns are scored one by one, the results of each. `scores` then has their maximum. */
  columns?: Record<string, ColumnDetection>;
}

/** A `Detection` that has, of the results with one entry per row, only those in `Output`. */
export type DetectionWith<Output extends RowOutput> = RowOutput extends Output
  ? Detection
  : Omit<Detection, Exclude<RowOutput, Output> | 'columns'> & {
      columns?: Record<string, Omit<ColumnDetection, Exclude<RowOutput, Output>>>;
    };
