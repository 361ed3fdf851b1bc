// The default forecast on series that follow a calendar, or are short, sparse or bounded.
import { backtest, detect, fit, forecast, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { Draws } from '../../bench/accuracy/scorers/draws.js';
import {
  CLOSED,
  DAY,
  daily,
  every,
  HOUR,
  inputOf,
  isWeekday,
  months,
  sample,
  shareOfYear,
  wave,
  weekly,
} from '../support/calendar.js';
import { expectClose } from '../support/expect.js';

/**
 * Forecasts the rows from `date` on. The times must be theirs, and each mean `within` that share of
 * the truth, or of a quarter of the mean truth if that is more.
 */
async function expectForecast(rows, date, { within = 0.12, ...options } = {}) {
  const ahead = rows.filter((row) => row.date >= date);
  const found = await forecast(inputOf(rows.slice(0, -ahead.length)), {
    horizon: ahead.length,
    ...options,
  });
  const least = ahead.reduce((sum, { truth }) => sum + truth, 0) / ahead.length / 4;
  const misses = ahead.map(
    ({ truth }, t) => Math.abs(found.mean[t] - truth) / Math.max(truth, least),
  );
  expect([...found.times]).toEqual(ahead.map(({ time }) => time));
  expect(Math.max(...misses)).toBeLessThanOrEqual(within);
  expect(found.mean.every((mean, t) => found.lower[t] <= mean && mean <= found.upper[t])).toBe(
    true,
  );
  expect(Math.min(...found.lower)).toBeGreaterThanOrEqual(0);
  return found;
}

const monthEnds = sample(
  8,
  every(DAY, '2023-01-01', '2025-04-05'),
  (row) => weekly(row) * (row.left === 0 ? 2.5 : 1),
);

describe('times', () => {
  const timeZone = 'Europe/Berlin';
  const hours = every(HOUR, '2025-02-17', '2025-04-19', timeZone).filter(
    (row) => isWeekday(row) && row.hour >= 9 && row.hour < 17,
  );
  const office = sample(
    1,
    hours,
    (row) => weekly(row) * [1.6, 1.3, 1.1, 0.6, 0.9, 1.1, 0.9, 0.5][row.hour - 9],
  );
  const businessDays = every(DAY, '2024-12-02', '2025-09-13').filter(isWeekday);

  test('keep to office hours', () => expectForecast(office, '2025-04-14', { timeZone }));

  test('keep to them through an update, a clock change and a snapshot', async () => {
    const model = await fit(inputOf(office.slice(0, 200)), { timeZone });
    model.update(inputOf(office.slice(200, 220)));
    model.update(inputOf(office.slice(220, 235)).values);
    const { mean, times } = restoreModel(model.snapshot()).forecast(20);
    expect([...times]).toEqual(inputOf(office.slice(235, 255)).times);
    expectClose(
      mean,
      office.slice(235, 255).map(({ truth }) => truth),
      0.1,
    );
  });

  test('skip the Sundays of a six-day week', () => {
    const days = every(DAY, '2025-01-06', '2025-06-16').filter(({ weekday }) => weekday !== 0);
    return expectForecast(sample(3, days, weekly), '2025-06-02');
  });

  test('skip a listed holiday where the past does, and only there', async () => {
    const open = businessDays.filter(({ date }) => !CLOSED.includes(date));
    await expectForecast(sample(4, open, weekly), '2025-08-25', { holidays: CLOSED });
    await expectForecast(sample(4, businessDays, weekly), '2025-08-25', { holidays: CLOSED });
  });

  test('keep the phase of the day after a long gap, and with most rows lost', async () => {
    const draws = new Draws(1);
    const from = (isKept) =>
      expectForecast(
        sample(
          5,
          every(HOUR, '2025-01-01', '2025-07-02').filter(isKept),
          (row) => 100 * daily(row),
        ),
        '2025-07-01',
      );
    await from(({ stamp }) => stamp < '2025-01-20T07' || stamp >= '2025-06-27T23');
    await from(
      ({ stamp }) => stamp >= '2025-06-30T23' || (stamp >= '2025-06' && draws.uniform() < 0.4),
    );
  });
});

describe('effects', () => {
  test('of month ends are forecast, in February too', () =>
    expectForecast(monthEnds, '2025-01-20'));

  test('of the year and the week are both forecast', () => {
    const level = (row) => weekly(row) * (1 + 0.2 * wave(shareOfYear(row), 0.55));
    return expectForecast(sample(12, every(DAY, '2022-10-01', '2025-07-01'), level), '2025-01-10', {
      within: 0.15,
    });
  });

  test.each(['auto', 'ets'])('of moving holidays are forecast by %s, each by its name', (model) => {
    const shifted = (date, days) =>
      new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);
    const holidays = ['2021-04-04', '2022-04-17', '2023-04-09', '2024-03-31', '2025-04-20'].flatMap(
      (date) => [
        { date: shifted(date, -1), name: 'Saturday' },
        { date: shifted(date, 1), name: 'Monday' },
      ],
    );
    const factor = (row) =>
      ({ Saturday: 2, Monday: 0.4 })[holidays.find(({ date }) => date === row.date)?.name] ?? 1;
    const rows = sample(
      15,
      every(DAY, '2021-01-01', '2025-04-29'),
      (row) => weekly(row) * factor(row),
    );
    return expectForecast(rows, '2025-03-25', { model, holidays, within: 0.15 });
  });

  test('go through params, updates, snapshots, backtests and prediction-error', async () => {
    const past = inputOf(monthEnds.slice(0, 700));
    const model = await fit(past);
    expect(model.params.effects).toBe('multiplicative');
    expectClose((await fit(past, model.params)).forecast(40).mean, model.forecast(40).mean, 0.01);
    const later = inputOf(monthEnds.slice(700, 740)).values;
    const { scores } = await detect(later, { method: 'prediction-error', forecaster: model });
    expect(Math.max(...scores)).toBeLessThan(5);
    model.update(later);
    const truths = monthEnds.slice(740, 800).map(({ truth }) => truth);
    expectClose(restoreModel(model.snapshot()).forecast(60).mean, truths, 0.06);
    const plan = { train: 700, horizon: 7, step: 7 };
    const [known, blind] = [
      await backtest(inputOf(monthEnds), plan),
      await backtest(inputOf(monthEnds), { ...plan, calendar: false }),
    ];
    expect(known.rmse).toBeLessThan(blind.rmse / 4);
  });

  test('of holidays need dates, and say so', async () => {
    const { warnings } = await fit(inputOf(monthEnds.slice(0, 25)).values, { holidays: CLOSED });
    expect(warnings.map(({ code }) => code)).toEqual(['HOLIDAYS_IGNORED']);
  });
});

