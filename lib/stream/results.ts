import type { DetectedEvent, RowResults } from '../core/detection.js';
import type { Track } from '../detectors/method.js';

/** How one point was scored. The optional fields come from a method that follows the clock. */
export interface PointResult {
  /** Higher is stranger. NaN for a missing value and in warm-up. */
  score: number;
  flag: boolean;
  /** The expected value, and the band around it. NaN where the method has none yet. */
  expected?: number;
  lower?: number;
  upper?: number;
  /** How much of the series' usual course has been learned, from 0 to 1. */
  settled?: number;
}

/** What one point gave. */
export interface PushResult<Event = DetectedEvent> extends PointResult {
  /** The events that this point opens or confirms. Each is given once. */
  events: readonly Event[];
  /** Where columns are scored one by one and have a band, the result of each. */
  columns?: Record<string, PointResult>;
}

/** What many points gave, with one entry of each array for each. */
export interface PushManyResult<Event = DetectedEvent> extends RowResults {
  events: Event[];
  /** Where columns are scored one by one and have a band, the results of each. */
  columns?: Record<string, RowResults>;
}

export const NO_EVENTS: readonly never[] = Object.freeze([]);

export function rowResults(track: Track, withBand: boolean): RowResults {
  const { scores, flags, expected, lower, upper } = track;
  return withBand ? { scores, flags, expected, lower, upper } : { scores, flags };
}

/** Copies each result of `source` to the row of `target` that `rows` names. */
export function scatter(source: Track, target: Track, rows: Int32Array): void {
  const { flags } = target;
  for (let k = 0; k < rows.length; k++) flags[rows[k]] = source.flags[k];
  for (const name of ['scores', 'expected', 'lower', 'upper'] as const) {
    const [from, to] = [source[name], target[name]];
    if (to.length > 0) for (let k = 0; k < rows.length; k++) to[rows[k]] = from[k];
  }
}
