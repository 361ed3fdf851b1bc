// Users' text, numbers and times, made fit to show.
import { DAY, WallClock } from './time-zone.js';

/** Spells out control characters, so that no name can move the cursor or reorder a line. */
export function inert(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (control) =>
    control === '\n'
      ? '\\n'
      : control === '\t'
        ? '\\t'
        : `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A number to about `digits` significant digits, with its whole part kept; '' if missing. */
export function formatNumber(value: number | undefined, digits = 5): string {
  if (value === undefined || Number.isNaN(value)) return '';
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4))
    return Number(value.toPrecision(digits)).toExponential();
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/** Writes times as finely as `times` need, on the wall clock of `timeZone` or else in UTC. */
export function timeFormatter(
  kind: 'date' | 'number' | undefined,
  times: ArrayLike<number> | undefined,
  timeZone?: string,
): (time: number) => string {
  if (kind !== 'date') return String;
  const zone = timeZone === undefined ? undefined : new WallClock(timeZone);
  const toWall = (time: number): number => zone?.toWall(time) ?? time;
  const first = Array.from({ length: Math.min(times?.length ?? 0, 1000) }, (_, i) =>
    toWall(times?.[i] ?? 0),
  );
  // Each unit with the characters of an ISO time that it leaves off.
  const units = [
    [DAY, 14],
    [60_000, 8],
    [1000, 5],
    [0, 1],
  ];
  const usable = units.filter(([unit]) => unit === 0 || first.every((wall) => wall % unit === 0));
  return (time) => {
    const wall = toWall(time);
    if (!(Math.abs(wall) <= 8.64e15)) return String(time);
    const [, cut] = usable.find(([unit]) => unit === 0 || wall % unit === 0) as number[];
    return new Date(wall).toISOString().slice(0, -cut).replace('T', ' ');
  };
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
