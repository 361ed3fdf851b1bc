import { DAY } from './duration.js';
import { WallClock } from './zone.js';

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
