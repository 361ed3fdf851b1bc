// What the adapters need of an alerter beyond its public face. None of it is exported to users.
import type { Warning } from '../core/context.js';
import { mismatch } from '../core/errors.js';
import type {
  Aggregate,
  Alerter,
  LabelValues,
  Notice,
  SeriesHandle,
  SeriesLabels,
} from './types.js';

/** How a source would have a series read, where its rule names neither `aggregate` nor `type`. */
export type Measure = Aggregate | 'counter';

/** A series as of the last closed bucket. It is a live view, so copy what you keep. */
export interface SeriesView {
  /** Unique, and the same in every process. */
  readonly key: string;
  readonly name: string;
  readonly labels: SeriesLabels;
  readonly measure: Measure;
  /** The start of the last bucket that had a value, which the numbers below describe; or NaN. */
  readonly time: number;
  /** For a counter, the rate per second. */
  readonly value: number;
  /** These four are NaN while the series warms up. A score of 1 is the threshold. */
  readonly expected: number;
  readonly lower: number;
  readonly upper: number;
  readonly score: number;
}

/** Observations that come already aggregated, as in a histogram. Counts may be fractions. */
export interface Summary {
  readonly count: number;
  readonly sum: number;
  readonly min?: number | undefined;
  readonly max?: number | undefined;
  /** `values[i]` was seen `counts[i]` times. */
  readonly values: ArrayLike<number>;
  readonly counts: ArrayLike<number>;
}

export interface WeightedHandle extends SeriesHandle {
  /** Undefined if the series is invalid or refused. */
  readonly measure: Measure | undefined;
  /** As `count` calls of `record`. `count` may be a fraction, and 0 records nothing. */
  recordMany(value: number, count: number, time?: number): void;
  /** Takes from `summary` what the series' measure needs. `last` and `counter` take the mean. */
  recordSummary(summary: Summary, time?: number): void;
}

export interface SeriesListener {
  /** A bucket of this series has a value and was judged, or was learned by `backfill`. */
  onBucket?(series: SeriesView): void;
  onExpire?(series: SeriesView): void;
}

/** One piece of the state. `bytes` is undefined for a piece that is gone. */
export interface StateChange {
  readonly key: string;
  readonly bytes: Uint8Array | undefined;
}

export interface AlerterHooks {
  /** In milliseconds, as resolved. */
  readonly step: number;
  readonly delay: number;
  readonly clock: 'wall' | 'data';
  /** The series starts with its first observation. `measure` counts only when it is first seen. */
  series(name: string, labels?: LabelValues, measure?: Measure): WeightedHandle;
  /** `advance` by any distance, for a time that is known to be right. */
  leapTo(time: number): Notice[];
  allSeries(): Iterable<SeriesView>;
  /** Returns the way to stop listening. A listener must not change the alerter. */
  listen(listener: SeriesListener): () => void;
  /** Open buckets that overlap this span are missing for the names that match: no zeros, no silence. */
  markMissing(from: number, until: number, match?: string): void;
  /** Drops the series whose names match, and resolves their incidents. */
  forget(match: string): Notice[];
  /** Passes a warning to `onWarning`, once for each code. */
  warn(warning: Warning): void;
  /**
   * What `save` is made of. `write` gets the parts of one consistent snapshot, each made in a few
   * milliseconds when it is asked for. Each is an envelope whose length `snapshotLength` tells.
   */
  saveWith(write: (parts: Iterable<Uint8Array>) => Promise<void>): Promise<void>;
  /** Opens one `silence` incident for a source, unless it has one. Notices are also delivered. */
  sourceDown(source: string, summary: string, time: number): Notice[];
  sourceUp(source: string, time: number): Notice[];
  /**
   * The pieces that changed since the last call, or since `alerterFromPieces`. Take them all before
   * the alerter is used again. A series has a small piece that changes with each observation, and
   * a large one that is written again only when much of its detector has changed.
   */
  takeChanges(): Iterable<StateChange>;
}

/** A registered symbol, as one process may hold both the `import` and the `require` build. */
export const HOOKS = Symbol.for('oddbeat.alerter');

export function hooksOf(alerter: Alerter): AlerterHooks {
  const hooks = (alerter as { [HOOKS]?: AlerterHooks } | undefined)?.[HOOKS];
  if (hooks) return hooks;
  throw mismatch('INVALID_INPUT', 'alerter', 'the result of createAlerter', alerter);
}
