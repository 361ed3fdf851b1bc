import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { calendarAt, savedCalendarEffects } from '../../lib/analysis/calendar-effects.js';
import { fitExpected } from '../../lib/analysis/expected.js';
import { Progress } from '../../lib/core/progress.js';
import { Random } from '../../lib/core/random.js';
import { wallTimes } from '../../lib/time/calendar.js';
import { gridTimeline, toPositions, toRows } from '../../lib/time/timeline.js';
import {
  CLOSED,
  DAY,
  daily,
  every,
  HOUR,
  inputOf,
  isLastWeekday,
  isWeekday,
  MINUTE,
  months,
  sample,
  shareOfYear,
  wave,
  weekly,
} from '../support/calendar.js';
import { expectClose, expectError } from '../support/expect.js';
import { noise } from '../support/series.js';

const SEED = 1;

function fit({ values, times }, { timeZone = undefined, ...settings } = {}) {
  const instants = times && Float64Array.from(times);
  const timeline = gridTimeline(values.length, instants, timeZone, { warnings: [] });
  const walls = wallTimes(timeline, instants, timeZone);
  const placed = toPositions(timeline, Float64Array.from(values));
  const found = fitExpected(placed, { walls, ...settings }, new Progress());
  const calendar = found.calendar ?? new Float64Array(placed.length);
  const sum = found.level().map((level, t) => level + found.seasonal[t] + calendar[t]);
  return { ...found, calendar, sum: toRows(timeline, sum) };
}

/** Fits logarithms, and gives the largest error against the truth. */
function fitRows(rows, level, settings = {}, faults = {}, seed = SEED) {
  const made = sample(seed, rows, level, { faults });
  const { values, times } = inputOf(made);
  const found = fit({ values: values.map(Math.log), times }, settings);
  const errors = made.map(({ truth }, i) => Math.abs(found.sum[i] - Math.log(truth)));
  const rules = found.effects?.rules.map(({ place, months }) => `${place}/${months}`) ?? [];
  return { ...found, rules, worst: Math.max(...errors) };
}

const twoYears = every(DAY, '2023-01-01', '2025-01-01');
const fourYears = every(DAY, '2021-02-01', '2025-02-01');
const peakOn = (isPeak) => (row) => weekly(row) * (isPeak(row) ? 1.7 : 1);
const isPayDay = (row) =>
  (row.day === 25 && isWeekday(row)) || (row.weekday === 5 && (row.day === 23 || row.day === 24));
const isNth = (nth, weekday) => (row) => row.weekday === weekday && Math.ceil(row.day / 7) === nth;

