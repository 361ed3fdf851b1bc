// One run of `watch`: reads, prints and saves.

import { setTimeout as sleep } from 'node:timers/promises';
import { naming, type OddbeatError } from '../../core/errors.js';
import { writeAtomically } from '../../io/atomic.js';
import { openContent } from '../../io/containers.js';
import { PointReader } from '../../io/live.js';
import { listOf, type TableSettings } from '../../io/options.js';
import { RowReader } from '../../io/row-reader.js';
import type { Head, Reading, Row } from '../../io/rows.js';
import { chunksOf } from '../../io/source.js';
import type { Source } from '../../io/table.js';
import { usageError } from '../flags.js';
import { describeColumns } from '../input.js';
import { EXIT, onStop, stopSignal } from '../lifetime.js';
import { jsonParts, note, print, printWarnings } from '../output.js';
import { countOf, timeFormatter } from '../text.js';
import { eventLine } from './event-line.js';
import { checkShape, type Shape, savedColumns, shapeOf } from './shape.js';
import { type Replay, type Report, Watcher } from './watcher.js';

/** How long a stop waits for a reader that has fallen behind. */
const LAST_WAIT_MS = 2000;

export interface WatchPlan {
  readonly settings: TableSettings;
  /** For the detector or monitor, unless there is a `restored` one. */
  readonly options: object;
  readonly restored: Watcher | undefined;
  readonly state: string | undefined;
  readonly saveEveryMs: number;
  readonly replay: Replay;
  readonly json: boolean;
}

export class WatchSession {
  readonly #plan: WatchPlan;
  readonly #reading: Reading;
  readonly #reader: RowReader;
  #watcher: Watcher | undefined;
  #formatTime: (time: number) => string = String;
  /** The units that the cells have shown so far, in the order of the state's columns. */
  #units: () => Shape['units'] = () => [];
  #lines: string[] = [];
  /** Set while events are on their way out. The state must not get ahead of them. */
  #printing: Promise<void> | undefined;
  #savedRows: number;
  #saveIsDue = false;
  readonly #counts = { events: 0, bad: 0, warnings: 0 };

  constructor(plan: WatchPlan) {
    this.#plan = plan;
    this.#watcher = plan.restored;
    this.#savedRows = plan.restored?.rows ?? 0;
    const onBadRow = ({ message }: OddbeatError): void => {
      this.#counts.bad++;
      note(`skipped: ${message}`);
    };
    const saved = plan.restored?.shape;
    const settings = { ...plan.settings, timeZone: plan.settings.timeZone ?? saved?.timeZone };
    const { time, value, key } = { ...settings, ...savedColumns(saved, settings) };
    const awaited = [time, value, key].map(listOf).filter((names) => names.length > 0);
    this.#reading = { settings, warnings: [], onBadRow, awaited };
    this.#reader = new RowReader(this.#reading, (head) => this.#begin(head));
  }

