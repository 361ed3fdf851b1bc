// When in doubt, a value stays. A peak, a dip or a zero that also comes at the same time of other
// weeks, months or years may belong to the series, even where the model has too little evidence.
import { DayReader, dayAt } from '../analysis/calendar-effects.js';
import { Clock } from '../analysis/clock.js';
import { median } from '../math/statistics.js';
import { keysOf, PLACE_NAMES, type Place, RULE_MONTHS } from '../time/day-rules.js';
import { DAY, YEAR } from '../time/duration.js';
import type { Holiday } from '../time/holidays.js';

/** The cycles on either side that are looked at. */
const OFFSETS = [-2, -1, 1, 2];
/** Among more cycles, two faults too often meet by chance, so it takes three in a row. */
const FEW_CYCLES = 20;
const THREE_IN_A_ROW = [
  [-2, -1],
  [-1, 1],
  [1, 2],
];
/** Days by which a day of one kind can lie off a whole number of mean months. */
const LEEWAY = 9;
/** Quarters, weekdays, months and hours, which are tried where the times do not tell. */
const USUAL_PERIODS = [4, 7, 12, 24];

/** The positions that are of one kind with a given one, by one way of counting. */
interface Peers {
  readonly positions: number[];
  /** Whether it is reason enough that just half of them are alike, or a single one. */
  readonly halfSuffices: boolean;
}

/** The days, counted from a given one, that one rule puts with it. */
interface Kind {
  readonly days: number[];
  readonly mayBeLone: boolean;
}

export interface Calendar {
  readonly walls: Float64Array | undefined;
  readonly holidays: readonly Holiday[] | undefined;
}

/** The days before and after one that may be of its kind in a cycle of so many months. */
function daysAround(months: number): number[] {
  return OFFSETS.flatMap((offset) => {
    const first = Math.round((offset * months * YEAR) / 12 / DAY) - LEEWAY;
    return Array.from({ length: 2 * LEEWAY + 1 }, (_, i) => first + i);
  });
}

/** Gives a look-up of the same time on the days that each rule of the calendar names. */
function peersByRule(
  clock: Clock,
  values: Float64Array,
  holidays: Calendar['holidays'],
): (t: number) => Peers[] {
  const layout = clock.dayLayout(values);
  if (!layout || layout.span > 1) return () => [];
  const { walls } = clock;
  const reader = new DayReader(layout, holidays);
  const length = walls[walls.length - 1] - walls[0];
  const cycles = RULE_MONTHS.filter(
    (months) =>
      length > (months * YEAR) / 12 - LEEWAY * DAY && (months !== 3 || layout.slots === 1),
  );
  // With so many rules, one peer is too often alike by chance. It counts only where none other can be.
  const isLone = (place: Place, months: number): boolean =>
    length < (3 * months * YEAR) / 12 &&
    (months === 1
      ? place === 'date' || place === 'days-left'
      : months === 12 && place === 'date' && layout.slots === 1);
  const around = cycles.map(daysAround);
  const known = new Map<number, Kind[]>();
  function daysLike(today: number): Kind[] {
    const [own] = reader.places(today);
    return cycles.flatMap((months, cycle) => {
      const near = around[cycle].map((days) => reader.places(today + days)[0]);
      return PLACE_NAMES.flatMap((place) =>
        keysOf({ place, months }, own).map((key) => ({
          days: around[cycle].filter((_, i) => keysOf({ place, months }, near[i]).includes(key)),
          mayBeLone: isLone(place, months),
        })),
      );
    });
  }
  return (t) => {
    const positionOf = (days: number): number => clock.positionAt(walls[t] + days * DAY);
    const isAlike = (days: number): boolean => {
      const at = positionOf(days);
      return at >= 0 && values[at] / values[t] > 0;
    };
    // Most departures have none like them on any of these days, and so need no look at the calendar.
    if (!around.some((days) => days.some(isAlike))) return [];
    const today = dayAt(layout, walls[t]);
    const kinds = known.get(today) ?? daysLike(today);
    known.set(today, kinds);
    return kinds.map(({ days, mayBeLone }) => {
      const positions = days.map(positionOf).filter((at) => at >= 0);
      return { positions, halfSuffices: mayBeLone && positions.length === 1 };
    });
  };
}

/** Whether enough of the peers depart as `own` does. NaN is a peer that says nothing. */
function isShared(own: number, peers: readonly number[], halfSuffices: boolean): boolean {
  const known = peers.filter((departure) => !Number.isNaN(departure));
  const alike = known.filter((departure) => departure / own > 0);
  const needed = halfSuffices ? Math.max(known.length / 2, 1) : Math.max((known.length + 1) / 2, 2);
  if (alike.length < needed) return false;
  const usual = median(Float64Array.from(alike));
  // The fewer the peers and the more they vary, the less is known of the size to expect.
  const leeway = Math.abs(usual) / alike.length + 2 * (Math.max(...alike) - Math.min(...alike));
  return Math.abs(own - usual) <= leeway;
}

/**
 * Gives a test of whether the departure at a position recurs. `departures` are 0 at ordinary values,
 * and `periods` are the seasons to try beside the calendar.
 */
export function recurrenceTest(
  departures: Float64Array,
  periods: readonly number[],
  { walls, holidays }: Calendar,
): (position: number) => boolean {
  const clock = walls && new Clock(walls);
  const byRule = clock && peersByRule(clock, departures, holidays);
  const usual = clock
    ? [...clock.seasons, ...(clock.step > DAY ? [YEAR] : [])].map((span) => clock.positionsIn(span))
    : USUAL_PERIODS;
  const lags = [...new Set([...periods, ...(periods.includes(1) ? [] : usual)])].filter(
    (lag) => lag > 1,
  );
  const answers = new Map<number, boolean>();
  function recurs(t: number): boolean {
    const isAlike = (at: number): boolean => departures[at] / departures[t] > 0;
    const byLag = lags.flatMap((lag) => {
      if (!OFFSETS.some((offset) => isAlike(t + offset * lag))) return [];
      const halfSuffices = departures.length <= FEW_CYCLES * lag;
      return (halfSuffices ? [OFFSETS] : THREE_IN_A_ROW).map((offsets) => ({
        positions: offsets.map((offset) => t + offset * lag),
        halfSuffices,
      }));
    });
    const holds = ({ positions, halfSuffices }: Peers): boolean =>
      isShared(
        departures[t],
        positions.map((at) => departures[at] ?? Number.NaN),
        halfSuffices,
      );
    return byLag.some(holds) || (byRule?.(t).some(holds) ?? false);
  }
  return (t) => {
    if (!departures[t]) return false;
    if (!answers.has(t)) answers.set(t, recurs(t));
    return answers.get(t) as boolean;
  };
}
