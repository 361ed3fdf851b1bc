import type { BackendName, Context } from '../core/context.js';
import type { GarchModel, Pattern } from '../core/details.js';
import type { DetectedEvent, EventKind, RowResults } from '../core/detection.js';
import type { OptionSpecs, ReadOptions } from '../core/options.js';
import type { StateLayout } from '../core/state.js';
import type { Holiday } from '../time/holidays.js';
import type { Timeline } from '../time/timeline.js';

/** An event at a method's own positions, which the driver turns into rows and times. */
export interface Finding extends DetectedEvent {
  /**
   * From a scanner whose lookback is 0: the position of the point that gives the event, if that is
   * not `end`. The event's positions may lie any number of points before it, and count as that many
   * rows back. The driver knows the time of that point alone, so an earlier start needs its `time`.
   */
  at?: number;
}

/** The options that mean the same in every function. */
export interface CalendarOptions {
  readonly timeZone?: string | undefined;
  readonly holidays?: readonly Holiday[] | undefined;
}

/** What a method sees: values in order of time. There is one column unless it scores jointly. */
export interface Observations extends CalendarOptions {
  readonly columns: readonly Float64Array[];
  /** Undefined for a univariate input, and for one column of many. */
  readonly names: readonly string[] | undefined;
  /** Where the caller's rows stand, for options that count rows. */
  readonly timeline?: Timeline;
  /** The time at each position, NaN where it has no row. Undefined if the input has no times. */
  readonly times?: Float64Array | undefined;
}

/** What a method makes of a whole series, at its own positions. */
export interface Findings extends RowResults {
  /** Left out, each run of flags is one event. */
  events?: Finding[];
  /** The values that it chose for options that have no default. */
  chosen?: Record<string, unknown>;
  model?: GarchModel;
  patterns?: Pattern[];
}

/** Where a scanner writes, one entry per point. The band may be empty unless it follows the clock. */
export interface Track extends Required<RowResults> {
  /** Positions count from the start of this chunk, and may go back to -lookback. */
  events: Finding[];
}

/**
 * The one implementation of a causal method. It keeps nothing between calls but `state`, and gives
 * the same bits for any chunking and on either back end.
 */
export interface Scanner {
  /** The fields of `state`, with their version and migration. */
  readonly layout: StateLayout;
  /** Whether it reads `times`. A stream then gives its band, and a batch call fills no gaps. */
  readonly followsClock?: boolean;
  /** Whether it fills `expected`, `lower` and `upper`. */
  readonly hasBand?: boolean;
  /** Set by a scanner that reports its own events: how many points' rows and times to keep for it. */
  readonly lookback?: number;
  /** Whether an event opens a run of flags. A batch call then extends it over that run. */
  readonly opensRuns?: boolean;
  /** The columns that it must be fed, if the options fix them. */
  readonly names?: readonly string[] | undefined;
  /**
   * Writes every entry of `track`, which may hold old ones. If it follows the clock, `times` has
   * the time of each point, or NaN for none; they may repeat, and in a stream go back.
   */
  scan(
    state: Float64Array,
    columns: readonly Float64Array[],
    track: Track,
    times: Float64Array,
  ): void;
  /** How settled the series is, from 0 to 1, whose record begins at `memory[at]`. */
  settled?(memory: Float64Array, at: number): number;
  /** Gives up the events that await confirmation. Position -1 is the last point. */
  flush?(state: Float64Array): Finding[];
  /** Whether the counts and positions in a restored state are possible. */
  accepts?(state: Float64Array): boolean;
  /** Steps many keys at once, in a table laid out as lib/kernels/ts/ewma-keyed.ts describes. */
  readonly scanKeyed?: KeyedScan;
  /** Steps many keys at once, on their own records. It needs a lookback of 0. */
  readonly scanRecords?: RecordScan;
}

/**
 * `scan` for points of many series: point i belongs to the record that begins at
 * `slab[indices[i] * layout.size]`. An index may repeat, and its points must be taken in order.
 */
export type RecordScan = (
  slab: Float64Array,
  indices: Int32Array,
  values: Float64Array,
  times: Float64Array,
  track: Track,
) => void;

/** Gives the number of runs that opened. `opened` gets each one's index and its key's row. */
export type KeyedScan = (
  table: Float64Array,
  slots: Int32Array,
  values: Float64Array,
  scores: Float64Array,
  flags: Uint8Array,
  opened: Float64Array,
) => number;

export interface ScannerSetup {
  readonly backend: BackendName;
  /** The columns to score jointly; undefined for one series. */
  readonly names: readonly string[] | undefined;
}

/** A detector. It needs `batch`, `scanner` or both. */
export interface Method<Name extends string = string, Specs extends OptionSpecs = OptionSpecs> {
  readonly name: Name;
  /** What it finds, in one sentence. */
  readonly summary: string;
  /** Its authors and year. */
  readonly source: string;
  readonly options: Specs;
  /** The kind of event that a run of flags is; `anomaly` if left out. */
  readonly kind?: EventKind;
  /** Whether it is shown missing values and skipped time steps as NaN. Otherwise they are cut out. */
  readonly seesGaps?: boolean;
  /** Throws if options that are each valid do not go together. */
  check?(options: ReadOptions<Specs>): void;
  /** Whether it takes all columns at once. Otherwise it runs on each. */
  isJoint?(options: ReadOptions<Specs>): boolean;
  /** Whether it must never run on the calling thread. */
  isIsolated?(options: ReadOptions<Specs>): boolean;
  /** The fewest values that a batch call needs. */
  minLength(options: ReadOptions<Specs>): number;
  /** Rough nanoseconds per point on the fallback. It sizes chunks, and picks the thread. */
  pointCost(options: ReadOptions<Specs>, length: number): number;
  /** Left out, a batch call feeds the whole series to a fresh scanner. */
  batch?(observations: Observations, options: ReadOptions<Specs>, context: Context): Findings;
  /** The values that a stream takes for options that have no default. Snapshots keep them. */
  streamChoices?(options: ReadOptions<Specs>): Partial<ReadOptions<Specs>>;
  /** Throws INVALID_OPTION under options that are not causal. */
  scanner?(options: ReadOptions<Specs>, setup: ScannerSetup): Scanner;
}

/** Keeps the literal name, the option types, and whether there is a scanner. */
export function defineMethod<const Name extends string, Specs extends OptionSpecs>(
  method: StreamingMethod<Name, Specs>,
): StreamingMethod<Name, Specs>;
export function defineMethod<const Name extends string, Specs extends OptionSpecs>(
  method: Method<Name, Specs>,
): Method<Name, Specs>;
export function defineMethod(method: Method): Method {
  return method;
}

export interface StreamingMethod<
  Name extends string = string,
  Specs extends OptionSpecs = OptionSpecs,
> extends Method<Name, Specs> {
  scanner(options: ReadOptions<Specs>, setup: ScannerSetup): Scanner;
}
