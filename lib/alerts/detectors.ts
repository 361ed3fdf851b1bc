import type { BackendName } from '../core/context.js';
import type { StateLayout } from '../core/state.js';
import { createTrack, sliceTrack } from '../detectors/engine/scan.js';
import type { RecordScan, Scanner, Track } from '../detectors/method.js';
import { type JudgedIncident, learnFeedback } from '../detectors/methods/metric/feedback.js';
import { metric } from '../detectors/methods/metric/index.js';
import { Pages } from '../stream/banks/pages.js';
import { SECOND } from '../time/duration.js';
import type { RuleSettings } from './rules.js';
import type { Settings } from './settings.js';
import type { Feedback } from './types.js';

type MetricOptions = Parameters<typeof metric.scanner>[0];

/** The most points of one scan. All series refit in the same bucket, so more would block too long. */
const BATCH = 64;

/** The states of `metric` for the series of one rule, side by side in pages. */
export class Detectors {
  readonly layout: StateLayout;
  readonly #scanner: Scanner;
  readonly #pages: Pages;
  readonly #free: number[] = [];
  readonly #indices = new Int32Array(BATCH);
  readonly #values = new Float64Array(BATCH);
  readonly #times = new Float64Array(BATCH);
  readonly #track: Track;
  /** What a value is multiplied by for the detector. */
  readonly #unit: number;
  readonly #isCounter: boolean;
  #slots = 0;
  #page = 0;
  #queued = 0;

  constructor(rule: RuleSettings, { step, maxSeries, backend }: Settings) {
    // A bucket sees each reading of a counter, and so finds resets that one value a step would hide.
    // The detector gets the increase per step as a gauge, where it can tell rare events by their
    // whole numbers.
    this.#isCounter = rule.type === 'counter';
    this.#unit = this.#isCounter ? step / SECOND : 1;
    const minChange = rule.minChange * this.#unit;
    this.#scanner = openScanner({ ...rule, step, type: 'gauge', minChange }, backend);
    this.layout = this.#scanner.layout;
    this.#pages = new Pages(this.layout.size, maxSeries, backend);
    this.#track = createTrack(BATCH, true, backend);
  }

  /** The slot of a new state. */
  take(): number {
    const slot = this.#free.pop() ?? this.#slots++;
    this.#pages.take(slot);
    return slot;
  }

  release(slot: number): void {
    this.#pages.release(slot);
    this.#free.push(slot);
  }

  record(slot: number): Float64Array {
    return this.#pages.record(slot);
  }

  accepts(slot: number): boolean {
    return this.#scanner.accepts?.(this.record(slot)) ?? true;
  }

  /** Whether a point of this slot can be scanned in one call with those that are queued. */
  canQueue(slot: number): boolean {
    return this.#queued === 0 || (this.#queued < BATCH && slot >> this.#pages.shift === this.#page);
  }

  /** `isWhole` says that a counter counts whole things. */
  queue(slot: number, value: number, time: number, isWhole: boolean): void {
    const scaled = value * this.#unit;
    this.#page = slot >> this.#pages.shift;
    this.#indices[this.#queued] = slot & this.#pages.mask;
    this.#values[this.#queued] = this.#isCounter && isWhole ? Math.round(scaled) : scaled;
    this.#times[this.#queued++] = time;
  }

  /** Scans the queued points. Their results hold until the next scan. */
  scan(): Track {
    const count = this.#queued;
    const track = sliceTrack(this.#track, 0, count);
    this.#queued = 0;
    if (count === 0) return track;
    (this.#scanner.scanRecords as RecordScan)(
      this.#pages.slab(this.#page),
      this.#indices.subarray(0, count),
      this.#values.subarray(0, count),
      this.#times.subarray(0, count),
      track,
    );
    if (this.#isCounter) toRates(track, this.#unit);
    return track;
  }

  teach(slot: number, verdict: Feedback, incident: JudgedIncident): void {
    const [value, expected] = [incident.value * this.#unit, incident.expected * this.#unit];
    learnFeedback(this.record(slot), verdict, { ...incident, value, expected });
  }
}

function toRates({ expected, lower, upper, events }: Track, seconds: number): void {
  for (const band of [expected, lower, upper]) {
    for (let i = 0; i < band.length; i++) band[i] /= seconds;
  }
  for (const event of events) {
    if (event.value !== undefined) event.value /= seconds;
    if (event.expected !== undefined) event.expected /= seconds;
  }
}

function openScanner(given: Record<string, unknown>, backend: BackendName): Scanner {
  const options = Object.keys(metric.options).map((name) => [name, given[name]]);
  return metric.scanner(Object.fromEntries(options) as MetricOptions, {
    backend,
    names: undefined,
  });
}
