import { acf, adf, backtest, forecast, forecastErrors, kpss, ljungBox, pacf } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectClose, expectError } from '../support/expect.js';
import { hourly, noise } from '../support/series.js';
import { autoregressive, expectRejection, leaderAndFollower } from './support.js';

const AR = { model: 'sarima', order: [1, 0, 0] };
const values = autoregressive(100, 0.6);

test('forecastErrors follows the definitions', () => {
  const band = { mean: [2, 1, 5, 8], lower: [0, 0.5, 0, 0], upper: [3, 2, 9, 9] };
  expect(forecastErrors([1, 0, null, 10], band, [0, 4, null, 2])).toEqual({
    count: 3,
    rmse: expect.closeTo(Math.SQRT2, 12),
    mae: expect.closeTo(4 / 3, 12),
    mape: expect.closeTo(60, 12),
    smape: expect.closeTo((100 * (2 / 3 + 2 + 2 / 9)) / 3, 12),
    mase: expect.closeTo(4 / 9, 12),
    coverage: 1 / 3,
  });
  expect(forecastErrors([1], [1])).toMatchObject({
    rmse: 0,
    mase: Number.NaN,
    coverage: Number.NaN,
  });
  expectError(() => forecastErrors([1, 2], [1]), 'INVALID_INPUT', /length/);
});

describe('backtest', () => {
  test('with refits equals a forecast from each origin', async () => {
    const found = await backtest(values, { ...AR, train: 90, horizon: 3, step: 4, refitEvery: 1 });
    const means = [];
    for (const origin of [90, 94, 98]) {
      const horizon = Math.min(3, 100 - origin);
      means.push(...(await forecast(values.slice(0, origin), { ...AR, horizon })).mean);
    }
    expect([...found.forecasts.mean]).toEqual(means);
    expect([...found.forecasts.rows]).toEqual([90, 91, 92, 94, 95, 96, 98, 99]);
    expect(found.byStep.map(({ count }) => count)).toEqual([3, 3, 2]);
    expect(found).toMatchObject(
      forecastErrors(found.forecasts.actual, found.forecasts, values.slice(0, 90)),
    );
  });

  test('never looks ahead', async () => {
    const [plain, changed] = await Promise.all(
      [values, values.slice().fill(50, 90)].map((series) =>
        backtest(series, { train: 80, refitEvery: 6 }),
      ),
    );
    expect(changed.forecasts.mean.slice(0, 11)).toEqual(plain.forecasts.mean.slice(0, 11));
    expect(changed.forecasts.mean[11]).not.toBe(plain.forecasts.mean[11]);
  });

  test('scores the no-change forecast as a random walk does', async () => {
    const found = await backtest(values, { model: 'sarima', order: [0, 1, 0], horizon: 2 });
    expect(found.noChange.rmse).toBeCloseTo(found.rmse, 10);
  });

  test("names the caller's rows, whatever their order", async () => {
    const forward = await backtest(values, AR);
    const backward = await backtest(
      { values: values.toReversed(), times: hourly(100).toReversed() },
      AR,
    );
    expectClose(
      backward.forecasts.rows,
      forward.forecasts.rows.map((row) => 99 - row),
      0,
    );
    expect(backward.mae).toBe(forward.mae);
  });

  test('scores each column, or the target', async () => {
    const columns = leaderAndFollower(200);
    const all = await backtest({ columns }, { model: 'var' });
    expect(all.columns.b.rmse).toBeLessThan(all.columns.b.noChange.rmse / 5);
    expect((await backtest({ columns }, { model: 'var', target: 'b' })).rmse).toBe(
      all.columns.b.rmse,
    );
  });

  test.each([
    [100, { train: 100 }, 'TOO_SHORT'],
    [0, {}, 'TOO_SHORT'],
    [6, {}, 'TOO_SHORT'],
    [100_000, { horizon: 1000 }, 'LIMIT_EXCEEDED'],
    [100_000, { refitEvery: 1 }, 'LIMIT_EXCEEDED'],
  ])('refuses %i values with %j', (length, options, code) =>
    expectRejection(backtest(noise(length), options), code),
  );
});

describe.each([acf, pacf, adf, kpss, ljungBox])('$name', (diagnose) => {
  const numbers = (found) => (ArrayBuffer.isView(found) ? found : Object.values(found));

  test('does not depend on the unit or the offset', () => {
    expectClose(
      numbers(diagnose(values.map((value) => value * 1e-200))),
      numbers(diagnose(values)),
      1e-9,
    );
    expectClose(
      numbers(diagnose(values.map((value) => value + 1e9))),
      numbers(diagnose(values)),
      1e-5,
    );
  });

  test('gives no NaN for a constant, a line or gaps', () => {
    for (const series of [
      values.map(() => 3),
      values.map((_, t) => t),
      values.slice().fill(Number.NaN, 5, 9),
    ]) {
      expect([...numbers(diagnose(series))]).not.toContain(Number.NaN);
    }
  });

  test('refuses too few values and too many lags', () => {
    expectError(() => diagnose(noise(6)), 'TOO_SHORT');
    expectError(() => diagnose(values, { lags: 100 }), 'INVALID_OPTION', /lags/);
  });
});
