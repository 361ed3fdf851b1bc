import { expect, test } from 'vitest';
import { areDates, wallTimes } from '../../lib/time/calendar.js';
import { keysOf, monthDays, weekdayOf } from '../../lib/time/day-rules.js';
import { countOpenSteps, findOpeningHours, wallOfOpenStep } from '../../lib/time/opening-hours.js';
import { gridTimeline, usualStep } from '../../lib/time/timeline.js';
import { WallClock } from '../../lib/time/zone.js';
import { DAY, every, HOUR, isLastWeekday, isWeekday, MINUTE } from '../support/calendar.js';
import { noise } from '../support/series.js';

const timesOf = (rows) => Float64Array.from(rows, ({ time }) => time);
const hours = every(HOUR, '2025-03-03', '2025-04-14');
const days = every(DAY, '2025-01-01', '2025-06-01');

test.each([
  ['milliseconds', timesOf(hours), true],
  ['days around 1970', timesOf(every(DAY, '1969-12-01', '1970-02-01')), true],
  ['days before 1970', timesOf(every(DAY, '1930-01-01', '1930-02-01')), true],
  ['seconds', timesOf(days).map((time) => time / 1000), false],
  ['microseconds', timesOf(days).map((time) => time * 1000), false],
  ['row numbers', Float64Array.from(days.keys()), false],
  ['years', Float64Array.of(2020, 2021, 2022), false],
])('%s are dates or not', (_, times, expected) => {
  expect(areDates(times)).toBe(expected);
});

test('each position has a wall time, with or without a row', () => {
  const times = Float64Array.of(3, 0, 1).map((hour) => Date.UTC(2025, 6, 1, hour));
  const timeline = gridTimeline(3, times, undefined, { warnings: [] });
  const walls = wallTimes(timeline, times, 'Europe/Berlin');
  expect([...walls]).toEqual([2, 3, 4, 5].map((hour) => Date.UTC(2025, 6, 1, hour)));
});

test.each([
  [
    'office hours',
    hours.filter((row) => isWeekday(row) && row.hour >= 9 && row.hour < 17),
    HOUR,
    40,
  ],
  [
    'a short Saturday',
    hours.filter(
      ({ weekday, hour }) => weekday > 0 && hour >= 8 && hour < (weekday === 6 ? 12 : 18),
    ),
    HOUR,
    54,
  ],
  ['nights', hours.filter(({ hour }) => hour >= 22 || hour < 6), HOUR, 56],
  [
    'half hours with a lunch break',
    every(30 * MINUTE, '2025-03-03', '2025-03-20').filter(
      (row) => isWeekday(row) && row.hour >= 9 && row.hour < 15 && row.hour !== 12,
    ),
    30 * MINUTE,
    55,
  ],
  ['a six-day week', days.filter(({ weekday }) => weekday !== 5), DAY, 6],
])('%s are even steps', (_, rows, step, open) => {
  const times = timesOf(rows);
  const found = findOpeningHours(times, step);
  expect(found.open.length).toBe(open);
  const first = countOpenSteps(found, times[0]);
  expect(times.map((_, i) => wallOfOpenStep(found, first + i))).toEqual(times);
  const context = { warnings: [] };
  expect(gridTimeline(times.length, times, undefined, context).positions).toBeUndefined();
  expect(context.warnings).toEqual([]);
});

test('lost rows are no closed hours, and do not lengthen the step', () => {
  for (let seed = 1; seed <= 10; seed++) {
    const draws = noise(hours.length, seed);
    const times = timesOf(hours.filter((_, i) => draws[i] > 0.25));
    expect(usualStep(times)).toBe(HOUR);
    expect(findOpeningHours(times, HOUR)).toBeUndefined();
  }
});

test('an outage of two days in ten is a gap', () => {
  const rows = hours.slice(0, 240).filter((_, i) => i < 72 || i >= 120);
  expect(gridTimeline(192, timesOf(rows), undefined, { warnings: [] }).length).toBe(240);
});

test('the rules name the days that a calendar shows', () => {
  const placeOf = monthDays((day) => weekdayOf(day) < 5);
  const rows = every(DAY, '2023-12-01', '2025-01-01');
  const named = (place, months, key) =>
    rows.filter(({ time }) => keysOf({ place, months }, placeOf(time / DAY)).includes(key));
  expect(named('days-left', 1, 2)).toEqual(rows.filter(({ left }) => left === 2));
  expect(named('business-days-left', 1, 0)).toEqual(rows.filter(isLastWeekday));
  // 15 June 2024 was a Saturday.
  expect(named('date-or-before', 1, 15)[6].date).toBe('2024-06-14');
  expect(named('date-or-after', 1, 15)[6].date).toBe('2024-06-17');
});

test.each([undefined, 'Europe/Berlin'])(
  'gaps in placed times get wall times, in zone %s',
  (zone) => {
    const whole = Float64Array.from({ length: 100 }, (_, t) => Date.UTC(2026, 0, 5) + t * HOUR);
    const gappy = whole.slice().fill(Number.NaN, 20, 30);
    const line = { length: 100, positions: undefined };
    expect(wallTimes(line, gappy, zone)).toEqual(wallTimes(line, whole, zone));
    expect(gappy[25]).toBeNaN();
  },
);

test('many instants have the wall times that each has alone, through clock changes and in any order', () => {
  const year = Float64Array.from(
    { length: 9000 },
    (_, t) => Date.UTC(2026, 0, 1) + t * 59 * 60_000,
  );
  for (const zone of ['Europe/Berlin', 'America/Santiago', 'Australia/Lord_Howe', '+05:30']) {
    for (const instants of [year, year.toReversed()]) {
      const alone = new WallClock(zone);
      expect(new WallClock(zone).toWalls(instants)).toEqual(instants.map((at) => alone.toWall(at)));
    }
  }
});