describe('short, sparse and bounded series', () => {
  test('seven values are enough', () =>
    expectForecast(
      sample(18, months('2025-01-01', '2025-10-01'), (_, i) => 100 + 2 * i),
      '2025-08-01',
      { within: 0.2 },
    ));

  test('intermittent demand is forecast by its rate', () => {
    const draws = new Draws(20);
    const draw = () => (draws.uniform() < 0.2 ? 1 + draws.poisson(4) : 0);
    return expectForecast(
      sample(20, every(DAY, '2024-01-01', '2025-01-29'), () => 1, { draw }),
      '2025-01-01',
      { within: 0.5 },
    );
  });

  test.each([1, 2, 3])('falling counts are not forecast below zero, draw %i', (seed) => {
    const draws = new Draws(seed);
    const level = (_, i) => Math.max(4, 60 - 0.6 * i);
    const rows = sample(seed, every(DAY, '2025-01-01', '2025-06-01'), level, {
      draw: (_, mean) => draws.poisson(mean),
    });
    return expectForecast(rows, '2025-04-01', { within: 2 });
  });

  test('a rising percentage keeps to its bounds', async () => {
    const rows = sample(
      22,
      every(7 * DAY, '2024-01-01', '2025-07-01'),
      (_, i) => Math.min(99, 55 + 0.8 * i),
      { noise: 0.005 },
    );
    const { upper } = await expectForecast(rows, '2025-01-01', { bounds: [0, 100], within: 0.06 });
    expect(Math.max(...upper)).toBe(100);
  });
});

describe('trends', () => {
  test.each([1, 2, 3, 4])('one that turned ten weeks ago is followed, draw %i', (seed) => {
    const level = (row, i) => (weekly(row) / 200) * (i < 305 ? 300 + i : 605 - 2 * (i - 305));
    return expectForecast(
      sample(seed, every(DAY, '2024-01-01', '2025-03-08'), level),
      '2025-01-15',
      { within: 0.15 },
    );
  });

  test.each([1, 2, 3, 4, 5, 6, 7, 8])(
    'growth that has slowed is not compounded, draw %i',
    (seed) => {
      const level = (_, i) => 1000 / (1 + Math.exp((22 - i) / 5));
      return expectForecast(
        sample(seed, months('2022-01-01', '2027-01-01'), level, { noise: 0.1 }),
        '2025-01-01',
        { within: 1.2 },
      );
    },
  );

  test('growth that has never slowed is', () =>
    expectForecast(
      sample(1, every(DAY, '2025-01-01', '2025-02-10'), (_, i) => 10 * 1.15 ** i),
      '2025-01-31',
    ));
});
