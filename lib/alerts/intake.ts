// The way of an observation into its bucket. It is on users' request paths: it never throws, and
// through a handle it allocates nothing. That is why the numbers travel in an array.
import { describeValue } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { readTime } from '../core/times.js';
import { DAY, formatDuration, MINUTE } from '../time/duration.js';
import { BUCKET, TIME, VALUE, WEIGHT } from './buckets.js';
import type { Delivery } from './delivery.js';
import type { Measure, Summary, WeightedHandle } from './hooks.js';
import { formatSeries, identityOf, seriesKey } from './labels.js';
import { GONE, type Series } from './series.js';
import { type AlerterState, LAST_TIME } from './state.js';
import type { WallTimer } from './wall-timer.js';

/** The most buckets that may wait for a data clock, apart from those that are about to close. */
const MOST_WAITING_BUCKETS = 2 ** 21;
const LARGEST = LIMITS.magnitude;

const CODES = {
  invalid: 'INVALID_OBSERVATION',
  late: 'LATE_OBSERVATION',
  future: 'FUTURE_OBSERVATION',
  refused: 'SERIES_REFUSED',
};

function toNumber(value: unknown): number {
  return typeof value === 'bigint' ? Number(value) : Number.NaN;
}

function toTime(time: unknown): number {
  try {
    return readTime(time);
  } catch {
    return Number.NaN;
  }
}

function nameOf(key: string): string {
  const { name, labels } = identityOf(key);
  return formatSeries(name, labels);
}

export class Intake {
  isClosed = false;
  /** Called before a series' buckets change, while a save needs them as they were. */
  beforeChange: ((series: Series) => void) | undefined;
  /** The observation on its way. Its TIME is -Infinity if it was given none. */
  readonly observation = new Float64Array(4);
  /** How far ahead of the clock a time may be, in milliseconds. */
  readonly lead: number;
  readonly #state: AlerterState;
  readonly #delivery: Delivery;
  readonly #timer: WallTimer | undefined;

  constructor(state: AlerterState, delivery: Delivery, timer: WallTimer | undefined) {
    const { step } = state.settings;
    this.#state = state;
    this.#delivery = delivery;
    this.#timer = timer;
    this.lead = timer ? Math.max(2 * step, MINUTE) : Math.max(31 * DAY, 100 * step);
  }

  /** Undefined, and counted, if the name or a label is bad. */
  keyOf(name: unknown, labels: unknown): string | undefined {
    try {
      return seriesKey(name, labels);
    } catch (error) {
      if (this.#isFirst('invalid')) {
        this.#warn('invalid', error instanceof Error ? error.message : describeValue(error));
      }
      return undefined;
    }
  }

  record(name: unknown, value: unknown, labels: unknown, time: unknown): void {
    const key = this.keyOf(name, labels);
    if (key === undefined) return;
    if (time === undefined && !this.isClosed) this.#state.readWallClock();
    this.stage(value, 1, time);
    this.add(key, this.#state.table.get(key), undefined);
  }

  stage(value: unknown, weight: number, time: unknown): void {
    const { observation } = this;
    observation[VALUE] = typeof value === 'number' ? value : toNumber(value);
    observation[WEIGHT] = weight;
    if (typeof time === 'number') observation[TIME] = time === -Infinity ? Number.NaN : time;
    else observation[TIME] = time === undefined || time === null ? -Infinity : toTime(time);
  }

