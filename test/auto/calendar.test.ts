// What recurs by the calendar is normal, and what breaks with it is an event.
import { detectSync } from 'oddbeat';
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

const SEED = Number(process.env.SEED ?? 1);

/** Each fault has an event, and every event is within two rows of a fault. */
function expectFound(rows, level, faults, options = {}, noise = {}) {
  const made = sample(SEED, rows, level, { faults, ...noise });
  const { events } = detectSync(inputOf(made), options);
  const named = events.map(({ start, end }) => {
    const fault = made.slice(start, end + 1).find((row) => row.fault)?.fault;
    const [first, last] = ['findIndex', 'findLastIndex'].map((find) =>
      made[find]((row) => row.fault === fault),
    );
    return fault && start >= first - 2 && end <= last + 2
      ? fault
      : `${made[start].stamp} to ${made[end].stamp}`;
  });
  expect([...new Set(named)]).toEqual(Object.keys(faults));
}

const twoYears = every(DAY, '2023-01-01', '2025-01-01');
const thisYear = every(DAY, '2024-12-02', '2025-10-01');
const peakOn = (isPeak, factor) => (row) => weekly(row) * (isPeak(row) ? factor : 1);

describe('days of the month', () => {
  test.each([
    ['the 1st', twoYears, ({ day }) => day === 1, '2024-07-17'],
    ['the last day', twoYears, ({ left }) => left === 0, '2024-05-28'],
    ['the last three days', twoYears, ({ left }) => left < 3, '2024-05-14'],
    ['the 15th and the last', twoYears, ({ day, left }) => day === 15 || left === 0, '2024-05-22'],
    ['the last business day', twoYears.filter(isWeekday), isLastWeekday, '2024-08-20'],
  ])('peaks on %s are normal, and one on another day is not', (_, rows, isPeak, date) =>
    expectFound(rows, peakOn(isPeak, 2.2), { [date]: by(2.2) }),
  );

  test('a last business day without its peak is an anomaly', () =>
    expectFound(twoYears.filter(isWeekday), peakOn(isLastWeekday, 2), { '2024-08-30': by(0.5) }));

  test('in hourly rows too', () =>
    expectFound(
      every(HOUR, '2024-01-10', '2024-11-10'),
      (row) => peakOn(({ day }) => day === 1, 1.8)(row) * daily(row),
      { '2024-07-17': by(1.8) },
    ));
});

describe('days of the year', () => {
  test('Christmas peaks are normal, and one in October is not', () => {
    const christmas = (row) =>
      weekly(row) * ({ '12-22': 1.8, '12-23': 2.6, '12-24': 2 }[row.date.slice(5)] ?? 1);
    expectFound(every(DAY, '2021-02-01', '2025-02-01'), christmas, { '2023-10-11': by(1.8) });
  });

  test('December dips of monthly sales are normal, and one in May is not', () => {
    const sales = ({ month }, i) => (500 + 3 * i) * (month === 12 ? 0.5 : 1);
    expectFound(months('2021-03-01', '2025-03-01'), sales, { '2023-05': by(0.5) });
  });
});

describe('holidays', () => {
  const isClosed = ({ date }) => CLOSED.includes(date);
  const holidays = CLOSED;

  test.each([0.4, 0, 2])(
    'listed ones at %d of the usual are quiet, and an unlisted one is not',
    (factor) =>
      expectFound(thisYear, peakOn(isClosed, factor), { '2025-07-09': by(factor) }, { holidays }),
  );

  test('they may differ from each other', () => {
    const level = (row) =>
      weekly(row) * ([0.3, 0.8, 0.5, 1, 0.2, 0.6, 0.4, 0.7][CLOSED.indexOf(row.date)] ?? 1);
    expectFound(thisYear, level, { '2025-07-09': by(0.4) }, { holidays });
  });

  test('the only one in hourly rows is quiet, in its own zone', () => {
    const timeZone = 'America/New_York';
    const level = (row) => (isClosed(row) ? 80 : weekly(row) * daily(row));
    const rows = every(HOUR, '2025-05-01', '2025-06-15', timeZone);
    expectFound(rows, level, { '2025-06-04T14': by(0.4) }, { holidays, timeZone });
  });

  test('unlisted, they are events', () => {
    const { events } = detectSync(inputOf(sample(SEED, thisYear, peakOn(isClosed, 0.4))));
    expect(events.map(({ start }) => thisYear[start].date)).toEqual(CLOSED);
  });
});

