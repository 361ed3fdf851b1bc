// Turns a detector's result into the cells to repair.
import type { Warning } from '../core/context.js';
import { warn } from '../core/context.js';
import type { DetectedEvent } from '../core/detection.js';
import { mismatch } from '../core/errors.js';
import { isRecord, oneOf } from '../core/options.js';
import { isList, type Series } from '../core/series.js';

/** The result of `detect` or of `pushMany`, or just flags of your own. */
export interface RepairDetection {
  /** One for each row: 1 or true where the value is bad. */
  flags: ArrayLike<number | boolean>;
  events?: readonly DetectedEvent[] | undefined;
  columns?: Readonly<Record<string, { flags: ArrayLike<number | boolean> }>> | undefined;
}

function readFlags(holder: unknown, length: number, subject: string): Uint8Array {
  const flags = isRecord(holder) ? holder.flags : undefined;
  if (!isList(flags)) {
    throw mismatch('INVALID_OPTION', subject, 'a result of detect, or { flags }', holder);
  }
  if (flags.length !== length) {
    throw mismatch('INVALID_OPTION', subject, `${length} flags, one per row`, flags.length);
  }
  const read = new Uint8Array(length);
  for (let row = 0; row < length; row++) {
    const flag = flags[row];
    if (flag === 1 || flag === true) read[row] = 1;
    else if (flag !== 0 && flag !== false) {
      throw mismatch('INVALID_OPTION', `${subject}, row ${row}`, 'a flag of 0 or 1', flag);
    }
  }
  return read;
}

function readEvents(events: unknown, length: number): readonly DetectedEvent[] {
  if (events === undefined) return [];
  const isEvent = (event: unknown): boolean =>
    isRecord(event) &&
    [event.start, event.end].every((row) => Number.isInteger(row) && (row as number) >= 0) &&
    (event.end as number) < length &&
    (event.columns === undefined || Array.isArray(event.columns));
  if (Array.isArray(events) && events.every(isEvent)) return events;
  const expected = `events within ${length} rows (of a stream's later batch, pass only { flags })`;
  throw mismatch('INVALID_OPTION', 'option detection', expected, events);
}

function concerns({ column, columns }: DetectedEvent, name: string | undefined): boolean {
  if (name === undefined || column === undefined) return true;
  return column === name || columns?.includes(name) === true;
}

/**
 * One flag per row for each column. A flag is dropped where its only events are change points,
 * whose values are not wrong, or blame other columns.
 */
export function flaggedCells(
  detection: unknown,
  { length, names }: Series,
  warnings: Warning[],
): Uint8Array[] {
  const subject = 'option detection';
  const shared = readFlags(detection, length, subject);
  const { columns, events: given } = detection as Record<string, unknown>;
  const events = readEvents(given, length);
  if (events.some(({ kind }) => kind === 'change-point')) {
    const message = 'The change points of the detection were left alone: a new level is no fault.';
    warn({ warnings }, 'CHANGE_POINTS_KEPT', message);
  }
  return (names ?? [undefined]).map((name) => {
    let flags = shared;
    if (name !== undefined && isRecord(columns)) {
      if (!Object.hasOwn(columns, name)) {
        throw mismatch('INVALID_OPTION', `column of ${subject}`, oneOf(Object.keys(columns)), name);
      }
      flags = readFlags(columns[name], length, subject);
    }
    const kept = flags.slice();
    const isFault = (event: DetectedEvent): boolean =>
      event.kind !== 'change-point' && concerns(event, name);
    for (const event of events) {
      const isElsewhere = flags !== shared && !concerns(event, name);
      if (!isFault(event) && !isElsewhere) kept.fill(0, event.start, event.end + 1);
    }
    for (const { start, end } of events.filter(isFault))
      kept.set(flags.subarray(start, end + 1), start);
    return kept;
  });
}
