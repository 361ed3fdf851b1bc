import type { BackendName } from '../core/context.js';
import type { DetectedEvent, EventKind } from '../core/detection.js';
import type { StateLayout } from '../core/state.js';
import {
  blankTrack,
  createTrack,
  gather,
  shiftFinding,
  timesFor,
} from '../detectors/engine/scan.js';
import type { Finding, Scanner, StreamingMethod, Track } from '../detectors/method.js';
import { type Cursor, LAST_FLAG, ledgerLayout, NEXT, ROWS, recall, remember } from './ledger.js';
import { NO_EVENTS, type PushManyResult, type PushResult, rowResults, scatter } from './results.js';

/** Numbers the event of a scanner with no lookback, from the row and time of the point that gave it. */
export function placeEvent(finding: Finding, row: number, pointTime: number): DetectedEvent {
  const { at = finding.end, time = finding.start === at ? pointTime : Number.NaN } = finding;
  return shiftFinding({ ...finding, time }, row - at);
}

/** Feeds a scanner, keeping from it the points that it must not see, and numbers its events. */
export class Driver {
  /** The doubles of memory that one series needs. */
  readonly size: number;
  readonly layouts: Record<keyof Cursor, StateLayout>;
  readonly scanner: Scanner;
  readonly seesGaps: boolean;
  /** The band would slow the methods that take only nanoseconds, and those ignore the clock. */
  readonly givesBand: boolean;
  readonly #isPlain: boolean;
  readonly #kind: EventKind;
  readonly #lookback: number;
  readonly #backend: BackendName;
  readonly #onePoint: Float64Array[];
  readonly #oneTime = new Float64Array(1);
  readonly #oneTrack: Track;
  readonly #blank: Track;

