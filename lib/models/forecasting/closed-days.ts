import { DAY } from '../../time/duration.js';
import { dayNumber, type Holiday, holidaysByDay } from '../../time/holidays.js';
import { countOpenSteps, type OpeningHours } from '../../time/opening-hours.js';

/**
 * The listed holidays to come on which a series will have no rows, as day numbers. Each follows most
 * past ones of its name, or failing that, most of all. `walls` are the past times, sorted.
 */
export function closedHolidays(
  walls: Float64Array,
  hours: OpeningHours | undefined,
  holidays: readonly Holiday[],
): Float64Array | undefined {
  const withRows = new Set(walls.map(dayNumber));
  const [first, last] = [dayNumber(walls[0]), dayNumber(walls[walls.length - 1])];
  function isUsuallyOpen(day: number): boolean {
    if (!hours) return true;
    const start = day * DAY + (((hours.origin % hours.step) + hours.step) % hours.step);
    return countOpenSteps(hours, start + DAY) > countOpenSteps(hours, start);
  }
  const listed = [...holidaysByDay(holidays)];
  const votes = new Map<string, number>();
  let overall = 0;
  for (const [day, name] of listed) {
    if (day < first || day > last || !isUsuallyOpen(day)) continue;
    const vote = withRows.has(day) ? -1 : 1;
    votes.set(name, (votes.get(name) ?? 0) + vote);
    overall += vote;
  }
  const closed = listed.filter(([day, name]) => day > last && (votes.get(name) || overall) > 0);
  return closed.length > 0 ? Float64Array.from(closed, ([day]) => day) : undefined;
}