describe('jobs on a schedule', () => {
  const draw = (random, level) => level + 4 * (random.uniform() - random.uniform());
  const load = (isRunning) => (row) => (isRunning(row) ? 80 : 20);
  const atNight = ({ stamp }) => stamp.endsWith('02:30');

  test('a nightly job is normal, and a run by day or a missed night is not', () =>
    expectFound(
      every(5 * MINUTE, '2025-06-02', '2025-06-16'),
      load(atNight),
      { '2025-06-10T14:20': plus(60), '2025-06-13T02:30': plus(-60) },
      {},
      { draw },
    ));

  test('it keeps to its wall clock across a clock change', () => {
    const timeZone = 'Australia/Sydney';
    const rows = every(15 * MINUTE, '2025-03-25', '2025-04-20', timeZone);
    const level = load(({ hour }) => hour >= 4 && hour < 5);
    expectFound(rows, level, { '2025-04-15T04': plus(-60) }, { timeZone }, { draw });
  });

  test.each([
    [
      'on weeknights',
      10 * MINUTE,
      '2025-07-07',
      (row) => isWeekday(row) && atNight(row),
      '2025-06-18T02:30',
    ],
    [
      'on Sundays',
      HOUR,
      '2025-08-11',
      ({ weekday, hour }) => weekday === 0 && hour === 3,
      '2025-07-13T03',
    ],
    ['every hour', MINUTE, '2025-06-05', ({ stamp }) => stamp.endsWith(':17'), '2025-06-03T11:17'],
  ])('a job %s is missed only when it is due', (_, step, to, isRunning, missed) =>
    expectFound(
      every(step, '2025-06-02', to),
      load(isRunning),
      { [missed]: plus(-60) },
      {},
      { draw },
    ),
  );
});

describe('opening hours', () => {
  test('busy mornings are normal, and a busy lunch is not', () => {
    const timeZone = 'Europe/Berlin';
    const rows = every(HOUR, '2025-02-17', '2025-04-19', timeZone)
      .filter((row) => isWeekday(row) && row.hour >= 9 && row.hour < 17)
      .filter((_, i) => i % 67 !== 66);
    const calls = (row) => weekly(row) * [1.6, 1.3, 1.1, 0.6, 0.9, 1.1, 0.9, 0.5][row.hour - 9];
    expectFound(rows, calls, { '2025-04-02T12': by(2.3) }, { timeZone });
  });

  test('a six-day week keeps its phase', () =>
    expectFound(
      every(DAY, '2025-01-06', '2025-06-16').filter(({ weekday }) => weekday !== 0),
      weekly,
      { '2025-04-12': by(1.5) },
    ));
});

describe('short and sparse series', () => {
  test('a doubled Wednesday in four weeks is found', () =>
    expectFound(every(DAY, '2025-03-03', '2025-03-31'), weekly, { '2025-03-12': by(2) }));

  test.each([3100, 1e9])('a spike of %d among zeros does not hide a smaller one', (size) =>
    expectFound(months('2024-01-01', '2025-01-01'), () => 0, {
      '2024-04': plus(75),
      '2024-08': plus(size),
    }),
  );

  test('nor do four in 100 noisy rows hide a fifth', () => {
    const sizes = { '01-09': 30, '01-27': 2, '02-16': 12, '03-06': 9, '03-30': 50 };
    const faults = Object.entries(sizes).map(([day, size]) => [`2025-${day}`, by(size)]);
    expectFound(every(DAY, '2025-01-01', '2025-04-11'), () => 100, Object.fromEntries(faults));
  });
});

test('times in seconds are given no calendar', () => {
  const { values, times } = inputOf(
    sample(
      SEED,
      thisYear,
      peakOn(({ date }) => CLOSED.includes(date), 0.4),
    ),
  );
  const inSeconds = { values, times: times.map((time) => time / 1000) };
  const { events, warnings } = detectSync(inSeconds, { holidays: CLOSED });
  expect(events).toHaveLength(CLOSED.length);
  expect(warnings).toMatchObject([{ code: 'HOLIDAYS_IGNORED' }]);
});

test('a reason gives a duration where the times are dates, and otherwise rows', () => {
  const rows = every(5 * MINUTE, '2025-06-02', '2025-06-06');
  const input = inputOf(sample(SEED, rows, () => 100, { faults: { '2025-06-04T10': by(0.5) } }));
  expect(detectSync(input).events).toMatchObject([
    { reason: expect.stringMatching(/^1 hour below/) },
  ]);
  expect(detectSync(input.values).events[0].reason).toMatch(/^12 rows below/);
});

test('an ensemble passes the calendar on to auto', () => {
  const input = inputOf(
    sample(
      SEED,
      thisYear,
      peakOn(({ date }) => CLOSED.includes(date), 0.4),
    ),
  );
  const options = { method: 'ensemble', methods: ['auto', { method: 'auto', sensitivity: 0.4 }] };
  expect(detectSync(input, options).events).toHaveLength(CLOSED.length);
  expect(detectSync(input, { ...options, holidays: CLOSED }).events).toEqual([]);
});
