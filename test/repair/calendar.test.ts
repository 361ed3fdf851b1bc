import { repairSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import {
  by,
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
  plus,
  sample,
  weekly,
} from '../support/calendar.js';
import { expectError } from '../support/expect.js';
import { rowsOf } from './support.js';

const SEED = 1;

/** Each faulty row comes back to within 15% of the truth, and no other row changes. */
function expectMended(rows, level, faults, options = {}, noise = {}) {
  const made = sample(SEED, rows, level, { faults, ...noise });
  const { changes, values } = repairSync(inputOf(made), options);
  const faulty = made.filter(({ fault }) => fault);
  expect(faulty.length).toBeGreaterThanOrEqual(Object.keys(faults).length);
  expect(changes.map(({ index }) => made[index].stamp)).toEqual(faulty.map(({ stamp }) => stamp));
  for (const { index } of changes) {
    const { truth, stamp } = made[index];
    expect(Math.abs(values[index] - truth), stamp).toBeLessThanOrEqual(0.15 * truth || 5);
  }
}

const lost = () => Number.NaN;
const twoYears = every(DAY, '2023-01-01', '2025-01-01');
const thisYear = every(DAY, '2024-12-02', '2025-10-01');
const peakOn = (isPeak, factor) => (row) => weekly(row) * (isPeak(row) ? factor : 1);
const monthEnd = peakOn(({ left }) => left === 0, 2.5);

describe('days of the month', () => {
  test.each([
    ['the 1st', twoYears, ({ day }) => day === 1, '2024-07-17'],
    ['the last day', twoYears, ({ left }) => left === 0, '2024-05-28'],
    ['the last business day', twoYears.filter(isWeekday), isLastWeekday, '2024-08-20'],
    [
      'the second Tuesday',
      twoYears,
      (row) => row.weekday === 2 && row.day > 7 && row.day < 15,
      '2024-03-19',
    ],
    [
      'the end of a quarter',
      twoYears,
      ({ left, month }) => left === 0 && month % 3 === 0,
      '2024-05-31',
    ],
    ['the last day, seen twice', twoYears.slice(0, 75), ({ left }) => left === 0, '2023-02-15'],
  ])('peaks on %s stay, and one on another day goes', (_, rows, isPeak, date) => {
    expectMended(rows, peakOn(isPeak, 2.3), { [date]: by(2.3) });
  });

  test('a missing month end gets its peak, and a gross one is brought back to it', () => {
    expectMended(twoYears, monthEnd, { '2024-02-29': lost, '2023-09-30': by(10) });
  });

  test('peaks of uneven size stay', () => {
    const level = (row) => weekly(row) * (row.left === 0 ? 2 + ((row.month * 7) % 5) / 2 : 1);
    expectMended(twoYears, level, { '2024-05-15': by(2.5) });
  });

  test('a peak that fails to come is no spike', () => {
    const level = (row) => (row.date === '2024-04-30' ? weekly(row) : monthEnd(row));
    expectMended(twoYears, level, {});
  });

  test.each(['America/Los_Angeles', 'Europe/London', 'Pacific/Auckland'])(
    'follow the clock of %s',
    (timeZone) => {
      const rows = every(DAY, '2023-01-01', '2024-07-01', timeZone);
      expectMended(rows, monthEnd, { '2024-05-30': lost, '2023-10-12': by(2.5) }, { timeZone });
    },
  );
});

describe('days of the year', () => {
  const christmas = (row) =>
    weekly(row) * ({ '12-22': 1.8, '12-23': 2.6, '12-24': 2 }[row.date.slice(5)] ?? 1);
  const sales = ({ month }, i) => (500 + 3 * i) * (month === 12 ? 0.5 : 1);

  test.each(['2021-02-01', '2023-02-01'])('Christmas peaks since %s stay', (from) => {
    expectMended(every(DAY, from, '2025-02-01'), christmas, { '2023-10-11': by(1.8) });
  });

  test.each(['2021-03-01', '2023-01-01'])('December dips since %s stay', (from) => {
    expectMended(months(from, '2025-03-01'), sales, { '2023-05': by(0.5) });
  });

  test('December dips that began late stay, with times or without', () => {
    const level = ({ month }, i) =>
      6000 + 2000 * Math.sin(i / 20) - (month === 12 && i > 40 ? 1100 : 0);
    const input = inputOf(sample(SEED, months('1977-01-01', '1987-05-01'), level, { noise: 0.01 }));
    expect(rowsOf(repairSync(input))).toEqual([]);
    expect(rowsOf(repairSync(input.values))).toEqual([]);
  });

  test('zeros on every 25 December stay', () => {
    const level = (row) => (row.date.endsWith('12-25') ? 0 : weekly(row));
    expectMended(twoYears, level, { '2024-05-28': by(0) });
  });
});

describe('holidays', () => {
  const closed = (share) => (row) => weekly(row) * (CLOSED.includes(row.date) ? share : 1);
  const holidays = { holidays: CLOSED };

  test.each([0, 0.4, 3])(
    'stay at %d times the usual, and the same on another day goes',
    (share) => {
      expectMended(thisYear, closed(share), { '2025-05-28': by(share) }, holidays);
    },
  );

  test.each([0, 0.4])('a missing one is estimated from the others, at %d', (share) => {
    expectMended(thisYear, closed(share), { '2025-07-04': lost, '2025-07-05': lost }, holidays);
  });

  test('zeros through the hours of a holiday stay', () => {
    const timeZone = 'Asia/Kolkata';
    const rows = every(HOUR, '2025-05-12', '2025-07-12', timeZone);
    const level = (row) => daily(row) * closed(0)(row);
    expectMended(rows, level, { '2025-06-11T1': by(0) }, { ...holidays, timeZone });
  });

  test('are checked, and come back in params', () => {
    const input = inputOf(sample(SEED, thisYear, weekly));
    expect(repairSync(input, holidays).params.holidays).toEqual(CLOSED);
    expectError(() => repairSync(input, { holidays: ['2025-02-30'] }), 'INVALID_OPTION', /item 0/);
  });
});

describe('the clock', () => {
  const berlin = { timeZone: 'Europe/Berlin' };

  test('office hours: busy mornings stay, and a busy lunch goes', () => {
    const rows = every(HOUR, '2025-02-17', '2025-04-19', berlin.timeZone)
      .filter((row) => isWeekday(row) && row.hour >= 9 && row.hour < 17)
      .filter((_, i) => i % 67 !== 66);
    const calls = (row) => weekly(row) * [1.6, 1.3, 1.1, 0.6, 0.9, 1.1, 0.9, 0.5][row.hour - 9];
    expectMended(rows, calls, { '2025-04-02T12': by(2.3) }, berlin);
    expect(repairSync(inputOf(sample(1, rows, calls)), berlin).warnings).toMatchObject([
      { code: 'TIME_GAPS', message: expect.stringMatching(/^5 time steps/) },
    ]);
  });

  test.each([
    ['every night', 5 * MINUTE, 14, ({ stamp }) => stamp.endsWith('02:30')],
    ['on weekday nights', 5 * MINUTE, 14, (row) => row.stamp.endsWith('02:30') && isWeekday(row)],
    ['on Sundays', 15 * MINUTE, 21, (row) => row.stamp.endsWith('04:15') && row.weekday === 0],
    ['at three times of day', 15 * MINUTE, 10, ({ hour }) => [1, 7.25, 19.5].includes(hour)],
    ['on the 1st of the month', HOUR, 130, ({ day, hour }) => day === 1 && hour === 3],
    ['since four nights', HOUR, 40, ({ date, hour }) => date > '2025-04-24' && hour === 3],
  ])('a job %s stays, and a run at another time goes', (_, step, days, runs) => {
    const end = new Date(Date.parse('2025-03-20') + days * DAY).toISOString().slice(0, 10);
    const rows = every(step, '2025-03-20', end, berlin.timeZone);
    const level = (row) => 20 * daily(row) + (runs(row) ? 60 : 0);
    expectMended(rows, level, { '2025-03-25T14:00': plus(60) }, berlin);
  });

  test('four weeks of days are enough to mend a doubled Wednesday', () => {
    expectMended(every(DAY, '2025-03-03', '2025-03-31'), weekly, { '2025-03-12': by(2) });
  });

  test('a six-day week', () => {
    const rows = every(DAY, '2025-01-06', '2025-06-16').filter(({ weekday }) => weekday !== 0);
    expectMended(rows, weekly, { '2025-03-15': by(2), '2025-04-07': lost });
  });

  test('intermittent demand stays', () => {
    const draw = (random) => (random.uniform() < 0.2 ? 1 + random.below(9) : 0);
    expectMended(twoYears, () => 1, {}, {}, { draw });
  });
});
