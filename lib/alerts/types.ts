import type { BackendName, Warning } from '../core/context.js';
import type { Values } from '../core/series.js';
import type { Time, Times } from '../core/times.js';
import type { Duration } from '../time/duration.js';
import type { Holiday } from '../time/holidays.js';

/** The labels of a series, as the alerter gives them back. */
export type SeriesLabels = Readonly<Record<string, string>>;

/** Numbers and booleans become text, and a label that is `undefined` or `null` is left out. */
export type LabelValues = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** What the observations of one bucket come to. A percentile is written as `p95` or `p99.9`. */
export type Aggregate = 'mean' | 'sum' | 'count' | 'min' | 'max' | 'last' | `p${number}`;

/** A level that a series must not reach. It has `above` or `below`. */
export interface Limit {
  above?: number | undefined;
  below?: number | undefined;
  /** How far ahead to look. Left out, only a value past the limit opens an incident. */
  within?: Duration | undefined;
}

export interface Rule {
  /** The names that the rule is for. `*` stands for any text. */
  match: string;
  /** Narrows the rule to series with these labels. `*` stands for any text. */
  labels?: LabelValues | undefined;
  /** `mean` if left out. An empty bucket is 0 for `sum` and `count`, and otherwise missing. */
  aggregate?: Aggregate | undefined;
  /** A `counter` is a running total, which is judged by its rate per second, through resets. */
  type?: 'gauge' | 'counter' | undefined;
  /** With `up` or `down`, the other side raises nothing. */
  direction?: 'both' | 'up' | 'down' | undefined;
  /** A departure from the expected value that is smaller than this raises nothing. */
  minChange?: number | undefined;
  /** Nor does one where the larger of the two is less than this many times the smaller. */
  minRatio?: number | undefined;
  /** How often each healthy series may raise an alarm, 0.05 if left out. */
  falseAlarmsPerWeek?: number | undefined;
  /** A change that lasts this long, a day if left out, becomes normal and is resolved. */
  newNormalAfter?: Duration | undefined;
  /** This and `holidays` replace the alerter's. */
  timeZone?: string | undefined;
  holidays?: readonly Holiday[] | undefined;
  /**
   * How long a departure must last to open an incident: its departing buckets, less the calm ones
   * between them. Left out, one bucket, or three for peers and limits.
   */
  for?: Duration | undefined;
  /** How long a series must be calm to have recovered: ten steps, at most an hour, if left out. */
  resolveAfter?: Duration | undefined;
  /** Series with the same values of these labels share incidents. Left out, those of one name do. */
  groupBy?: readonly string[] | undefined;
  /** How long after an incident's start a series may still join it; `resolveAfter` if left out. */
  groupWithin?: Duration | undefined;
  /**
   * Opens an incident when a series has had no observation for this long. It is resolved when the
   * series has been back for longer than that or for `resolveAfter`, or when it expires.
   */
  silence?: Duration | undefined;
  /**
   * Compares the series that differ only in this label, if there are three or more. One departs
   * when it is six spreads from their median, and 10% unless `minChange` or `minRatio` is set.
   */
  peers?: string | undefined;
  /** Opens an incident when a series has passed a level, or is on course to. */
  limit?: Limit | undefined;
  /** With `false`, a series is not compared with its own past. */
  deviation?: boolean | undefined;
  /** Replaces the alerter's `expireAfter`. */
  expireAfter?: Duration | undefined;
}

export type IncidentKind = 'deviation' | 'silence' | 'peer' | 'limit';

/** One series of an incident, at its worst bucket. A number that does not apply is NaN. */
export interface IncidentSeries {
  name: string;
  labels: SeriesLabels;
  direction: 'up' | 'down';
  value: number;
  /** From its own past; for a peer incident, the median of the peers; for a limit, the limit. */
  expected: number;
  lower: number;
  upper: number;
}

export interface Incident {
  /** The same after a restore or a replay. */
  id: string;
  state: 'open' | 'resolved';
  kind: IncidentKind;
  /** The start of the first bucket that departed, in milliseconds since 1970. */
  start: number;
  /** The end of the last bucket that departed. Only a resolved incident has it. */
  end?: number;
  /**
   * 0.5 at the threshold, 0.9 at nine times it or at a limit, and 0.75 for silence. It never falls.
   */
  severity: number;
  summary: string;
  /** The labels that all its series share. They may become fewer as series join. */
  labels: SeriesLabels;
  /** Its strongest series' name and its shared labels when it opened. They never change. */
  origin: { name: string; labels: SeriesLabels };
  /** The strongest first, and at most 1,000. */
  series: IncidentSeries[];
  seriesCount: number;
  /** For a limit, when the first series is expected to reach it. */
  expectedAt?: number;
  feedback?: Feedback;
  /** Set where a mute ended it, so that its series may not have recovered. */
  muted?: boolean;
}

export interface Notice {
  /** An update comes when series join or recover, or when the severity has risen by 0.1. */
  change: 'opened' | 'updated' | 'resolved';
  /** The end of the bucket that brought the change. */
  time: number;
  incident: Incident;
}

export interface IncidentFilter {
  /** `open` if left out. */
  state?: 'open' | 'resolved' | undefined;
}

export type Feedback = 'expected' | 'real';

/** What a sink may ask of its alerter, at any time. */
export interface SinkContext {
  /** As `Alerter.incidents`. It includes restored ones, which give no new notice. */
  incidents(filter?: IncidentFilter): Incident[];
  /** Passes a warning to the alerter's `onWarning`. */
  warn(warning: Warning): void;
}

