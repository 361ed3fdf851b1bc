import type { BackendName } from '../core/context.js';
import type { DetectedEvent, EventKind } from '../core/detection.js';
import type { StateLayout } from '../core/state.js';
import { createTrack } from '../detectors/engine/scan.js';
import type { Finding, Scanner, StreamingMethod, Track } from '../detectors/method.js';
import { toRows } from '../time/timeline.js';
import { type Cursor, LAST_FLAG, ledgerLayout, NEXT, ROWS, recall, remember } from './ledger.js';

/** What one point gave. */
export interface PushResult<Event = DetectedEvent> {
  /** Higher is stranger. NaN for a missing value and in warm-up. */
  score: number;
  flag: boolean;
  /** The events that this point opens or confirms. Each is given once. */
  events: readonly Event[];
}

/** What many points gave, with one score and one flag for each. */
export interface PushManyResult<Event = DetectedEvent> {
  scores: Float64Array;
  flags: Uint8Array;
  events: Event[];
}

const NO_EVENTS: readonly never[] = Object.freeze([]);

/** Feeds a scanner, keeping from it the points that it must not see, and numbers its events. */
export class Driver {
  /** The doubles of memory that one series needs. */
  readonly size: number;
  readonly layouts: Record<keyof Cursor, StateLayout>;
  readonly scanner: Scanner;
  readonly #kind: EventKind;
  readonly #seesGaps: boolean;
  readonly #lookback: number;
  readonly #backend: BackendName;
  readonly #onePoint = [new Float64Array(1)];
  readonly #oneTrack: Track;

  constructor(method: StreamingMethod, scanner: Scanner, backend: BackendName) {
    this.scanner = scanner;
    this.#kind = method.kind ?? 'anomaly';
    this.#seesGaps = method.seesGaps === true;
    this.#lookback = scanner.lookback ?? 0;
    this.#backend = backend;
    this.#oneTrack = createTrack(1, false, backend);
    this.layouts = { ledger: ledgerLayout(this.#lookback), state: scanner.layout };
    this.size = this.layouts.ledger.size + scanner.layout.size;
  }

  open(memory: Float64Array, at = 0): Cursor {
    const end = at + this.size;
    const split = end - this.scanner.layout.size;
    return { ledger: memory.subarray(at, split), state: memory.subarray(split, end) };
  }

  /** Counts a row that is not to be scored. */
  skip({ ledger }: Cursor): PushResult {
    ledger[ROWS]++;
    return { score: Number.NaN, flag: false, events: NO_EVENTS };
  }

  /** `feed` for one value, with nothing allocated but the result. `time` is NaN if there is none. */
  feedOne(cursor: Cursor, value: number, time: number): PushResult {
    const missing = Number.isNaN(value);
    if (missing && !this.#seesGaps) return this.skip(cursor);
    const { ledger, state } = cursor;
    const track = this.#oneTrack;
    this.#onePoint[0][0] = value;
    this.scanner.scan(state, this.#onePoint, track);
    const flag = track.flags[0] === 1;
    const row = ledger[ROWS];
    const eventful = flag || track.events.length > 0;
    const events = eventful ? this.#eventsOfOne(ledger, row, time) : NO_EVENTS;
    if (this.#lookback > 0) remember(ledger, row, time);
    ledger[ROWS]++;
    ledger[LAST_FLAG] = track.flags[0];
    return { score: missing ? Number.NaN : track.scores[0], flag, events };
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
    const everyRow = !skipped && (complete || this.#seesGaps);
    const rows = everyRow ? undefined : this.#scannedRows(columns, skipped);
    const count = rows?.length ?? length;
    const track = createTrack(count, false, this.#backend);
    const scanned = rows ? columns.map((values) => gather(values, rows)) : columns;
    if (count > 0) this.scanner.scan(state, scanned, track);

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
    if (!rows) return { scores: track.scores, flags: track.flags, events };

    const positions = new Int32Array(length).fill(-1);
    rows.forEach((row, position) => {
      positions[row] = position;
    });
    const timeline = { length: count, positions };
    return { scores: toRows(timeline, track.scores), flags: toRows(timeline, track.flags), events };
  }

  flush({ ledger, state }: Cursor): DetectedEvent[] {
    const findings = this.scanner.flush?.(state) ?? [];
    return findings.map((found) => this.#locate(ledger, found, () => [ledger[ROWS], Number.NaN]));
  }

  // Apart from `feedOne`, where these closures would cost an allocation on every point.
  #eventsOfOne(ledger: Float64Array, row: number, time: number): DetectedEvent[] {
    const findings = this.#findings(ledger, this.#oneTrack);
    this.#oneTrack.events = [];
    return findings.map((finding) => this.#locate(ledger, finding, () => [row, time]));
  }

  #scannedRows(columns: readonly Float64Array[], skipped: Uint8Array | undefined): Int32Array {
    const rows = new Int32Array(columns[0].length);
    let count = 0;
    for (let row = 0; row < rows.length; row++) {
      let kept = !skipped?.[row];
      if (!this.#seesGaps) for (const values of columns) kept &&= !Number.isNaN(values[row]);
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
    const place = (position: number): [row: number, time: number] =>
      position >= 0 ? inChunk(position) : recall(ledger, -position);
    const [start, time] = place(finding.start);
    const event = { ...finding, start, end: place(finding.end)[0], peak: place(finding.peak)[0] };
    return Number.isNaN(time) ? event : { ...event, time };
  }
}

function gather(values: Float64Array, rows: Int32Array): Float64Array {
  const gathered = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) gathered[i] = values[rows[i]];
  return gathered;
}
