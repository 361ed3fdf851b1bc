import { describe, expect, test } from 'vitest';
import { DAY, durationOption, formatDuration, HOUR, MINUTE } from '../../lib/time/duration.js';
import { dayNumber, holidaysByDay, holidaysOption } from '../../lib/time/holidays.js';
import { savedTimeZone, timeZoneOption, WallClock } from '../../lib/time/zone.js';

describe('durations', () => {
  const { read } = durationOption({ help: '' });

  test.each([
    [250, 250],
    ['250ms', 250],
    ['30s', 30_000],
    ['5m', 5 * MINUTE],
    ['1.1h', 66 * MINUTE],
    ['1h30m', 90 * MINUTE],
    ['21d', 21 * DAY],
    ['2w', 14 * DAY],
  ])('%s is read to milliseconds', (given, duration) => {
    expect(read(given, 'step')).toBe(duration);
  });

  test.each([0, -1, Number.NaN, Infinity, '', '5', '5M', '-5m', 'm', '5 parsecs', null, [5]])(
    '%s is refused',
    (given) => expect(() => read(given, 'step')).toThrow(/step: expected a duration above 0/),
  );

  test('bounds are inclusive, and named in the error', () => {
    const bounded = durationOption({ help: '', min: 0, max: HOUR });
    expect([bounded.read('0s', 'for'), bounded.read('1h', 'for')]).toEqual([0, HOUR]);
    expect(() => bounded.read('61m', 'for')).toThrow(/up to 1 hour/);
  });

  test.each([
    [0, '0 milliseconds'],
    [1500, '1.5 seconds'],
    [MINUTE, '1 minute'],
    [6 * MINUTE, '6 minutes'],
    [90 * MINUTE, '90 minutes'],
    [36 * HOUR, '36 hours'],
    [60 * HOUR, '2.5 days'],
  ])('%d is %s', (duration, words) => expect(formatDuration(duration)).toBe(words));
});

describe('holidays', () => {
  test('are looked up by the day on the wall clock', () => {
    const given = ['2026-12-25', { date: '2026-04-06', name: 'Easter Monday' }, '2026-04-06'];
    const read = holidaysOption.read(given, 'holidays');
    expect(holidaysOption.read(read, 'holidays')).toEqual(given);
    const names = holidaysByDay(read);
    const inTokyo = (time) => names.get(dayNumber(new WallClock('Asia/Tokyo').toWall(time)));
    expect(inTokyo(Date.parse('2026-12-24T15:00Z'))).toBe('');
    expect(inTokyo(Date.parse('2026-12-25T15:00Z'))).toBeUndefined();
    expect(inTokyo(Date.parse('2026-04-06'))).toBe('Easter Monday');
  });

  test.each(['2026-02-30', '25.12.2026', 5, new Date(0), {}, { date: '2026-12-25', name: 1 }])(
    '%s is refused, with its place in the list',
    (holiday) => expect(() => holidaysOption.read([holiday], 'holidays')).toThrow(/item 0/),
  );
});

describe('zones', () => {
  test.each([
    ['BST', 'Europe/London'],
    ['ist', 'Asia/Kolkata'],
    ['CST', 'America/Chicago'],
  ])('%s is refused with a suggestion', (zone, suggestion) => {
    expect(() => timeZoneOption.read(zone, 'timeZone')).toThrow(suggestion);
  });

  test.each([
    ['+05:30', 5.5],
    ['-0800', -8],
    ['+02', 2],
    ['UTC+5:45', 5.75],
    ['GMT-3', -3],
  ])('%s is a fixed offset', (zone, hours) => {
    const clock = new WallClock(timeZoneOption.read(zone, 'timeZone'));
    expect([clock.toWall(0), clock.toInstant(hours * HOUR)]).toEqual([hours * HOUR, 0]);
  });

  test('a saved abbreviation goes on as the zone that it was taken for', () => {
    expect(savedTimeZone('BST', 'zone')).toBe('Asia/Dhaka');
    expect(savedTimeZone('CET', 'zone')).toBe('CET');
    expect(() => savedTimeZone('Mars/Olympus', 'zone')).toThrow(/a time zone/);
  });

  test('a clock gives the same times after its cache has turned over', () => {
    const clock = new WallClock('Europe/Berlin');
    const summer = Date.parse('2020-07-01');
    for (let day = 0; day < 2100; day++) clock.toWall(summer + day * DAY);
    expect(clock.toWall(summer) - summer).toBe(2 * HOUR);
  });
});
