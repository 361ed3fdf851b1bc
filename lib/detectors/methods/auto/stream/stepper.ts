// Advances many series by one row each: the core takes them in one call, and the rest follows.
import type { BackendName } from '../../../../core/context.js';
import { kernelsFor } from '../../../../kernels/backend.js';
import { clamp, recordsOf } from '../../../../kernels/ts/metric-state.js';
import { nearestWindow } from '../../../../kernels/ts/nearest-window.js';
import { type EffectSize, matters, widenedLower, widenedUpper } from '../../../effect-size.js';
import { createTrack } from '../../../engine/scan.js';
import type { CalendarOptions, Track } from '../../../method.js';
import { countOutliers } from './bursts.js';
import { Core, clockSeason, holdStill, knowsThisHour, stepOf } from './core.js';
import { appendValue } from './history.js';
import { followIncident, passMissing } from './incidents.js';
import { learnMove, roundingOf, slopeOf } from './moves.js';
import { addNovelty, memoryOf } from './novelty.js';
import { continueSearch, isSearchDue } from './period-search.js';
import { DEPARTURE, muted, Reading } from './reading.js';
import { addRecords } from './records.js';
import type { Report } from './reports.js';
import { advanceSeason, seasonAt } from './season.js';
import { adoptPeriod, warmUp } from './start.js';
import {
  AUTO,
  CORES_PER_RECORD,
  INCIDENT,
  isOnClock,
  RECORD_SIZE,
  recentAt,
  WARM_UP,
} from './state.js';

export interface StreamSettings extends EffectSize, CalendarOptions {
  readonly threshold: number;
  readonly backend: BackendName;
}

/** The most series in one round. */
export const ROUND = 64;
/** The most steps of a gap that are filled in a series with no period. */
const LONGEST_FILL = 32;
const LONGEST_UNSEEN_GAP = 3;
/** A lone value this many usual moves out is kept out of the history, where it would hide the period. */
const WILD = 1000;
const LARGEST = 1e100;

export class Stepper {
  /** What the last row that was finished showed. */
  readonly reading = new Reading();
  readonly core: Core;
  readonly #settings: StreamSettings;
  readonly #isSelective: boolean;
  readonly #nearest: typeof nearestWindow;
  readonly #indices = new Int32Array(ROUND);
  readonly #values = new Float64Array(ROUND);
  readonly #times = new Float64Array(ROUND);
  readonly #seasons = new Float64Array(ROUND);
  readonly #isNews = new Uint8Array(ROUND);
  /** The first values and times, for each size of round. */
  readonly #parts: [Float64Array, Float64Array][] = [];
  readonly #track: Track;
  #floats: Float32Array = new Float32Array(0);

  constructor(settings: StreamSettings) {
    const { backend, direction, minChange, minRatio } = settings;
    this.core = new Core(settings, backend);
    this.#settings = settings;
    this.#isSelective = direction !== 'both' || minChange > 0 || minRatio > 1;
    this.#nearest = kernelsFor({ nearestWindow }, backend).nearestWindow;
    this.#track = createTrack(ROUND, true, backend);
  }

