// Runs the core of `metric` on our records: on the clock, or with its clock stopped.
import type { BackendName } from '../../../../core/context.js';
import { readOptions } from '../../../../core/options.js';
import {
  CALM,
  FIELD as F,
  metricLayout,
  recordsOf,
  WINDOWS,
} from '../../../../kernels/ts/metric-state.js';
import { DAY, MINUTE } from '../../../../time/duration.js';
import { createTrack } from '../../../engine/scan.js';
import type { CalendarOptions, Track } from '../../../method.js';
import { metricOptions } from '../../metric/options.js';
import { MetricScanner } from '../../metric/scanner.js';
import { AUTO } from './state.js';

/** What a row counts for in the core's windows and memories, where there is no clock. */
const ROW_STEP = 2 * MINUTE;
/** The core takes its step from so many points, and judges none of them. */
const LEAD_IN = 4;
/** The points that it is taught in one call. */
const LESSON = 16;

export class Core {
  readonly scanner: MetricScanner;
  readonly #indices = new Int32Array(LESSON);
  readonly #values = new Float64Array(LESSON);
  readonly #times = new Float64Array(LESSON);
  readonly #track: Track;

  constructor({ timeZone, holidays }: CalendarOptions, backend: BackendName) {
    const options = { ...readOptions('auto', metricOptions, {}), timeZone, holidays };
    this.scanner = new MetricScanner(options, backend);
    this.#track = createTrack(LESSON, true, backend);
  }

  /** Starts anew from values that lie `step` apart. Without `times` it learns no day or week. */
  restart(
    s: Float64Array,
    at: number,
    values: Float64Array,
    times?: Float64Array,
    step = ROW_STEP,
  ): void {
    if (stepOf(s, at) !== 0) s.fill(0, at, at + metricLayout.size);
    this.#indices.fill(at / metricLayout.size);
    this.#values.fill(values[0]);
    for (let i = 0; i <= LEAD_IN; i++) this.#times[i] = (times?.[0] ?? 0) + (i - LEAD_IN) * step;
    this.#teach(s, LEAD_IN + 1);
    if (!times) holdStill(s, at);
    for (let from = 1; from < values.length; from += LESSON) {
      const count = Math.min(LESSON, values.length - from);
      for (let i = 0; i < count; i++) {
        this.#values[i] = values[from + i];
        this.#times[i] = times ? times[from + i] : 0;
      }
      this.#teach(s, count);
    }
    if (!times) recentre(s, at, s[at + F.base] + s[at + F.drift] * s[at + F.size]);
  }

  #teach(s: Float64Array, count: number): void {
    // A missing value with a time changes nothing.
    this.#values.fill(Number.NaN, count);
    this.#times.fill(0, count);
    this.scanner.scanRecords(s, this.#indices, this.#values, this.#times, this.#track);
    this.#track.events.length = 0;
  }
}

export function stepOf(s: Float64Array, at: number): number {
  return s[at + F.step];
}

/** The time that the core has seen, in milliseconds. */
export function ageOf(s: Float64Array, at: number): number {
  return s[at + F.count] * s[at + F.step];
}

/** Whether all the values so far were whole. */
export function isCount(s: Float64Array, at: number): boolean {
  return s[at + F.quantum] > 0;
}

export function knowsThisHour(s: Float64Array, at: number): boolean {
  return recordsOf(s).bytes[8 * at + F.familiar] === 1;
}

/** What the day and the week gave the last point. */
export function clockSeason(s: Float64Array, at: number): number {
  if (s[at + F.step] < DAY / 3) return s[at + F.lastProfile];
  // So few slots a day take up a shift of level before its kind is known.
  return s[at + F.lastProfile] - s[at + F.gain] * s[at + F.dayMean];
}

/** Keeps the core of a series that goes by rows to one level, which its drift and `slope` move. */
export function holdStill(s: Float64Array, at: number, slope = 0): void {
  const { bytes } = recordsOf(s);
  s[at + F.base] += s[at + F.drift] * s[at + F.size] + slope;
  s[at + F.drift] = 0;
  // The one slot that it never leaves is known, and departures are differences, not ratios.
  if (bytes[8 * at + F.familiar] === 1) return;
  bytes[8 * at + F.familiar] = bytes[8 * at + F.signed] = 1;
  s[at + F.size] = s[at + AUTO.unit];
}

/** Ends the departure of a series that goes by rows, with `level` as what is expected. */
export function recentre(s: Float64Array, at: number, level: number): void {
  const { floats, bytes } = recordsOf(s);
  s[at + F.base] = s[at + F.lastProfile] = level;
  s[at + F.drift] = s[at + F.calmResidual] = s[at + F.formerUntil] = 0;
  s[at + F.lastResidual] = s[at + F.lastValue] - level;
  s[at + F.localResidual] = s[at + F.localValue] - level;
  floats.fill(0, 2 * at + F.windows, 2 * at + F.windows + WINDOWS);
  bytes[8 * at + F.mode] = CALM;
}

/** The standard deviation of the residuals, if they are normal. */
export function noiseOf(s: Float64Array, at: number): number {
  return 1.25 * s[at + F.noise] * s[at + F.size];
}

/** A wild value would linger in the mean of the last few for dozens of rows. */
export function forgetSpike(s: Float64Array, at: number): void {
  s[at + F.localValue] = s[at + F.lastValue];
  s[at + F.localResidual] = s[at + F.lastResidual];
}

export function scaleNoise(s: Float64Array, at: number, ratio: number): void {
  s[at + F.noise] *= ratio;
  s[at + F.jumpNoise] *= ratio;
}