describe('special days', () => {
  test.each([
    ['date/1', ({ day }) => day === 15],
    ['days-left/1', ({ left }) => left === 1],
    [
      'business-day/1',
      (row) => isWeekday(row) && (row.day === 1 || (row.weekday === 1 && row.day <= 3)),
    ],
    ['business-days-left/1', isLastWeekday],
    ['nth-weekday/1', isNth(2, 2)],
    ['last-weekday/1', ({ weekday, left }) => weekday === 3 && left < 7],
    ['date-or-before/1', isPayDay],
    ['days-left/3', ({ left, month }) => left === 0 && month % 3 === 0],
    ['date/12', ({ date }) => date.endsWith('02-14')],
    ['nth-weekday/12', (row) => row.month === 11 && isNth(4, 4)(row)],
  ])('%s is found alone, and carried into the future', (rule, isPeak) => {
    const { rules, worst, effects } = fitRows(fourYears, peakOn(isPeak));
    expect(rules).toEqual([rule]);
    expect(worst).toBeLessThan(0.07);
    const ahead = every(DAY, '2027-06-01', '2028-06-01');
    const saved = savedCalendarEffects(JSON.parse(JSON.stringify(effects)));
    const terms = calendarAt(saved, Float64Array.from(inputOf(ahead).times));
    const misses = ahead.filter(
      (row, i) => Math.abs(terms[i] - (isPeak(row) ? Math.log(1.7) : 0)) > 0.07,
    );
    expect(misses).toEqual([]);
  });

  test.each([
    [
      'three days at the end of the month',
      twoYears,
      (row) => weekly(row) * ([2, 1.5, 1.2][row.left] ?? 1),
    ],
    ['a rise through the month', twoYears, (row) => weekly(row) * (1 + row.day / 40)],
    [
      'two weeks off at Christmas',
      fourYears,
      peakOn(({ month, day }) => (month === 12 && day > 19) || (month === 1 && day < 4)),
    ],
    ['every other Friday', twoYears, (row, i) => weekly(row) * (i % 14 === 5 ? 2 : 1)],
    [
      'the year and the week',
      every(DAY, '2022-10-01', '2025-01-10'),
      (row) => weekly(row) * (1 + 0.2 * wave(shareOfYear(row), 0.55)),
    ],
    [
      'a week from Sunday to Thursday',
      twoYears.filter(({ weekday }) => weekday < 5),
      peakOn((row) => row.left === 0 || (row.weekday === 4 && row.left <= 2)),
    ],
    [
      'the week that holds Christmas',
      every(7 * DAY, '2020-01-06', '2025-01-01'),
      ({ month, day }) => (month === 12 && day > 18 && day <= 25 ? 200 : 100),
    ],
    [
      'months',
      months('2021-03-01', '2025-03-01'),
      ({ month }, i) => (500 + 3 * i) * (month === 12 ? 0.5 : 1),
    ],
    [
      'a monthly job in hours',
      every(HOUR, '2025-01-02', '2025-06-03'),
      (row) => daily(row) * peakOn(({ day, hour }) => day === 1 && hour === 3)(row),
    ],
    [
      'a busy last day in hours',
      every(HOUR, '2025-01-02', '2025-06-03'),
      (row) => daily(row) * peakOn(({ left }) => left === 0)(row),
    ],
  ])('%s', (_, rows, level) => {
    expect(fitRows(rows, level).worst).toBeLessThan(0.09);
  });

  test.each([
    ['the last three days', twoYears, ({ left }) => left < 3],
    ['the last five days', twoYears, ({ left }) => left < 5],
    ['the turn of the month', twoYears, ({ left, day }) => left < 3 || day <= 3],
    ['the 10th to the 14th', twoYears, ({ day }) => day >= 10 && day <= 14],
    ['the 24th to the 27th', twoYears, ({ day }) => day >= 24 && day <= 27],
    [
      'the last three business days',
      twoYears.filter(isWeekday),
      (row, rows) =>
        rows.filter((other) => other.time > row.time && other.date.startsWith(row.date.slice(0, 7)))
          .length < 3,
    ],
  ])('%s, all alike, leave no patchwork', (_, rows, isPeak) => {
    for (let seed = 1; seed <= 3; seed++) {
      const level = peakOn((row) => isPeak(row, rows));
      expect(
        fitRows(rows, level, {}, { '2024-05-20': (value) => 2 * value }, seed).worst,
      ).toBeLessThan(0.07);
    }
  });

  test('a trend, a shift and outliers leave the effects as they are', () => {
    const level = peakOn(({ left }) => left === 0);
    const moved = (row, i) => level(row) * Math.exp(i / 400) * (i > 380 ? 3 : 1);
    const faults = { '2023-03-31': () => 1e9, '2024-06-11': () => 1e-3, '2024-06-12': () => 1e-3 };
    const [plain, found] = [fitRows(twoYears, level), fitRows(twoYears, moved, {}, faults)];
    expect(found.rules).toEqual(['days-left/1']);
    expect(found.worst).toBeLessThan(0.12);
    const gaps = found.calendar.map(
      (term, t) => term + found.seasonal[t] - plain.calendar[t] - plain.seasonal[t],
    );
    expect(Math.max(...gaps.map(Math.abs))).toBeLessThan(0.02);
  });
});