  /** Enters the point of record `index` at place `k` of a round. No record may come twice in one. */
  prepare(s: Float64Array, k: number, index: number, value: number, time: number): void {
    if (k === 0) this.#floats = recordsOf(s).floats;
    const at = index * RECORD_SIZE;
    const unit = s[at + AUTO.timeUnit];
    const isJudged = s[at + AUTO.count] >= WARM_UP;
    if (unit > 0) this.#keepTime(s, at, unit * time);
    const season = seasonAt(s, this.#floats, at);
    this.#indices[k] = index * CORES_PER_RECORD;
    this.#seasons[k] = season;
    this.#values[k] = isJudged ? value - season : Number.NaN;
    this.#times[k] = unit > 0 ? unit * time : 0;
    this.#isNews[k] = 0;
  }

  runCore(s: Float64Array, count: number): void {
    this.#parts[count] ??= [this.#values.subarray(0, count), this.#times.subarray(0, count)];
    const part = this.#parts[count];
    const { events } = this.#track;
    this.core.scanner.scanRecords(s, this.#indices, part[0], part[1], this.#track);
    if (events.length === 0) return;
    for (const { start } of events.splice(0)) this.#isNews[start] = 1;
  }

  /** Completes the point at place `k`, and leaves its reading. */
  finish(s: Float64Array, k: number, at: number, given: number, time: number): Report | undefined {
    const { reading } = this;
    const row = s[at + AUTO.rows]++;
    const value = clamp(given, -LARGEST, LARGEST);
    const recent = recentAt(at, row);
    s[recent + 1] = time;
    if (Number.isNaN(given) || s[at + AUTO.count] < WARM_UP) {
      s[recent] = reading.strength = reading.expected = reading.lower = reading.upper = Number.NaN;
      if (!Number.isNaN(given)) warmUp(s, at, value, time, this.core);
      else if (s[at + AUTO.count] >= WARM_UP) this.#standIn(s, at);
      return passMissing(s, at, row);
    }

    s[at + AUTO.count]++;
    s[at + AUTO.gap] = 0;
    reading.row = row;
    reading.value = value;
    this.#readCore(s, k, at);
    s[recent] = reading.adjusted;

    const error = value - reading.expected;
    const isWild = reading.isNews && Math.abs(error) > WILD * (s[at + AUTO.usualMove] || Infinity);
    appendValue(s, at, isWild ? reading.expected : value);
    advanceSeason(s, this.#floats, at, reading.isDeparted ? 0 : error);
    learnMove(s, at, reading, memoryOf(s, at));
    // An error that may be rounding is none, however clean the series.
    reading.strength = Math.min(reading.strength, Math.abs(error) / (5 * roundingOf(s, at)) || 0);
    if (!isOnClock(s, at)) addRecords(s, at, reading);
    countOutliers(s, at, reading);
    addNovelty(s, at, reading, this.#nearest);
    if (this.#isSelective) this.#select(s, at);
    const report = followIncident(s, at, reading, this.#settings.threshold);
    if (isSearchDue(s, at) && s[at + AUTO.incident + INCIDENT.age] === 0) {
      const period = continueSearch(s, at);
      if (period !== undefined) adoptPeriod(s, at, period, this.core);
    }
    return report;
  }

  #readCore(s: Float64Array, k: number, at: number): void {
    const { reading } = this;
    const track = this.#track;
    const season = this.#seasons[k];
    s[at + AUTO.lastSeason] = season;
    reading.adjusted = reading.value - season;
    reading.expected = track.expected[k] + season;
    reading.lower = track.lower[k] + season;
    reading.upper = track.upper[k] + season;
    reading.strength = track.scores[k];
    reading.cause = DEPARTURE;
    reading.isNews = this.#isNews[k] === 1;
    reading.isDeparted = track.flags[k] === 1;
    if (isOnClock(s, at)) this.#takeOffClock(s, at);
    else holdStill(s, at, slopeOf(s, at));
    // The core begins anew if it finds that its first values misled it.
    if (!Number.isNaN(reading.strength)) return;
    reading.strength = 0;
    reading.expected = reading.lower = reading.upper = reading.value;
  }

  /** At an hour that is new, the core's profile only follows the values, and would hide a shift. */
  #takeOffClock(s: Float64Array, at: number): void {
    const isKnown = knowsThisHour(s, at);
    if (isKnown) this.reading.adjusted -= clockSeason(s, at);
    if (Number(isKnown) === s[at + AUTO.knewHour]) return;
    s[at + AUTO.knewHour] = Number(isKnown);
    s[at + AUTO.incident + INCIDENT.level] += (isKnown ? -1 : 1) * clockSeason(s, at);
    s[at + AUTO.lastAdjusted] = Number.NaN;
    s[at + AUTO.regimeStart] = this.reading.row;
  }

  /** The steps that had no row pass too, so that a season keeps its phase. */
  #keepTime(s: Float64Array, at: number, time: number): void {
    const step = stepOf(s, at);
    const elapsed = time - s[at + AUTO.lastTime];
    s[at + AUTO.lastTime] = Number.isNaN(time) ? s[at + AUTO.lastTime] + step : time;
    if (!(elapsed > 1.75 * step)) return;
    const missed = Math.round(elapsed / step) - 1;
    // Whole cycles can be left out, as they change neither the phase nor the history's alignment.
    const period = s[at + AUTO.period];
    const filled = period > 0 ? missed % period : Math.min(missed, LONGEST_FILL);
    for (let i = 0; i < filled; i++) this.#standIn(s, at);
  }

  #standIn(s: Float64Array, at: number): void {
    const season = seasonAt(s, this.#floats, at);
    // What stands in for a long gap is an odd shape, and so is its end.
    if (++s[at + AUTO.gap] > LONGEST_UNSEEN_GAP) s[at + AUTO.toldUntil] = s[at + AUTO.rows];
    appendValue(s, at, s[at + AUTO.lastValue] - s[at + AUTO.lastSeason] + season);
    advanceSeason(s, this.#floats, at, 0);
  }

  /** Applies `direction`, `minChange` and `minRatio`. */
  #select(s: Float64Array, at: number): void {
    const { reading } = this;
    const { threshold } = this.#settings;
    reading.lower = widenedLower(reading.lower, reading.expected, this.#settings);
    reading.upper = widenedUpper(reading.upper, reading.expected, this.#settings);
    if (matters(reading.value, reading.expected, this.#settings)) return;
    // What does not matter must not come back as an odd shape.
    if (reading.strength > threshold) s[at + AUTO.toldUntil] = reading.row;
    reading.strength = muted(reading.strength, threshold);
  }
}
