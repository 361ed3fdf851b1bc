import { describe, expect, test } from 'vitest';
import { DAY } from '../../lib/time/duration.js';
import { gridTimeline, sequenceTimeline, toPositions } from '../../lib/time/timeline.js';
import { WallClock } from '../../lib/time/zone.js';
import { HOUR, hourly } from '../support/series.js';

function grid(times, timeZone) {
  const context = { warnings: [] };
  const timeline = gridTimeline(times.length, Float64Array.from(times), timeZone, context);
  const positions = timeline.positions && [...timeline.positions];
  return { timeline, positions, warnings: context.warnings.map(({ code }) => code) };
}

const count = (length) => [...new Array(length).keys()];

test.each([
  ['hours', hourly(50)],
  ['month starts', count(60).map((month) => Date.UTC(2019, month))],
  ['month ends in seconds', count(60).map((month) => Date.UTC(2019, month, 0) / 1000)],
  ['years', count(30).map((year) => Date.UTC(1990 + year, 0))],
  ['jittered minutes', count(200).map((minute) => 60 * minute + ((minute * 7) % 5))],
  [
    'weekdays',
    count(70)
      .filter((day) => day % 7 < 5)
      .map((day) => Date.UTC(2024, 0, 1) + day * DAY),
  ],
])('%s are even steps', (_, times) => {
  expect(grid(times)).toMatchObject({ positions: undefined, warnings: [] });
});

test('a gap keeps later rows in phase', () => {
  expect(grid([0, 1, 2, 5, 6])).toMatchObject({
    positions: [0, 1, 2, 5, 6],
    warnings: ['TIME_GAPS'],
  });
});

test('a stray time does not shift the rows after it', () => {
  const { positions } = grid([...count(30), 14.5].map((step) => 10 * step));
  expect(positions.slice(0, 30)).toEqual(count(30));
});

test('rows of one time share a step, as their mean', () => {
  const { timeline, warnings } = grid([0, 2, 1, 1, 3]);
  expect([...toPositions(timeline, Float64Array.of(0, 20, 8, 12, 30))]).toEqual([0, 10, 20, 30]);
  expect(warnings).toEqual(['UNSORTED_TIMES', 'REPEATED_TIMES']);
});

test('times that keep to no step are taken in order', () => {
  expect(grid([0, 1.4, 3.9, 4.2, 9, 9.1])).toMatchObject({ warnings: ['UNEVEN_TIMES'] });
  expect(grid([0, 1, 2, 3, 1e12]).timeline.length).toBe(5);
});

test('a sequence keeps repeated times apart, in the order given', () => {
  const context = { warnings: [] };
  const { positions } = sequenceTimeline(6, Float64Array.of(0, 10, 5, 5, 21, 25), context);
  expect([...positions]).toEqual([0, 3, 1, 2, 4, 5]);
  expect(context.warnings.map(({ code }) => code)).toContain('REPEATED_TIMES');
});

describe('in Berlin', () => {
  const zone = 'Europe/Berlin';

  test.each([
    ['spring', Date.UTC(2024, 2, 30), 73],
    ['autumn', Date.UTC(2024, 9, 26), 71],
  ])('the hours follow the wall clock in %s', (_, start, length) => {
    const { timeline, warnings } = grid(hourly(72, start), zone);
    expect([timeline.length, warnings]).toEqual([length, []]);
  });

  test('wall times convert both ways around a clock change', () => {
    const clock = new WallClock(zone);
    const change = Date.UTC(2024, 2, 31, 1);
    expect([clock.toWall(change - 1), clock.toWall(change)]).toEqual([
      change - 1 + HOUR,
      change + 2 * HOUR,
    ]);
    for (const instant of hourly(72, change - DAY)) {
      expect(clock.toInstant(clock.toWall(instant))).toBe(instant);
    }
  });
});