  constructor(method: StreamingMethod, scanner: Scanner, backend: BackendName, columns = 1) {
    this.scanner = scanner;
    this.#kind = method.kind ?? 'anomaly';
    this.seesGaps = method.seesGaps === true;
    this.#lookback = scanner.lookback ?? 0;
    this.#backend = backend;
    this.givesBand = scanner.hasBand === true && scanner.followsClock === true;
    this.#isPlain = !this.givesBand && !scanner.settled;
    this.#onePoint = Array.from({ length: columns }, () => new Float64Array(1));
    this.#oneTrack = createTrack(1, this.givesBand, backend);
    this.#blank = createTrack(1, this.givesBand, backend);
    blankTrack(this.#blank, 1);
    this.layouts = { ledger: ledgerLayout(this.#lookback), state: scanner.layout };
    this.size = this.layouts.ledger.size + scanner.layout.size;
  }

  open(memory: Float64Array, at = 0): Cursor {
    const end = at + this.size;
    const split = end - this.scanner.layout.size;
    return { ledger: memory.subarray(at, split), state: memory.subarray(split, end) };
  }

  /** The result of the one point in `track`, for the series whose record begins at `memory[at]`. */
  pointResult(
    track: Track,
    events: PushResult['events'],
    memory: Float64Array,
    at: number,
  ): PushResult {
    const score = track.scores[0];
    const flag = track.flags[0] === 1;
    if (this.#isPlain) return { score, flag, events };
    const settled = this.scanner.settled?.(memory, at) ?? 1;
    if (!this.givesBand) return { score, flag, settled, events };
    const { expected, lower, upper } = track;
    return {
      score,
      flag,
      expected: expected[0],
      lower: lower[0],
      upper: upper[0],
      settled,
      events,
    };
  }

  /** The result of a point that is not scored. */
  unscored(state: Float64Array): PushResult {
    return this.pointResult(this.#blank, NO_EVENTS, state, 0);
  }

  /** Counts a row that is not to be scored. */
  skip({ ledger, state }: Cursor): PushResult {
    ledger[ROWS]++;
    return this.unscored(state);
  }

  /** `feed` for one value, with nothing allocated but the result. `time` is NaN if there is none. */
  feedOne(cursor: Cursor, value: number, time: number): PushResult {
    if (Number.isNaN(value) && !this.seesGaps) return this.skip(cursor);
    this.#onePoint[0][0] = value;
    this.#oneTime[0] = time;
    return this.#scanOne(cursor);
  }

  /** `feedOne` for columns that are scored jointly. */
  feedRow(cursor: Cursor, values: readonly number[], time: number): PushResult {
    if (!this.seesGaps && values.includes(Number.NaN)) return this.skip(cursor);
    for (let column = 0; column < values.length; column++)
      this.#onePoint[column][0] = values[column];
    this.#oneTime[0] = time;
    return this.#scanOne(cursor);
  }

  /** `skipped` marks the rows that are not to be scored; `complete` says that none is missing. */
  feed(
    { ledger, state }: Cursor,
    columns: readonly Float64Array[],
    times: Float64Array | undefined,
    skipped: Uint8Array | undefined,
    complete: boolean,
  ): PushManyResult {
    const { length } = columns[0];
    const everyRow = !skipped && (complete || this.seesGaps);
    const rows = everyRow ? undefined : this.#scannedRows(columns, skipped);
    const count = rows?.length ?? length;
    const track = createTrack(count, this.givesBand, this.#backend);
    const scanned = rows ? columns.map((values) => gather(values, rows)) : columns;
    const scannedTimes = timesFor(this.scanner, rows && times ? gather(times, rows) : times, count);
    if (count > 0) this.scanner.scan(state, scanned, track, scannedTimes);

    const place = (position: number): [row: number, time: number] => {
      const row = rows ? rows[position] : position;
      return [ledger[ROWS] + row, times ? times[row] : Number.NaN];
    };
    const events = this.#findings(ledger, track).map((found) => this.#locate(ledger, found, place));
    if (this.#lookback > 0) {
      const forgotten = Math.max(0, count - this.#lookback);
      ledger[NEXT] = (ledger[NEXT] + forgotten) % this.#lookback;
      for (let at = forgotten; at < count; at++) remember(ledger, ...place(at));
    }
    ledger[ROWS] += length;
    if (count > 0) ledger[LAST_FLAG] = track.flags[count - 1];
    if (!rows) return { ...rowResults(track, this.givesBand), events };

    const byRow = createTrack(length, this.givesBand, this.#backend);
    blankTrack(byRow, length);
    scatter(track, byRow, rows);
    return { ...rowResults(byRow, this.givesBand), events };
  }

  flush({ ledger, state }: Cursor): DetectedEvent[] {
    const findings = this.scanner.flush?.(state) ?? [];
    return findings.map((found) => this.#locate(ledger, found, () => [ledger[ROWS], Number.NaN]));
  }

  #scanOne({ ledger, state }: Cursor): PushResult {
    const track = this.#oneTrack;
    this.scanner.scan(state, this.#onePoint, track, this.#oneTime);
    const eventful = track.flags[0] === 1 || track.events.length > 0;
    const events = eventful ? this.#eventsOfOne(ledger) : NO_EVENTS;
    if (this.#lookback > 0) remember(ledger, ledger[ROWS], this.#oneTime[0]);
    ledger[ROWS]++;
    ledger[LAST_FLAG] = track.flags[0];
    return this.pointResult(track, events, state, 0);
  }

  // Apart from `#scanOne`, where these closures would cost an allocation on every point.
  #eventsOfOne(ledger: Float64Array): DetectedEvent[] {
    const findings = this.#findings(ledger, this.#oneTrack);
    this.#oneTrack.events = [];
    return findings.map((finding) =>
      this.#locate(ledger, finding, () => [ledger[ROWS], this.#oneTime[0]]),
    );
  }

  #scannedRows(columns: readonly Float64Array[], skipped: Uint8Array | undefined): Int32Array {
    const rows = new Int32Array(columns[0].length);
    let count = 0;
    for (let row = 0; row < rows.length; row++) {
      let kept = !skipped?.[row];
      if (!this.seesGaps) for (const values of columns) kept &&= !Number.isNaN(values[row]);
      if (kept) rows[count++] = row;
    }
    return rows.subarray(0, count);
  }

  /** The scanner's own events, or else one at the first point of each run of flags. */
  #findings(ledger: Float64Array, { scores, flags, events }: Track): Finding[] {
    if (this.scanner.lookback !== undefined) return events;
    const opened: Finding[] = [];
    for (let at = flags.indexOf(1); at >= 0; at = flags.indexOf(1, at + 1)) {
      if ((at > 0 ? flags[at - 1] : ledger[LAST_FLAG]) === 1) continue;
      opened.push({ kind: this.#kind, start: at, end: at, peak: at, score: scores[at] });
    }
    return opened;
  }

  #locate(
    ledger: Float64Array,
    finding: Finding,
    inChunk: (position: number) => [row: number, time: number],
  ): DetectedEvent {
    if (this.#lookback === 0) {
      const { at = finding.end } = finding;
      const [row, time] = at >= 0 ? inChunk(at) : [ledger[ROWS] + at, Number.NaN];
      return placeEvent(finding, row, time);
    }
    const place = (position: number): [row: number, time: number] =>
      position >= 0 ? inChunk(position) : recall(ledger, -position);
    const [start, time] = place(finding.start);
    const event = { ...finding, start, end: place(finding.end)[0], peak: place(finding.peak)[0] };
    return Number.isNaN(time) ? event : { ...event, time };
  }
}
