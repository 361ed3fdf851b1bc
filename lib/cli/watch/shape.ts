// What the input of a state must go on looking like.
import { damagedSnapshot } from '../../core/snapshot.js';
import type { TableSettings } from '../../io/options.js';
import type { Head } from '../../io/rows.js';
import type { TableLayout } from '../../io/table.js';
import { savedTimeZone } from '../../time/zone.js';
import { usageError } from '../flags.js';

const ROLES = ['time', 'value', 'key'] as const;

export interface Shape extends Pick<TableLayout, (typeof ROLES)[number]> {
  /** False if the input had no header, so that the names are made up. */
  readonly named: boolean;
  readonly timeKind: TableLayout['timeKind'];
  readonly timeZone: string | undefined;
  /** Of each value column, so that 1.2 s after a restart still follows 940 ms. */
  readonly units: readonly (string | undefined)[];
}

export function shapeOf(layout: TableLayout, head: Head, settings: TableSettings): Shape {
  const { time, value, key } = layout;
  const timeKind = head.sample.length > 0 ? layout.timeKind : undefined;
  return { time, value, key, named: head.named, timeKind, timeZone: settings.timeZone, units: [] };
}

export function savedStrings(value: unknown, field: string): string[] {
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return value;
  throw damagedSnapshot(`${field} is not a list of names`);
}

export function savedShape(saved: unknown): Shape {
  const fields: Record<string, unknown> = Object(saved);
  const [time, value, key] = ROLES.map((role) => savedStrings(fields[role], role));
  if (value.length === 0) throw damagedSnapshot('it has no value columns');
  const timeKind = (['date', 'number'] as const).find((kind) => kind === fields.timeKind);
  const timeZone = savedTimeZone(fields.timeZone, 'time zone');
  const listed: unknown[] = Array.isArray(fields.units) ? fields.units : [];
  const units = listed.map((unit) => (typeof unit === 'string' ? unit : undefined));
  return { time, value, key, named: fields.named === true, timeKind, timeZone, units };
}

/** The columns of a state that no flag overrides. One first row might suggest others. */
export function savedColumns(
  saved: Shape | undefined,
  settings: TableSettings,
): Partial<Pick<Shape, (typeof ROLES)[number]>> {
  if (!saved?.named) return {};
  const open = ROLES.filter((role) => settings[role] === undefined && saved[role].length > 0);
  return Object.fromEntries(open.map((role) => [role, saved[role]]));
}

function describeShape({ value, key }: Shape): string {
  return `${value.join(', ')} ${key.length > 0 ? `by ${key.join(', ')}` : 'without a key'}`;
}

export function checkShape(saved: Shape, found: Shape): void {
  const sameCounts =
    saved.value.length === found.value.length && saved.key.length === found.key.length;
  // Values may come in any order, but cells that are joined in another order make other keys.
  const sameNames =
    found.value.every((name) => saved.value.includes(name)) &&
    found.key.every((name, i) => name === saved.key[i]);
  if (!sameCounts || (saved.named && found.named && !sameNames)) {
    throw usageError(
      `The state is of ${describeShape(saved)}, but the input has ${describeShape(found)}. Choose the same with --value and --key, or use another --state`,
    );
  }
  if (saved.timeKind && found.timeKind && saved.timeKind !== found.timeKind) {
    throw usageError(
      `The times of the state are ${saved.timeKind}s, but those of the input are ${found.timeKind}s. Give the same --time-unit, or use another --state`,
    );
  }
}
