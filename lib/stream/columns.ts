import type { DetectedEvent } from '../core/detection.js';
import { describeValue, OddbeatError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { columnLabel, readValue, type Series } from '../core/series.js';
import { mergeColumn } from '../detectors/engine/run.js';
import type { Driver } from './driver.js';
import type { Cursor } from './ledger.js';
import { NO_EVENTS, type PushManyResult, type PushResult } from './results.js';
import { openDriver, type StreamSettings } from './settings.js';

type Names = readonly string[] | undefined;

function describeColumns(names: Names): string {
  return names ? `the columns ${names.map(describeValue).join(', ')}` : 'a single series';
}

/** The memory of a detector whose columns are known. It feeds them jointly, or each on its own. */
export class Columns {
  /** Undefined for a single series. */
  readonly names: Names;
  readonly driver: Driver;
  /** One for each column, unless they are scored jointly. */
  readonly cursors: readonly Cursor[];
  /** The names, if each column is scored on its own. */
  readonly #separate: Names;
  readonly #labels: readonly string[];

  constructor(settings: StreamSettings, names?: Names) {
    const joint = settings.method.isJoint?.(settings.options) === true;
    const driver = openDriver(settings, joint ? names : undefined);
    this.#separate = joint ? undefined : names;
    const count = this.#separate?.length ?? 1;
    checkLimit("bytes in a detector's state", 8 * count * driver.size, LIMITS.snapshotBytes);
    const memory = new Float64Array(count * driver.size);
    this.cursors = Array.from({ length: count }, (_, i) => driver.open(memory, i * driver.size));
    this.names = driver.scanner.names ?? names;
    this.#labels = this.names?.map(columnLabel) ?? ['value'];
    this.driver = driver;
  }

  /** Puts what belongs to the columns `given` in the order of these, which must be the same ones. */
  inOrder<Item>(given: Names, items: readonly Item[]): readonly Item[] {
    const { names } = this;
    if (!names && !given) return items;
    if (names && given?.length === names.length) {
      if (names.every((name, index) => name === given[index])) return items;
      const places = names.map((name) => given.indexOf(name));
      if (!places.includes(-1)) return places.map((place) => items[place]);
    }
    const message = `values: expected ${describeColumns(names)}, received ${describeColumns(given)}`;
    throw new OddbeatError('INVALID_INPUT', message);
  }

  readRow(given: Names, cells: readonly unknown[], row: number): number[] {
    return this.inOrder(given, cells).map((cell, i) => readValue(cell, this.#labels[i], row));
  }

  /** Without `values`, the row is counted and not scored. */
  feedRow(values: readonly number[] | undefined, time: number): PushResult {
    const { driver, cursors } = this;
    if (!this.#separate) {
      return values ? driver.feedRow(cursors[0], values, time) : driver.skip(cursors[0]);
    }
    const results = cursors.map((cursor, index) =>
      values ? driver.feedOne(cursor, values[index], time) : driver.skip(cursor),
    );
    const merged: PushResult = { score: Number.NaN, flag: false, events: NO_EVENTS };
    let isEventful = false;
    for (const { score, flag, settled, events } of results) {
      if (score > merged.score || Number.isNaN(merged.score)) merged.score = score;
      if (settled !== undefined) merged.settled = Math.min(settled, merged.settled ?? 1);
      merged.flag ||= flag;
      isEventful ||= events.length > 0;
    }
    if (isEventful) merged.events = this.#named(results.map(({ events }) => events));
    if (driver.givesBand) merged.columns = this.#byName(results);
    return merged;
  }

  /** The columns of `series` must be in order. */
  feed({ columns, times, complete }: Series, skipped: Uint8Array | undefined): PushManyResult {
    const { driver, cursors } = this;
    if (!this.#separate) return driver.feed(cursors[0], columns, times, skipped, complete);
    const results = cursors.map((cursor, index) =>
      driver.feed(cursor, [columns[index]], times, skipped, complete),
    );
    const merged = { scores: results[0].scores.slice(), flags: results[0].flags.slice() };
    for (const other of results.slice(1)) mergeColumn(merged, other);
    const events = this.#named(results.map((result) => result.events));
    return { ...merged, events, ...(driver.givesBand && { columns: this.#byName(results) }) };
  }

  flush(): DetectedEvent[] {
    const events = this.cursors.map((cursor) => this.driver.flush(cursor));
    return this.#separate ? this.#named(events) : events[0];
  }

  #named(byColumn: readonly (readonly DetectedEvent[])[]): DetectedEvent[] {
    const names = this.#separate ?? [];
    return byColumn
      .flatMap((events, index) => events.map((event) => ({ ...event, column: names[index] })))
      .sort((left, right) => left.start - right.start);
  }

  #byName<Result extends { events: unknown }>(
    results: Result[],
  ): Record<string, Omit<Result, 'events'>> {
    const names = this.#separate ?? [];
    return Object.fromEntries(results.map(({ events: _, ...own }, index) => [names[index], own]));
  }
}
