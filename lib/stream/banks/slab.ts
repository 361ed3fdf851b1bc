import type { BackendName } from '../../core/context.js';
import type { DetectedEvent } from '../../core/detection.js';
import { blankTrack, createTrack, sliceTrack } from '../../detectors/engine/scan.js';
import type { Finding, RecordScan, Track } from '../../detectors/method.js';
import { type Driver, placeEvent } from '../driver.js';
import { doubled } from '../key-table.js';
import { type Cursor, ledgerLayout, ROWS } from '../ledger.js';
import { NO_EVENTS, type PushResult, scatter } from '../results.js';
import { type Bank, type Batch, timeAt } from './bank.js';
import type { Pages } from './pages.js';

/** The most points that are sorted at once, so that their copies stay in the cache. */
const CHUNK = 4096;
const LEDGER_SIZE = ledgerLayout(0).size;

/** Points in order of page, and within a page in order of arrival. */
interface SortedPoints {
  /** Where each stands in the batch, and its row among the points of its key. */
  readonly origins: Int32Array;
  readonly rows: Float64Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly times: Float64Array;
  readonly track: Track;
}

/** For a scanner that steps many records in one call: that is made once for each page. */
export class SlabBank implements Bank {
  readonly #driver: Driver;
  readonly #scan: RecordScan;
  readonly #pages: Pages;
  readonly #backend: BackendName;
  readonly #one: SortedPoints;
  #sorted: SortedPoints;
  /** Apart from the records, where counting a row would cost a cache miss. Only `rows` is used. */
  #ledgers: Float64Array = new Float64Array(8 * LEDGER_SIZE);

  constructor(driver: Driver, scan: RecordScan, pages: Pages, backend: BackendName) {
    this.#driver = driver;
    this.#scan = scan;
    this.#pages = pages;
    this.#backend = backend;
    this.#one = this.#roomFor(1);
    this.#sorted = this.#roomFor(0);
  }