  async run(source: Source): Promise<void> {
    const timer = setInterval(() => this.#checkpoint(), this.#plan.saveEveryMs).unref();
    onStop(async () => {
      await Promise.race([this.#printing, this.#printing && sleep(LAST_WAIT_MS)]);
      this.#save();
    });
    try {
      const { binary, chunks } = await openContent(chunksOf(source));
      if (binary) {
        throw usageError(
          `The input is ${binary.description}, which cannot be followed. Use detect`,
        );
      }
      for await (const chunk of chunks) {
        if (stopSignal.aborted) return;
        this.#reader.push(chunk);
        await this.#printNews();
        if (this.#saveIsDue) this.#checkpoint();
      }
      // A stop that also ends the writer may have cut its last line short.
      if (stopSignal.aborted) return;
      this.#reader.end();
      // With a state the series goes on, and a later row may yet confirm these.
      const unconfirmed = this.#plan.state === undefined ? this.#watcher?.scorer.flush() : [];
      for (const event of unconfirmed ?? []) this.#report({ event });
    } finally {
      clearInterval(timer);
      await this.#printNews();
      this.#save();
    }
    this.#sumUp();
  }

  #begin(head: Head): (row: Row) => void {
    const { options, replay, restored } = this.#plan;
    const { settings } = this.#reading;
    const usual = savedColumns(restored?.shape, settings);
    const points = new PointReader(head, this.#reading, this.#reader.encoding, usual);
    const { layout } = points;
    const shape = shapeOf(layout, head, settings);
    const watcher = restored ?? Watcher.create(shape, options);
    checkShape(watcher.shape, shape);
    const timeKind = shape.timeKind ?? watcher.shape.timeKind;
    watcher.shape = { ...watcher.shape, timeKind, timeZone: shape.timeZone };
    this.#watcher = watcher;
    this.#formatTime = timeFormatter(layout.timeKind, [1000], settings.timeZone);
    note(`Watching with ${watcher.scorer.params.method}; ${describeColumns(layout)}`);
    if (watcher.rows > 0 && replay === 'time' && layout.time.length === 0) {
      note(
        'warning: The rows have no times, so each counts as new. If the input starts over, give --replay count.',
      );
    }
    const byName = shape.named && watcher.shape.named;
    const order = watcher.shape.value.map((name, i) => (byName ? shape.value.indexOf(name) : i));
    points.keepUnits(shape.value.map((_, index) => watcher.shape.units[order.indexOf(index)]));
    this.#units = () => order.map((index) => points.units[index]);
    const previousTime = (key: string): number => watcher.previousTime(key, replay);
    return (row) => {
      const { key, time, values } = points.read(row, previousTime);
      const point = { key, time, values: order.map((index) => values[index]) };
      const { replayed } = watcher;
      const reports = naming(`line ${row.line}`, () => watcher.push(point, replay));
      if (replayed === 0 && watcher.replayed > 0) {
        note(
          `From line ${row.line}, passing over rows that the state has seen. To score them, give --replay none.`,
        );
      }
      for (const report of reports) this.#report(report);
    };
  }

  #report(report: Report): void {
    this.#counts.events++;
    if (this.#plan.json) {
      this.#lines.push(...jsonParts(report.event), '\n');
      return;
    }
    this.#lines.push(`${eventLine(report, this.#formatTime)}\n`);
  }

  async #printNews(): Promise<void> {
    const { warnings } = this.#reading;
    printWarnings(warnings.slice(this.#counts.warnings));
    this.#counts.warnings = warnings.length;
    if (this.#lines.length === 0) return;
    this.#printing = print(this.#lines.splice(0)).then(() => {
      this.#printing = undefined;
    });
    await this.#printing;
  }

  /** A save that fails here, as on a full disk, must not end the watch. The next may succeed. */
  #checkpoint(): void {
    this.#saveIsDue = this.#printing !== undefined;
    try {
      this.#save();
    } catch (error) {
      note(`warning: ${(error as Error).message}`);
    }
  }

  #save(): void {
    const { state } = this.#plan;
    const watcher = this.#watcher;
    if (state === undefined || !watcher || this.#printing || watcher.rows === this.#savedRows)
      return;
    watcher.shape = { ...watcher.shape, units: this.#units() };
    writeAtomically(state, watcher.snapshot());
    this.#savedRows = watcher.rows;
  }

  #sumUp(): void {
    const { events, bad } = this.#counts;
    const { rows = 0, replayed = 0, late = 0, scorer } = this.#watcher ?? {};
    const { evictedFull: evicted = 0, refused = 0 } = scorer?.losses() ?? {};
    const parts = [
      `${countOf(events, 'event')}; ${countOf(rows - refused, 'row')} scored so far`,
      replayed > 0 && `${countOf(replayed, 'row')} passed over as replayed`,
      late > 0 && `${countOf(late, 'row')} late or repeated (see --late)`,
      bad > 0 && `${countOf(bad, 'line')} skipped`,
      evicted > 0 && `${countOf(evicted, 'key')} evicted by --max-keys`,
      refused > 0 && `${countOf(refused, 'row')} refused by --max-keys`,
    ];
    note(`${parts.filter(Boolean).join('; ')}.`);
    if (bad > 0) process.exitCode = EXIT.failed;
  }
}
