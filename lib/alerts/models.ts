import type { BackendName } from '../core/context.js';
import type { StateLayout } from '../core/state.js';
import { createTrack, sliceTrack } from '../detectors/engine/scan.js';
import type { RecordScan, Scanner, Track } from '../detectors/method.js';
import { metric } from '../detectors/methods/metric/index.js';
import { Pages } from '../stream/banks/pages.js';
import type { RuleSettings } from './rules.js';
import type { Settings } from './settings.js';

type MetricOptions = Parameters<typeof metric.scanner>[0];

/** The most points of one kernel call. */
export const BATCH = 256;

/** The states of `metric` for the series of one rule, side by side in pages. */
export class Models {
  readonly layout: StateLayout;
  readonly #scanner: Scanner;
  readonly #pages: Pages;
  readonly #free: number[] = [];
  readonly #indices = new Int32Array(BATCH);
  readonly #values = new Float64Array(BATCH);
  readonly #times = new Float64Array(BATCH);
  readonly #track: Track;
  #slots = 0;
  #page = 0;
  #queued = 0;

  constructor(rule: RuleSettings, { step, maxSeries, backend }: Settings) {
    this.#scanner = openScanner(rule, step, backend);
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

  queue(slot: number, value: number, time: number): void {
    this.#page = slot >> this.#pages.shift;
    this.#indices[this.#queued] = slot & this.#pages.mask;
    this.#values[this.#queued] = value;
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
    return track;
  }
}

// A bucket sees each reading of a counter, and so finds resets that one value a step would hide.
// The detector therefore gets the rate, as a gauge.
function openScanner(rule: RuleSettings, step: number, backend: BackendName): Scanner {
  const given: Record<string, unknown> = { ...rule, step, type: 'gauge' };
  const options = Object.keys(metric.options).map((name) => [name, given[name]]);
  return metric.scanner(Object.fromEntries(options) as MetricOptions, {
    backend,
    names: undefined,
  });
}