describe('holidays', () => {
  const EASTERS = ['2021-04-04', '2022-04-17', '2023-04-09', '2024-03-31', '2025-04-20'];
  const dateAfter = (date, days) =>
    new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);
  const termsOn = (effects, dates, holidays) =>
    calendarAt(effects, Float64Array.from(dates, Date.parse), holidays);

  test('each name has its own effect', () => {
    const holidays = EASTERS.flatMap((date) => [
      { date: dateAfter(date, -1), name: 'Saturday' },
      { date: dateAfter(date, 1), name: 'Monday' },
    ]);
    const factor = ({ date }) =>
      ({ Saturday: 2, Monday: 0.4 })[holidays.find((one) => one.date === date)?.name] ?? 1;
    const { effects, worst } = fitRows(fourYears, (row) => weekly(row) * factor(row), { holidays });
    expect(worst).toBeLessThan(0.07);
    const terms = termsOn(effects, ['2025-04-19', '2025-04-20', '2025-04-21'], holidays);
    expectClose(terms.map(Math.exp), [2, 1, 0.4], 0.07);
  });

  test('a new name gets what all holidays share, whatever its weekday', () => {
    const level = (row) => (CLOSED.includes(row.date) ? 50 : weekly(row));
    const { effects } = fitRows(every(DAY, '2024-12-02', '2025-10-01'), level, {
      holidays: CLOSED,
    });
    const dates = ['2025-12-22', '2025-12-28'];
    const terms = termsOn(
      effects,
      dates,
      dates.map((date) => ({ date, name: 'new' })),
    );
    expectClose(terms.map(Math.exp), [50 / 230, 50 / 120], 0.03);
  });

  test('hours on a holiday have a shape of their own', () => {
    const timeZone = 'America/New_York';
    const isBusy = (row) =>
      isWeekday(row) && !CLOSED.includes(row.date) && row.hour >= 9 && row.hour < 17;
    const rows = every(HOUR, '2025-03-02', '2025-07-10', timeZone);
    const { worst, isHoliday } = fitRows(rows, (row) => (isBusy(row) ? 500 : 100), {
      timeZone,
      holidays: CLOSED,
    });
    expect(worst).toBeLessThan(0.08);
    expect(isHoliday.filter(Boolean).length).toBe(4 * 24);
  });
});

describe('seasons', () => {
  const fortnight = every(5 * MINUTE, '2025-06-02', '2025-06-16');
  const job = (runs) => (row) => daily(row) * (runs(row) ? 4 : 1);

  test.each([
    [
      'an hourly job',
      every(MINUTE, '2025-06-02', '2025-06-03'),
      ({ stamp }) => (stamp.endsWith(':17') ? 4 : 1),
      [60],
    ],
    ['a nightly job', fortnight, job(({ hour }) => hour === 2.5), [288]],
    ['a job on weekdays', fortnight, job((row) => row.hour === 2.5 && isWeekday(row)), [288, 2016]],
    [
      'office hours',
      every(HOUR, '2025-02-17', '2025-04-19').filter(
        (row) => isWeekday(row) && row.hour >= 9 && row.hour < 17,
      ),
      (row) => weekly(row) * daily(row),
      [8, 40],
    ],
    [
      'a cycle off the clock',
      every(HOUR, '2025-01-01', '2025-02-01'),
      (_, i) => 2 + wave(i / 17, 0),
      [17],
    ],
  ])('%s', (_, rows, level, periods) => {
    const found = fitRows(rows, level);
    expect(found.periods).toEqual(periods);
    expect(found.worst).toBeLessThan(0.07);
  });

  test('rows that are missing at the end still get their terms', () => {
    const level = peakOn(({ left }) => left === 0);
    const { worst } = fitRows(twoYears, level, {}, { 2024: () => Number.NaN });
    expect(worst).toBeLessThan(0.06);
  });

  test.each([
    ['seconds', (time) => time / 1000],
    ['nanoseconds', (time) => time * 1e6],
    ['row numbers', (_, i) => i],
  ])('times in %s get their week from the values, and no calendar', (_, convert) => {
    const { values, times } = inputOf(
      sample(
        SEED,
        twoYears,
        peakOn(({ day }) => day === 1),
      ),
    );
    const found = fit({ values, times: times.map(convert) }, { holidays: ['1970-01-20'] });
    expect(found).toMatchObject({ effects: undefined, isHoliday: undefined });
    expect(found.periods[0]).toBe(7);
  });

  test.each([2, 8, 50])('a shift of %d deviations in the middle is no season', (size) => {
    const times = inputOf(every(HOUR, '2025-03-03', '2025-03-17')).times;
    for (let seed = 1; seed <= 10; seed++) {
      const shifted = (length) =>
        noise(length, seed).map((error, t) => error + (2 * t >= length ? size : 0));
      expect(fit({ values: shifted(600) }).periods).toEqual([]);
      expect(fit({ values: shifted(336), times }).periods).toEqual([]);
    }
  });

  test('an empty list of periods means no season', () => {
    expect(fitRows(twoYears, weekly, { periods: [] }).periods).toEqual([]);
  });
});

