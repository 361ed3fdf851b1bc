import type { Track } from './method.js';

const ONE_SERIES = new Int32Array(0);

/** The base of a scanner that steps many keys at once, to which one series is the simplest case. */
export abstract class RecordScanner {
  readonly followsClock = true;
  readonly hasBand = true;
  readonly lookback = 0;

  /** A `RecordScan`. With no `indices`, `slab` is the one record that all points belong to. */
  abstract scanRecords(
    slab: Float64Array,
    indices: Int32Array,
    values: Float64Array,
    times: Float64Array,
    track: Track,
  ): void;

  scan(
    state: Float64Array,
    columns: readonly Float64Array[],
    track: Track,
    times: Float64Array,
  ): void {
    this.scanRecords(state, ONE_SERIES, columns[0], times, track);
  }
}
