import { fit, forecast, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectClose, expectError } from '../support/expect.js';
import { HOUR, hourly, noise, seasonal } from '../support/series.js';

const WALK = { model: 'sarima', order: [0, 1, 0] };
const DAY = 24 * HOUR;
const list = (count, time) => Array.from({ length: count }, (_, i) => time(i));
const iso = (times) => Array.from(times, (time) => new Date(time).toISOString().slice(0, 16));
const weekdays = list(40, (i) => Date.UTC(2024, 0, 1 + i)).filter(
  (time) => new Date(time).getUTCDay() % 6 > 0,
);

test.each([
  ['month starts', list(23, (i) => Date.UTC(2022, i, 1)), ['2023-12-01T00:00', '2024-01-01T00:00']],
  [
    'month ends',
    list(24, (i) => Date.UTC(2022, i + 1, 0)),
    ['2024-01-31T00:00', '2024-02-29T00:00'],
  ],
  [
    'mid-months at noon',
    list(13, (i) => Date.UTC(2022, i, 15, 12)),
    ['2023-02-15T12:00', '2023-03-15T12:00'],
  ],
  [
    'quarter ends',
    list(11, (i) => Date.UTC(2020, 3 * i + 3, 0)),
    ['2022-12-31T00:00', '2023-03-31T00:00'],
  ],
  [
    'years before 1970',
    list(12, (i) => Date.UTC(1900 + i, 0, 1)),
    ['1912-01-01T00:00', '1913-01-01T00:00'],
  ],
  [
    'every 28 days',
    list(12, (i) => Date.UTC(2024, 0, 1 + 28 * i)),
    ['2024-12-02T00:00', '2024-12-30T00:00'],
  ],
  ['weekdays', weekdays.slice(0, -1).toSpliced(10, 1), ['2024-02-09T00:00', '2024-02-12T00:00']],
  ['hours, newest first', hourly(20).toReversed(), ['2024-01-01T20:00', '2024-01-01T21:00']],
])('continues %s', async (_, times, expected) => {
  const found = await forecast({ values: noise(times.length), times }, { ...WALK, horizon: 2 });
  expect(iso(found.times)).toEqual(expected);
});

test('continues plain numbers, even or not', async () => {
  const next = (times) => forecast({ values: noise(times.length), times }, { ...WALK, horizon: 2 });
  expect([...(await next(list(10, (i) => 1990 + i))).times]).toEqual([2000, 2001]);
  const uneven = await next([0, 10, 13, 23, 40, 50, 54, 64, 79, 89]);
  expect([...uneven.times]).toEqual([99, 109]);
  expect(uneven.warnings.map(({ code }) => code)).toEqual(['UNEVEN_TIMES']);
});

test('finds a period of 12 in 60 month starts, one of them absent', async () => {
  const times = list(61, (i) => Date.UTC(2015, i, 1)).toSpliced(30, 1);
  const model = await fit({ values: [...seasonal(61, 12)].toSpliced(30, 1), times });
  expect(model.params.period).toBe(12);
  expect(model.residuals).toHaveLength(60);
});

describe('with a time zone', () => {
  const timeZone = 'Europe/Berlin';
  const clock = new Intl.DateTimeFormat('en-GB', { timeZone, hour: 'numeric', hourCycle: 'h23' });
  const hourOf = (time) => Number(clock.format(time));

  test('days keep their time on the wall', async () => {
    const times = list(20, (i) => Date.UTC(2024, 2, 10 + i, 8));
    const found = await forecast({ values: noise(20), times }, { ...WALK, horizon: 2, timeZone });
    expect(iso(found.times)).toEqual(['2024-03-30T08:00', '2024-03-31T07:00']);
  });

  test.each([Date.UTC(2024, 2, 22), Date.UTC(2024, 9, 18)])(
    'a daily peak stays at 09:00 from %d on',
    async (start) => {
      const times = hourly(12 * 24, start);
      const values = noise(times.length).map(
        (value, t) => value + (hourOf(times[t]) === 9 ? 50 : 0),
      );
      const part = (from, to) => ({ values: values.slice(from, to), times: times.slice(from, to) });
      const model = await fit(part(0, 8 * 24), { model: 'ets', period: 24, timeZone });
      const peaks = ({ mean, times: future }) =>
        [...future].filter((_, t) => mean[t] > 25).map(hourOf);
      expect([...model.forecast(72).times]).toEqual(times.slice(8 * 24, 11 * 24));
      expect(peaks(model.forecast(72))).toEqual([9, 9, 9]);
      for (let row = 8 * 24; row < 10 * 24; row++) model.update([values[row]]);
      model.update(part(10 * 24, 12 * 24));
      expect(peaks(restoreModel(model.snapshot()).forecast(24))).toEqual([9]);
    },
  );
});

describe('an update', () => {
  const values = seasonal(60, 6);
  const times = list(60, (i) => i * DAY);
  const open = () =>
    fit({ values: values.slice(0, 50), times: times.slice(0, 50) }, { model: 'var', lags: 3 });

  test('takes skipped times as missing values', async () => {
    const [skipping, explicit] = [await open(), await open()];
    skipping.update(values.slice(53), times.slice(53));
    explicit.update([null, null, null, ...values.slice(53)]);
    expect(skipping.forecast(2)).toEqual(explicit.forecast(2));
    expectClose(skipping.forecast(2).times, [60 * DAY, 61 * DAY], 0);
  });

  test('refuses times that go back, or absurdly far', async () => {
    const model = await open();
    expectError(() => model.update([1, 2], [times[51], times[50]]), 'INVALID_INPUT', /row 1/);
    expectError(() => model.update([1], [times[49]]), 'INVALID_INPUT', /a time after/);
    expectError(() => model.update([1], [1e7 * DAY]), 'LIMIT_EXCEEDED');
    expect(model.forecast(1).times[0]).toBe(times[50]);
  });
});