test('noise of any kind seldom earns an effect', () => {
  const kinds = [
    (random) => random.normal(),
    (random) => random.normal() / random.normal(),
    (random) => Math.exp(random.normal()),
    (random) => (random.uniform() < 0.1 ? 1 + random.below(8) : 0),
    (random, last) => last + random.normal(),
    (random, last, before) => 1.9 * last - 0.9 * before + random.normal(),
  ];
  let earned = 0;
  for (const rows of [
    twoYears,
    every(HOUR, '2025-01-01', '2025-03-12'),
    months('2020-01-01', '2024-01-01'),
  ]) {
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(seed);
      const values = [];
      for (const _ of rows)
        values.push(kinds[seed % 6](random, values.at(-1) ?? 0, values.at(-2) ?? 0));
      const { periods, effects } = fit({ values, times: inputOf(rows).times });
      if (periods.length > 0 || effects) earned++;
    }
  }
  expect(earned).toBeLessThanOrEqual(4);
});

test('the unit and the offset change nothing', () => {
  const { values, times } = inputOf(
    sample(SEED, twoYears, (row) => weekly(row) + (row.day === 1 ? 150 : 0)),
  );
  const plain = fit({ values, times });
  for (const [factor, offset] of [
    [1e-9, 0],
    [1e80, 0],
    [1, 1e9],
  ]) {
    const { sum } = fit({ values: values.map((value) => value * factor + offset), times });
    expectClose(
      sum.map((value) => (value - offset) / factor),
      plain.sum,
      1e-5,
    );
  }
});

test('every part is finite and can be saved, whatever the values and the times', () => {
  const value = fc.oneof(fc.double({ min: -1e100, max: 1e100 }), fc.constantFrom(0, 1, Number.NaN));
  const step = fc.constantFrom(
    1,
    997,
    MINUTE,
    7 * HOUR,
    DAY,
    3 * DAY,
    7 * DAY,
    30 * DAY,
    365 * DAY,
  );
  const skips = fc.array(fc.constantFrom(0, 0.4, 1, 1, 1, 1, 1, 1, 2, 50), { minLength: 1 });
  const values = fc.array(value, { minLength: 1, maxLength: 200, size: 'max' });
  fc.assert(
    fc.property(values, step, skips, fc.boolean(), (values, step, skips, repeats) => {
      let time = Date.UTC(2024, 11, 31);
      const times = values.map((_, i) => {
        time += step * skips[i % skips.length];
        return time;
      });
      const input = { values: repeats ? values.map((_, i) => values[i % 7]) : values, times };
      const { sum, leverage, effects } = fit(input, {
        holidays: CLOSED,
        timeZone: 'America/Havana',
      });
      expect([...sum, leverage].filter((entry) => !Number.isFinite(entry))).toEqual([]);
      if (effects) savedCalendarEffects(JSON.parse(JSON.stringify(effects)));
    }),
    { seed: SEED, numRuns: 300 },
  );
});

test.each([
  [{ version: 2 }, /version/],
  [{ slots: 24 }, /rules/],
  [{ year: [Number.NaN] }, /year/],
  [{ rules: [{ place: 'moon', months: 1, key: 1, profile: [1], replacesWeek: false }] }, /rules/],
  [{ holidays: [{ name: '', profile: [1], replacesWeek: true }] }, /holidays/],
])('saved effects with %j are refused', (damage, message) => {
  const { effects } = fitRows(
    twoYears,
    peakOn(({ day }) => day === 1),
  );
  expectError(() => savedCalendarEffects({ ...effects, ...damage }), 'INVALID_SNAPSHOT', message);
});
