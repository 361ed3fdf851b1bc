import { DAY } from '../time/duration.js';
import { WallClock } from '../time/zone.js';
import type { Axis, Chart } from './figure.js';

export interface Tick {
  at: number;
  label: string;
}

function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step);
  const length = Math.max(0, Math.floor(to / step) - first + 1);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** At most about `count` round numbers, with just enough digits to tell them apart. */
export function numberTicks(from: number, to: number, count: number, leastStep = 0): Tick[] {
  const step = Math.max(leastStep, roundStep((to - from) / count));
  if (!(step > 0)) return [];
  const size = Math.max(Math.abs(from), Math.abs(to));
  const scientific = size >= 1e15 || size < 1e-4;
  const format = new Intl.NumberFormat('en-US', {
    notation: scientific ? 'scientific' : step >= 1e5 ? 'compact' : 'standard',
    maximumSignificantDigits: Math.min(17, Math.max(1, Math.ceil(Math.log10(size / step)) + 2)),
  });
  return multiples(step, from, to).map((at) => ({ at, label: format.format(at + 0) }));
}

const CLOCK_STEPS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 15, 30].flatMap((count) => [count * 1000, count * 60_000]),
  ...[1, 2, 3, 6, 12, 24, 48, 168, 336].map((hours) => hours * 3_600_000),
].sort((left, right) => left - right);
const MONTH = 30.44 * DAY;

function wallTicks(from: number, to: number, count: number): Tick[] {
  const least = (to - from) / count;
  const step = CLOCK_STEPS.find((size) => size >= least);
  const iso = (at: number): string => new Date(at).toISOString();
  if (step !== undefined) {
    const cut = step < 1000 ? 1 : step < 60_000 ? 5 : 8;
    return multiples(step, from, to).map((at, index) => {
      const [date, clock] = iso(at).slice(0, -cut).split('T');
      if (at % DAY === 0) return { at, label: date };
      return { at, label: index === 0 ? `${date.slice(-5)} ${clock}` : clock };
    });
  }
  const months =
    [1, 2, 3, 6].find((n) => n * MONTH >= least) ?? 12 * Math.max(1, roundStep(least / MONTH / 12));
  return multiples(months, from / MONTH - 120, to / MONTH + 120)
    .map((month) => Date.UTC(1970, month))
    .filter((at) => at >= from && at <= to)
    .map((at) => ({ at, label: iso(at).slice(0, months < 12 ? -17 : -20) }));
}

export function axisTicks(
  { kind, timeZone }: Axis,
  from: number,
  to: number,
  count: number,
): Tick[] {
  if (kind !== 'date') return numberTicks(from, to, count, kind === 'row' ? 1 : 0);
  if (timeZone === undefined) return wallTicks(from, to, count);
  const clock = new WallClock(timeZone);
  const ticks = wallTicks(clock.toWall(from), clock.toWall(to), count);
  return ticks.map(({ at, label }) => ({ at: clock.toInstant(at), label }));
}

/** The whole of x, with some width even if it is a single point. */
export function fullRange(x: Float64Array): [from: number, to: number] {
  const [from, to] = [x[0], x[x.length - 1]];
  return to > from ? [from, to] : [from - 1, from + 1];
}

/** The range of a chart's lines with a margin. A wide band may at most double it. */
export function valueRange({ lines, band }: Chart): [low: number, high: number] {
  const extent = (arrays: readonly Float64Array[]): [number, number] => {
    let [low, high] = [Infinity, -Infinity];
    for (const value of arrays.flatMap((values) => [...values]).filter(Number.isFinite)) {
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
    return [low, high];
  };
  let [low, high] = extent(lines.map(({ values }) => values));
  if (low > high) return [0, 1];
  const [bandLow, bandHigh] = extent(band ? [band.lower, band.upper] : []);
  const reach = (high - low) / 2;
  low = Math.min(low, Math.max(bandLow, low - reach));
  high = Math.max(high, Math.min(bandHigh, high + reach));
  const margin = high > low ? 0.06 * (high - low) : 0.1 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}
