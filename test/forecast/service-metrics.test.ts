// The defaults, on the kinds of series that services record.
import { backtest, detect, fit, forecast, forecastErrors, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { findSpikes } from '../../lib/analysis/spikes.js';
import { periodOf } from '../../lib/math/period.js';
import { sigmasFor } from '../../lib/models/forecasting/intervals.js';
import { resolveLongPeriod } from '../../lib/models/forecasting/period-choice.js';
import { expectClose } from '../support/expect.js';
import { hourly, noise, seasonal } from '../support/series.js';
import { autoregressive, expectRejection, growing } from './support.js';

const codes = ({ warnings }) => warnings.map(({ code }) => code);

/** Requests with a peak at noon, `perDay` times a day. */
function traffic(days, { perDay = 24, weekend = 1, seed = 1 } = {}) {
  const drift = autoregressive(days * perDay, 0.9, seed + 100);
  return noise(days * perDay, seed).map((shock, t) => {
    const day = t / perDay;
    const shape = 0.25 + Math.exp(-((((day % 1) - 0.5) / 0.15) ** 2));
    return 1000 * shape * (day % 7 >= 5 ? weekend : 1) * Math.exp(0.05 * shock + 0.02 * drift[t]);
  });
}

describe('the period', () => {
  test.each([
    [24, 3],
    [24, 6],
    [288, 4],
  ])('is the week at %i steps a day, and beats repeating one of %i', async (perDay, weeks) => {
    const week = 7 * perDay;
    const all = traffic(7 * weeks + 7, { perDay, weekend: 0.55 });
    const [past, actual] = [all.subarray(0, -week), all.subarray(-week)];
    const found = await forecast(past, { horizon: week });
    expect(found.params.period).toBe(week);
    const repeated = forecastErrors(actual, past.subarray(-week));
    expect(forecastErrors(actual, found).mae).toBeLessThan(repeated.mae);
  });

  test('is the week from two weeks on, in params that fit takes', async () => {
    const values = traffic(14, { weekend: 0.55 });
    const { params } = await fit(values);
    expect(params.period).toBe(168);
    expect((await fit(values, params)).params).toEqual(params);
  });

  test('stays the day where weekends are like weekdays', async () => {
    expect((await fit(traffic(28), { model: 'ets' })).params.period).toBe(24);
  });

  test.each([
    [7, noise(14).map((shock, t) => (t % 7 >= 5 ? 275 : 500) + 15 * shock)],
    [12, noise(36).map((shock, t) => (100 + t) * (t % 12 === 11 ? 1.6 : 1) + 2 * shock)],
    [1, noise(36)],
    [1, autoregressive(36, 1)],
  ])('is %i in a few cycles', async (period, values) => {
    expect((await fit(values)).params.period).toBe(period);
  });
});

describe('spikes', () => {
  const clean = traffic(14);
  const scaled = (rows, factor) =>
    clean.map((value, t) => (rows.includes(t) ? factor * value : value));

  test.each([
    ['a burst', [320], 50],
    ['a burst at the end', [335], 50],
    ['an outage', [321, 322, 323], 0],
    ['partly filled buckets at both ends', [0, 335], 0.1],
  ])('%s hardly moves the forecast', async (_, rows, factor) => {
    const values = scaled(rows, factor);
    expect(
      findSpikes(
        values.map((value) => Math.log(value + 1)),
        24,
      ),
    ).toEqual(rows);
    const [found, wanted] = [await fit(values), await fit(clean)];
    expect(codes(found)).toEqual(['SPIKES_IGNORED']);
    expect(found.params.robust).toBe(true);
    expectClose(found.forecast(24).upper, wanted.forecast(24).upper, 0.08);
  });

  test.each([
    ['noise', noise(2000), 1],
    ['a random walk', autoregressive(2000, 1), 1],
    ['growth', growing(400).map(Math.log), 12],
    ['a shift two values ago', noise(200).map((shock, t) => shock + (t >= 198 ? 50 : 0)), 1],
    ['one more step up', noise(201).map((shock, t) => shock + 50 * Math.floor(t / 100)), 1],
    ['a job on the hour', noise(600).map((shock, t) => shock + (t % 60 === 59 ? 50 : 0)), 60],
    ['sparse counts', noise(500).map((shock) => (shock > 1.8 ? Math.round(shock ** 6) : 0)), 1],
    ['a line', Float64Array.from({ length: 100 }, (_, t) => 0.1 * t), 1],
  ])('there are none in %s', (_, values, period) => {
    expect(findSpikes(values, period)).toEqual([]);
  });

  test('are the same at any offset', async () => {
    const values = noise(200).fill(40, 60, 61).fill(-9, 150, 151).fill(4, 100, 101);
    const options = { model: 'sarima', order: [0, 0, 0], robust: true };
    const sigmas = [];
    for (const offset of [0, 9.1, 20, 1e6]) {
      const model = await fit(
        values.map((value) => value + offset),
        options,
      );
      sigmas.push(model.coefficients.sigma);
    }
    expect(sigmas[0]).toBeLessThan(1.5);
    expectClose(
      sigmas,
      sigmas.map(() => sigmas[0]),
      1e-6,
    );
  });

  test('keep their residuals, and are left out only where robust is on', async () => {
    const values = noise(200).fill(500, 150, 151);
    const sigma = async (options) => (await fit(values, options)).coefficients.sigma;
    expect((await fit(values)).residuals[150]).toBeCloseTo(500, -1);
    expect(await sigma({ robust: false })).toBeGreaterThan(30);
    for (const model of ['sarima', 'ets']) {
      expect(await sigma({ model })).toBeGreaterThan(30);
      expect(await sigma({ model, robust: true })).toBeLessThan(1.2);
    }
  });

  test('in the training of prediction-error bring no warning', async () => {
    const found = await detect(scaled([100], 50), { method: 'prediction-error', train: 240 });
    expect(found.warnings).toEqual([]);
  });
});

describe('counts with many zeros', () => {
  const counts = seasonal(240, 24).map((value) => Math.max(Math.round(value / 2), 0));
  const floor = { nonNegative: true };
  const least = ({ lower }) => Math.min(...lower);

  test('stop at 0 if asked to, also after a restore or in a backtest', async () => {
    const model = await fit(counts, floor);
    expect(model.params.nonNegative).toBe(true);
    expect(least(restoreModel(model.snapshot()).forecast(24))).toBe(0);
    expect(least((await backtest(counts, floor)).forecasts)).toBe(0);
    expect(least(await forecast(counts, { horizon: 24, nonNegative: false }))).toBeLessThan(0);
  });

  test('stop at 0 in every column', async () => {
    const input = { columns: { counts, twice: counts.map((count) => 2 * count) } };
    const { columns } = await forecast(input, { horizon: 24, ...floor });
    expect(Object.values(columns).map(least)).toEqual([0, 0]);
  });

  test('a negative value is refused in a fit, and warned of later', async () => {
    await expectRejection(fit(noise(50), { nonNegative: true }), 'INVALID_INPUT', /below 0/);
    const model = await fit(counts, floor);
    model.update([-1]);
    expect(codes(model)).toEqual(['NEGATIVE_VALUES']);
  });
});

test('the slope at the end of one day is not carried through the next', async () => {
  for (let seed = 1; seed <= 4; seed++) {
    const values = traffic(2, { perDay: 1440, seed }).subarray(540, 1980);
    const { mean } = await forecast(values, { model: 'ets', transform: 'log', horizon: 1440 });
    expect(Math.max(...mean)).toBeLessThan(3 * Math.max(...values));
  }
});

describe('intervals', () => {
  test.each([
    [0.95, 3, 3.182],
    [0.95, 10, 2.228],
    [0.8, 5, 1.476],
    [0.99, 30, 2.75],
  ])("at %d with %i degrees of freedom use Student's %d", (level, freedom, quantile) => {
    expect(Math.abs(sigmasFor(level, { freedom, widening: 1 }) / quantile - 1)).toBeLessThan(0.025);
  });

  test('hold their level after eight values', async () => {
    let inside = 0;
    for (let seed = 1; seed <= 300; seed++) {
      const values = noise(12, seed);
      const found = await forecast(values.subarray(0, 8), { horizon: 4 });
      inside += forecastErrors(values.subarray(8), found).coverage / 300;
    }
    expect(inside).toBeGreaterThan(0.92);
    expect(inside).toBeLessThan(0.98);
  });
});

test('a backtest reports the time zone, as a fit does', async () => {
  const options = { model: 'ets', timeZone: 'Europe/Berlin' };
  const { params } = await backtest({ values: noise(40), times: hourly(40) }, options);
  expect(params).toMatchObject(options);
});

test('ets tells a passing deviation under noise from a change of level', async () => {
  const model = await fit(traffic(7, { perDay: 288 }), { model: 'ets' });
  expect(model.coefficients.alpha).toBeLessThan(0.02);
  expect(model.coefficients.rho).toBeCloseTo(0.9, 1);
});

test('prediction-error trains long enough to know the weekend', async () => {
  const values = traffic(35, { weekend: 0.55 });
  values[700] *= 1.6;
  const { events, params } = await detect(values, { method: 'prediction-error' });
  expect(params.forecaster.period).toBe(168);
  expect(events.map(({ peak }) => peak)).toContain(700);
  expect(events.length).toBeLessThan(3);
});

test('no period is found that a saved model could not hold', () => {
  const values = seasonal(4_200_000, 1_030_000);
  expect(periodOf(values)).toBeGreaterThan(1_000_000);
  expect(resolveLongPeriod(values, undefined)).toBe(1);
});

test('a level that shifted five values ago is not forecast to return', async () => {
  for (let seed = 1; seed <= 6; seed++) {
    const values = noise(400, seed).map((shock, t) => 2 * shock + (t < 395 ? 50 : 80));
    const { mean } = await forecast(values, { horizon: 24 });
    expect(mean[23]).toBeGreaterThan(70);
    expect(mean[23]).toBeLessThan(100);
  }
});