/** Somewhere to send notices. No method may block; what one throws or rejects with is counted. */
export interface Sink {
  /** Called once, when the alerter has been created or restored, and before any notice. */
  start?(context: SinkContext): void;
  notify(notice: Notice): void;
  /** `Alerter.close` waits for it. */
  close?(): void | Promise<void>;
}

export interface AlerterOptions {
  /** The width of a bucket, one minute if left out. Buckets begin at multiples of it, in UTC. */
  step?: Duration | undefined;
  /** With `wall`, the default, a timer closes the buckets. With `data`, only `advance` does. */
  clock?: 'wall' | 'data' | undefined;
  /**
   * How long after its end a bucket still takes observations. Left out, 5 seconds or a quarter of a
   * shorter step, and 0 on the data clock.
   */
  delay?: Duration | undefined;
  /** The zone whose wall clock the seasons follow, UTC if left out. */
  timeZone?: string | undefined;
  /** Dates on which only a sudden change raises an alarm, and nothing is learned. */
  holidays?: readonly Holiday[] | undefined;
  /**
   * The most series to hold, 10,000 if left out. Observations of any more are counted as refused.
   * To make room, those that have been away for an hour and for longer than they were there are
   * forgotten, unless they have a `silence` rule.
   */
  maxSeries?: number | undefined;
  /** A series with no observation for this long is forgotten: 8 days, or 8 steps, if left out. */
  expireAfter?: Duration | undefined;
  /** The first that matches applies. Any other series gets the defaults. */
  rules?: readonly Rule[] | undefined;
  /** Where notices are sent, such as `alertmanager()` or `webhook()`. */
  sinks?: readonly Sink[] | undefined;
  /** Called when an incident opens, is updated or is resolved. */
  onNotice?: ((notice: Notice) => void) | undefined;
  /** Gets each kind of warning once. Left out, they go to `process.emitWarning`. */
  onWarning?: ((warning: Warning) => void) | undefined;
  /** Forces the native kernels or the TypeScript fallback. */
  backend?: BackendName | undefined;
}

/** Records to one series without looking it up. It stays valid when the series expires. */
export interface SeriesHandle {
  record(value: number, time?: Time): void;
}

/** One value for each bucket: its aggregate, or for a counter the running total. */
export interface History {
  values: Values;
  times: Times;
}

export interface MuteOptions {
  /** The names to mute, all if left out. `*` stands for any text. */
  match?: string | undefined;
  labels?: LabelValues | undefined;
  /** Now, if left out. */
  from?: Time | undefined;
  until: Time;
}

export interface Mute {
  id: string;
  match: string;
  labels: SeriesLabels;
  from: number;
  until: number;
}

export interface AlerterStats {
  series: number;
  openIncidents: number;
  /** Observations that went into a bucket. */
  recorded: number;
  /** Observations dropped for a bad value, time, name or label. */
  invalid: number;
  /** Observations dropped because their bucket had closed. */
  late: number;
  /**
   * Observations dropped because their time was too far ahead: two steps and a minute on the wall
   * clock, or 31 days and 100 steps on the data clock, where two million buckets may wait.
   */
  future: number;
  /** Observations dropped because the alerter held `maxSeries` others, or was closed. */
  refused: number;
  /** Series that were forgotten. */
  expired: number;
  notices: number;
  /** The times that a callback or a sink threw or rejected. */
  callbackErrors: number;
  /** The end of the last closed bucket. On the data clock it is NaN before the first `advance`. */
  closedUntil: number;
}

export interface Alerter {
  /** Adds an observation to its bucket. It never throws: `stats` counts what it drops. */
  record(name: string, value: number, labels?: LabelValues, time?: Time): void;
  /** Starts to watch a series, and gives the quick way to record to it. It never throws. */
  series(name: string, labels?: LabelValues): SeriesHandle;
  /**
   * Closes the buckets that end by `time` less the `delay`, and returns their notices. A data clock
   * never goes back, so it refuses to leap more than 31 days and 100 steps, but for its first move
   * after a start or a restore. Cap times that come from other machines at `Date.now()`.
   */
  advance(time: Time): Notice[];
  /**
   * Learns from the past and gives no notice. Returns the number of buckets learned. A long history
   * may come in several calls, the oldest first. Buckets from before the last one learned are
   * skipped, unless they outnumber all that the series knows; it then starts again from them.
   */
  backfill(name: string, labels: LabelValues | undefined, history: History): number;
  /** The open incidents, or the last 1,000 resolved ones, the oldest first. */
  incidents(filter?: IncidentFilter): Incident[];
  /**
   * Covers a planned event: its series open no incident, and nothing is learned from them, in a later
   * `backfill` either. As its first bucket closes they leave their open incidents, which are resolved
   * if no other series remains. There may be 1,000 mutes at once.
   */
  mute(options: MuteOptions): Mute;
  /** Ends a mute, and tells whether there was one with this id. */
  unmute(id: string): boolean;
  /** The mutes that are not over. */
  mutes(): Mute[];
  /**
   * Gives a verdict on an open or recent incident. `expected` resolves an open one, and makes a
   * departure of that size at that time of the week normal. `real` keeps it out of what is learned,
   * so that its like goes on alarming.
   */
  feedback(id: string, verdict: Feedback): void;
  stats(): AlerterStats;
  /** The whole state, for `restoreAlerter`. It blocks; a large alerter should use `save`. */
  snapshot(): Uint8Array;
  /** Streams the state to a file for `loadAlerter`. It leaves the old file or the whole new one. */
  save(path: string): Promise<void>;
  /** Stops the timer, and waits for saves and sinks. The state can still be saved afterwards. */
  close(): Promise<void>;
}