  open(slot: number): Cursor {
    const ledger = this.#ledgers.subarray(slot * LEDGER_SIZE, (slot + 1) * LEDGER_SIZE);
    return { ledger, state: this.#pages.record(slot) };
  }

  keep(): void {}

  reset(slot: number): void {
    if (slot * LEDGER_SIZE === this.#ledgers.length) this.#ledgers = doubled(this.#ledgers);
    this.#ledgers.fill(0, slot * LEDGER_SIZE, (slot + 1) * LEDGER_SIZE);
    this.#pages.take(slot);
  }

  release(slot: number): void {
    this.#pages.release(slot);
  }

  push(slot: number, value: number, time: number): PushResult {
    const driver = this.#driver;
    if (Number.isNaN(value) && !driver.seesGaps) return driver.skip(this.open(slot));
    const { indices, values, times, track } = this.#one;
    const slab = this.#pages.slab(slot >> this.#pages.shift);
    indices[0] = slot & this.#pages.mask;
    values[0] = value;
    times[0] = time;
    this.#scan(slab, indices, values, times, track);
    const row = this.#ledgers[slot * LEDGER_SIZE + ROWS]++;
    const events =
      track.events.length > 0 ? placeAll(track.events.splice(0), row, time) : NO_EVENTS;
    return driver.pointResult(track, events, slab, indices[0] * driver.layouts.state.size);
  }

  feed(batch: Batch): void {
    const { length } = batch.slots;
    if (this.#sorted.rows.length < Math.min(length, CHUNK)) {
      this.#sorted = this.#roomFor(Math.min(2 * length, CHUNK));
    }
    const skipped = this.#driver.seesGaps ? batch.skipped : skippedOrMissing(batch);
    if (skipped) blankTrack(batch.track, length);
    for (let from = 0; from < length; from += CHUNK) {
      const to = Math.min(length, from + CHUNK);
      if (!skipped && this.#isInPageOrder(batch.slots, from, to))
        this.#feedInPlace(batch, from, to);
      else this.#feedSorted(batch, skipped, from, to);
    }
  }

  #roomFor(length: number): SortedPoints {
    return {
      origins: new Int32Array(length),
      rows: new Float64Array(length),
      indices: new Int32Array(length),
      values: new Float64Array(length),
      times: new Float64Array(length),
      track: createTrack(length, this.#driver.givesBand, this.#backend),
    };
  }

  /** Counts the rows, sorts the points that are to be scanned, and gives where each page's end. */
  #sort(batch: Batch, skipped: Uint8Array | undefined, from: number, to: number): Int32Array {
    const { shift, mask, count } = this.#pages;
    const { origins, rows, indices, values, times } = this.#sorted;
    const { slots, values: givenValues, times: givenTimes } = batch;
    const ledgers = this.#ledgers;
    const next = new Int32Array(count + 1);
    for (let i = from; i < to; i++) if (!skipped?.[i]) next[(slots[i] >> shift) + 1]++;
    for (let page = 1; page <= count; page++) next[page] += next[page - 1];
    for (let i = from; i < to; i++) {
      const slot = slots[i];
      const row = ledgers[slot * LEDGER_SIZE + ROWS]++;
      if (skipped?.[i]) continue;
      const k = next[slot >> shift]++;
      origins[k] = i;
      rows[k] = row;
      indices[k] = slot & mask;
      values[k] = givenValues[i];
      times[k] = timeAt(givenTimes, i);
    }
    return next;
  }

  #isInPageOrder(slots: Int32Array, from: number, to: number): boolean {
    const { shift } = this.#pages;
    for (let i = from + 1; i < to; i++) if (slots[i] >> shift < slots[i - 1] >> shift) return false;
    return true;
  }

  /** The usual batch has its keys in the order in which they first came, and needs no copies. */
  #feedInPlace(batch: Batch, from: number, to: number): void {
    const { shift, mask } = this.#pages;
    const { rows, indices, times: room } = this.#sorted;
    const { slots, times: given } = batch;
    const ledgers = this.#ledgers;
    for (let start = from, end = from; start < to; start = end) {
      const page = slots[start] >> shift;
      for (; end < to && slots[end] >> shift === page; end++) {
        rows[end - start] = ledgers[slots[end] * LEDGER_SIZE + ROWS]++;
        indices[end - start] = slots[end] & mask;
      }
      const count = end - start;
      const times =
        typeof given === 'number'
          ? room.subarray(0, count).fill(given)
          : given.subarray(start, end);
      const part = sliceTrack(batch.track, start, end);
      const values = batch.values.subarray(start, end);
      this.#scan(this.#pages.slab(page), indices.subarray(0, count), values, times, part);
      for (const finding of part.events) {
        const k = finding.at ?? finding.end;
        batch.report(slots[start + k], placeEvent(finding, rows[k], times[k]));
      }
    }
  }

  #feedSorted(batch: Batch, skipped: Uint8Array | undefined, first: number, last: number): void {
    const ends = this.#sort(batch, skipped, first, last);
    const { origins, rows, indices, values, times, track } = this.#sorted;
    const found: { origin: number; event: DetectedEvent }[] = [];
    let from = 0;
    for (let page = 0; page < this.#pages.count; from = ends[page++]) {
      const to = ends[page];
      if (to === from) continue;
      const part = sliceTrack(track, from, to);
      const slab = this.#pages.slab(page);
      this.#scan(
        slab,
        indices.subarray(from, to),
        values.subarray(from, to),
        times.subarray(from, to),
        part,
      );
      for (const finding of part.events) {
        const k = from + (finding.at ?? finding.end);
        found.push({ origin: origins[k], event: placeEvent(finding, rows[k], times[k]) });
      }
    }
    scatter(track, batch.track, origins.subarray(0, from));
    found.sort((left, right) => left.origin - right.origin);
    for (const { origin, event } of found) batch.report(batch.slots[origin], event);
  }
}

// Apart from `push`, where this closure would cost an allocation on every point.
function placeAll(findings: Finding[], row: number, time: number): DetectedEvent[] {
  return findings.map((finding) => placeEvent(finding, row, time));
}

function skippedOrMissing({ values, skipped }: Batch): Uint8Array | undefined {
  if (!values.includes(Number.NaN)) return skipped;
  return Uint8Array.from(values, (value, i) => (Number.isNaN(value) || skipped?.[i] ? 1 : 0));
}