  /** Adds the staged observation, and returns the series, which it admits if that is not `known`. */
  add(key: string, known: Series | undefined, measure: Measure | undefined): Series | undefined {
    const { observation } = this;
    const { table, clock, counters, settings } = this.#state;
    if (!this.#place(key)) return known;
    const series = known ?? this.admit(key, measure);
    if (!series) return undefined;
    this.beforeChange?.(series);
    const isNear = observation[BUCKET] * settings.step <= clock.now + settings.step;
    const mayOpen = isNear || table.buckets.size < MOST_WAITING_BUCKETS;
    if (!table.buckets.seek(series, observation, mayOpen)) {
      if (this.#isFirst('future')) this.#warn('future', 'too many buckets wait for advance()');
      return series;
    }
    table.buckets.add(series, observation);
    series.statusChanged = true;
    counters.recorded++;
    if (observation[TIME] < clock.earliest) clock.earliest = observation[TIME];
    return series;
  }

  admit(key: string, measure: Measure | undefined): Series | undefined {
    const { table, settings } = this.#state;
    const series = table.admit(key, measure);
    if (!series && this.#isFirst('refused')) {
      const full = `the alerter is full at ${settings.maxSeries} series, and has no room for ${nameOf(key)}`;
      this.#warn('refused', `${full}. Look for a label with too many values, or raise maxSeries`);
    }
    return series;
  }

  dropInvalid(): void {
    this.#state.counters.invalid++;
  }

  /** Finds the bucket of the staged observation, or drops it. */
  #place(key: string): boolean {
    const { observation } = this;
    const { clock, settings, counters } = this.#state;
    if (this.isClosed) {
      counters.refused++;
      return false;
    }
    if (observation[TIME] === -Infinity) {
      this.#timer?.refreshClock();
      observation[TIME] = Number.isNaN(clock.now) ? Date.now() : clock.now;
    }
    observation[BUCKET] = Math.floor(observation[TIME] / settings.step);
    const isValid =
      Math.abs(observation[VALUE]) <= LARGEST && Math.abs(observation[TIME]) <= LAST_TIME;
    const isLate = observation[BUCKET] < clock.next;
    if (isValid && !isLate && !(observation[TIME] > clock.now + this.lead)) return true;
    return this.#judgeOdd(key, !isValid ? 'invalid' : isLate ? 'late' : 'future');
  }

  #judgeOdd(key: string, problem: keyof typeof CODES): boolean {
    const [value, , time] = this.observation;
    // The timer's time may be a step behind.
    if (problem === 'future' && this.#timer && time <= Date.now() + this.lead) return true;
    if (!this.#isFirst(problem)) return false;
    const { clock } = this.#state;
    const when = Math.abs(time) <= LAST_TIME ? new Date(time).toISOString() : undefined;
    let cause = `its time is not milliseconds since 1970, a Date or an ISO 8601 string`;
    if (problem === 'late') {
      const ago = formatDuration(clock.now - time);
      const past = this.#timer ? `${ago} ago` : `${ago} before the latest given to advance()`;
      cause = `its time, ${when}, is ${past}, and its bucket has closed. Raise delay, or use backfill() for the past`;
    } else if (problem === 'future') {
      cause = `its time, ${when}, is more than ${formatDuration(this.lead)} ahead of the clock`;
    } else if (!(Math.abs(value) <= LARGEST)) cause = 'its value is not a finite number';
    this.#warn(problem, `${nameOf(key)}: ${cause}`);
    return false;
  }

  /** Counts a dropped observation, and tells whether it is the one to warn of. */
  #isFirst(problem: keyof typeof CODES): boolean {
    this.#state.counters[problem]++;
    return !this.#delivery.hasWarned(CODES[problem]);
  }

  #warn(problem: keyof typeof CODES, cause: string): void {
    const message = `An observation was dropped: ${cause}. stats().${problem} counts these.`;
    this.#delivery.warnOnce({ code: CODES[problem], message });
  }
}

export class Handle implements WeightedHandle {
  readonly #intake: Intake;
  readonly #state: AlerterState;
  /** Undefined if the name or a label is bad. */
  readonly #key: string | undefined;
  readonly #preferred: Measure | undefined;
  #series: Series | undefined;

  constructor(intake: Intake, state: AlerterState, key: string | undefined, measure?: Measure) {
    this.#intake = intake;
    this.#state = state;
    this.#key = key;
    this.#preferred = measure;
  }

  get measure(): Measure | undefined {
    const { table } = this.#state;
    if (this.#key === undefined) return undefined;
    const series = this.#find(this.#key);
    if (series || table.isFull) return series?.measure;
    return table.policyOf(identityOf(this.#key)).measureOf(this.#preferred);
  }

  record(value: number, time?: unknown): void {
    this.#intake.stage(value, 1, time);
    this.#add();
  }

  recordMany(value: number, count: number, time?: number): void {
    if (count === 0) return;
    this.#intake.stage(count > 0 && count <= LARGEST ? value : Number.NaN, count, time);
    this.#add();
  }

  recordSummary({ count, sum, min, max, values, counts }: Summary, time?: number): void {
    if (count === 0) return;
    const { measure = 'mean' } = this;
    const extreme = measure === 'min' ? min : measure === 'max' ? max : undefined;
    const needsValues = measure === 'min' || measure === 'max' || measure.startsWith('p');
    if (extreme !== undefined) this.record(extreme, time);
    else if (!needsValues) this.recordMany(sum / count, count, time);
    else for (let i = 0; i < values.length; i++) this.recordMany(values[i], counts[i], time);
  }

  #find(key: string): Series | undefined {
    const series = this.#series;
    return series !== undefined && series.slot !== GONE ? series : this.#state.table.get(key);
  }

  #add(): void {
    const key = this.#key;
    if (key === undefined) this.#intake.dropInvalid();
    else this.#series = this.#intake.add(key, this.#find(key), this.#preferred);
  }
}
