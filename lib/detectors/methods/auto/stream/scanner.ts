// The stream of one series, or of the many keys of a monitor.
import type { StateLayout } from '../../../../core/state.js';
import { createTrack } from '../../../engine/scan.js';
import type { Finding, Scanner, Track } from '../../../method.js';
import { RecordScanner } from '../../../record-scanner.js';
import { scoreOf } from '../scores.js';
import { abandonIncident } from './incidents.js';
import { seriesMigration } from './migration.js';
import { toFinding } from './reports.js';
import { AUTO, isOnClock, isPossible, RECORD_SIZE, seriesLayout } from './state.js';
import { ROUND, Stepper, type StreamSettings } from './stepper.js';

/** The rows after which a series with no clock is taken to be settled. */
const SETTLING_ROWS = 2000;

/** Where the round that begins at `from` ends: before a record comes a second time. */
function endOfRound(indices: Int32Array, from: number, length: number): number {
  if (indices.length === 0) return from + 1;
  const last = Math.min(length, from + ROUND);
  let highest = indices[from];
  for (let to = from + 1; to < last; to++) {
    if (indices[to] > highest) highest = indices[to];
    else for (let i = from; i < to; i++) if (indices[i] === indices[to]) return to;
  }
  return last;
}

export class SeriesScanner extends RecordScanner implements Scanner {
  readonly layout: StateLayout;
  readonly #stepper: Stepper;
  readonly #threshold: number;

  constructor(settings: StreamSettings) {
    super();
    this.#stepper = new Stepper(settings);
    this.#threshold = settings.threshold;
    this.layout = seriesLayout(
      seriesMigration((state, columns, times) =>
        this.scan(state, columns, createTrack(times.length, true, settings.backend), times),
      ),
    );
  }

  scanRecords(
    slab: Float64Array,
    indices: Int32Array,
    values: Float64Array,
    times: Float64Array,
    track: Track,
  ): void {
    const stepper = this.#stepper;
    const { reading } = stepper;
    const { scores, flags, expected, lower, upper } = track;
    const isKeyed = indices.length > 0;
    for (let from = 0, to = 0; from < values.length; from = to) {
      to = endOfRound(indices, from, values.length);
      for (let i = from; i < to; i++)
        stepper.prepare(slab, i - from, isKeyed ? indices[i] : 0, values[i], times[i]);
      stepper.runCore(slab, to - from);
      for (let i = from; i < to; i++) {
        const at = isKeyed ? indices[i] * RECORD_SIZE : 0;
        const report = stepper.finish(slab, i - from, at, values[i], times[i]);
        if (report) track.events.push(toFinding(slab, at, report, i));
        scores[i] = scoreOf(reading.strength);
        flags[i] = reading.strength > this.#threshold ? 1 : 0;
        if (expected.length === 0) continue;
        expected[i] = reading.expected;
        lower[i] = reading.lower;
        upper[i] = reading.upper;
      }
    }
  }

  settled(memory: Float64Array, at: number): number {
    if (isOnClock(memory, at)) return this.#stepper.core.scanner.settled(memory, at);
    return Math.sqrt(Math.min(1, memory[at + AUTO.count] / SETTLING_ROWS));
  }

  flush(state: Float64Array): Finding[] {
    const report = abandonIncident(state, 0);
    return report ? [toFinding(state, 0, report, -1)] : [];
  }

  accepts(state: Float64Array): boolean {
    return isPossible(state) && this.#stepper.core.scanner.accepts(state);
  }
}
