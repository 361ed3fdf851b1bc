// Bounds, several levels, regressors, and many series in one call.
import { backtest, detect, fit, forecast, forecastMany, OddbeatError, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectClose, expectError } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';
import { autoregressive, expectRejection, growing, sliceColumns } from './support.js';

const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('bounds', () => {
  const falling = noise(40).map((shock, t) => 84 - 2 * t + shock);

  test.each(['auto', 'sarima', 'ets', 'theta', 'var'])(
    '%s stops at 0 with a warning, unless told not to',
    async (model) => {
      const floored = await forecast(falling, { model, horizon: 20 });
      const free = await forecast(falling, { model, horizon: 20, nonNegative: false });
      expect(free.mean[19]).toBeLessThan(0);
      for (const part of ['mean', 'lower', 'upper']) {
        expect(floored[part]).toEqual(free[part].map((value) => Math.max(value, 0)));
      }
      expect([codes(floored), codes(free)]).toEqual([['FLOORED_AT_ZERO'], []]);
    },
  );

  test('a floor that moves only the interval brings no warning', async () => {
    const found = await forecast(noise(60).map(Math.abs), { horizon: 5, transform: 'none' });
    expect([found.lower[0], codes(found)]).toEqual([0, []]);
  });

  test('the floor is saved, and goes with the first negative value', async () => {
    const model = restoreModel((await fit(falling)).snapshot());
    expect(model.forecast(20).mean[19]).toBe(0);
    model.update([2, -1]);
    expect(restoreModel(model.snapshot()).forecast(20).mean[19]).toBeLessThan(-10);
  });

  test('hold for every level, in params, snapshots and backtests', async () => {
    const model = await fit(falling, { bounds: [-5, 10] });
    expect([model.params.bounds, codes(model)]).toEqual([[-5, 10], ['OUT_OF_BOUNDS']]);
    const { mean, quantiles } = restoreModel(model.snapshot()).forecast(30, {
      quantiles: [0.9999],
    });
    expect([mean[29], Math.max(...quantiles[0].values) <= 10]).toEqual([-5, true]);
    const { forecasts } = await backtest(falling, { bounds: [null, 12] });
    expect(Math.max(...forecasts.upper)).toBe(12);
  });

  test.each([[[1, 1]], [[2, 1]], [[0]], [[0, Number.NaN]], [['0', 1]], [5]])(
    '%j is refused',
    (bounds) => expectRejection(fit(falling, { bounds }), 'INVALID_OPTION', /bounds/),
  );
});

describe('several levels', () => {
  test.each(['auto', 'sarima', 'var'])(
    'of %s are those of one call each, and match the quantiles',
    async (name) => {
      const model = await fit(growing(80), { model: name });
      const found = model.forecast(6, { levels: [0.5, 0.8], quantiles: [0.1, 0.5, 0.9] });
      const { lower, upper } = model.forecast(6, { level: 0.8 });
      expect(found.intervals[1]).toEqual({ level: 0.8, lower, upper });
      expect(found.intervals[0].upper[0]).toBeLessThan(upper[0]);
      [lower, found.mean, upper].forEach((values, k) => {
        expectClose(found.quantiles[k].values, values, 1e-12);
      });
    },
  );

  test('quantiles of a rare demand hold their shares, and the median is 0', async () => {
    const sizes = noise(3000, 2);
    const demand = noise(3000).map((shock, t) =>
      shock > 0.7 ? Math.ceil(5 * Math.exp(0.5 * sizes[t])) : 0,
    );
    const found = await forecast(demand.subarray(0, 1000), { horizon: 1, quantiles: [0.5, 0.9] });
    const [middle, high] = found.quantiles.map(({ values }) => values[0]);
    expect([found.params.model, middle]).toEqual(['intermittent', 0]);
    expect(demand.filter((value) => value <= high).length / 3000).toBeCloseTo(0.9, 1);
  });

  test.each([{ levels: [] }, { levels: [80] }, { quantiles: [0] }, { quantiles: 0.5 }])(
    '%j is refused',
    (options) =>
      expectRejection(
        forecast(noise(30), { horizon: 1, ...options }),
        'INVALID_OPTION',
        /above 0 and below 1/,
      ),
  );
});

describe('regressors', () => {
  // The price trends as sales do, which a plain regression would take for its effect.
  const price = noise(220, 3).map((shock, t) => 10 + 0.03 * t + shock);
  const walk = autoregressive(220, 1, 4);
  const sales = seasonal(220, 7).map(
    (value, t) => 200 + 0.5 * t + value + 0.3 * walk[t] - 8 * price[t],
  );
  const columns = { price, sales };
  const options = { target: 'sales', regressors: ['price'] };
  const past = sliceColumns(columns, 0, 200);
  const future = { price: price.subarray(200) };

  test.each(['auto', 'sarima', 'ets'])(
    '%s finds the effect, and forecasts with it',
    async (model) => {
      const fitted = await fit(past, { ...options, model, effects: 'additive' });
      expect(fitted.coefficients.regressors[0]).toBeCloseTo(-8, 0);
      expectClose(fitted.forecast(10, { future }).mean, sales.subarray(200, 210), 0.03);
    },
  );

  test('a campaign multiplies a series that suits logarithms', async () => {
    const campaign = noise(130, 5).map((shock) => +(shock > 0.8));
    const units = growing(130).map((value, t) => value * 1.5 ** campaign[t]);
    const model = await fit(
      { columns: { units, campaign } },
      { target: 'units', regressors: ['campaign'] },
    );
    const [off, on] = [0, 1].map(
      (value) => model.forecast(1, { future: { campaign: [value] } }).mean[0],
    );
    expect(model.params.effects).toBe('multiplicative');
    expect(on / off).toBeCloseTo(1.5, 1);
  });

  test('go through params, snapshots, updates and backtests', async () => {
    const first = await fit(sliceColumns(columns, 0, 190), options);
    const model = restoreModel((await fit(sliceColumns(columns, 0, 190), first.params)).snapshot());
    model.update(sliceColumns(columns, 190, 200));
    expectClose(model.forecast(10, { future }).mean, sales.subarray(200, 210), 0.03);
    const [helped, alone] = [await backtest({ columns }, options), await backtest(sales)];
    expect(helped.mae).toBeLessThan(alone.mae / 3);
  });

  test('rows without one count as missing', async () => {
    const gappy = {
      sales: past.columns.sales,
      price: past.columns.price.slice().fill(Number.NaN, 0, 3).fill(Number.NaN, 199),
    };
    const model = await fit({ columns: gappy }, options);
    expect(model.residuals).toHaveLength(200);
    expectClose(model.forecast(10, { future }).mean, sales.subarray(200, 210), 0.03);
  });

  test('say what they lack', async () => {
    await expectRejection(fit(sales, { regressors: ['price'] }), 'INVALID_OPTION', /target/);
    await expectRejection(
      fit(past, { ...options, regressors: ['sales'] }),
      'INVALID_OPTION',
      /'price'/,
    );
    await expectRejection(
      forecast(past, { ...options, horizon: 21, future }),
      'INVALID_OPTION',
      /21 steps ahead, received 20/,
    );
    await expectRejection(forecast(sales, { horizon: 1, future }), 'INVALID_OPTION', /regressors/);
    await expectRejection(
      detect(past, { method: 'prediction-error', forecaster: options }),
      'INVALID_OPTION',
      /without regressors/,
    );
    const model = await fit(past, options);
    expectError(() => model.forecast(1), 'INVALID_OPTION', /"price"/);
  });

  test('each of many series brings its own future', async () => {
    const dearer = { price: future.price.map((value) => value + 1) };
    const inputs = [past, { ...past, future: dearer }];
    const [usual, raised] = await forecastMany(inputs, {
      ...options,
      effects: 'additive',
      horizon: 2,
      future,
    });
    expect(raised.mean[1] - usual.mean[1]).toBeCloseTo(-8, 0);
  });
});

test('many series get what each would alone, and a failure keeps its place', async () => {
  const inputs = [
    growing(60),
    [1, 2],
    seasonal(200, 24),
    'no series',
    { columns: { a: noise(30) } },
  ];
  const shares = [];
  const options = { horizon: 4, levels: [0.8] };
  const found = await forecastMany(inputs, {
    ...options,
    onProgress: (share) => shares.push(share),
  });
  for (const at of [0, 2, 4]) expect(found[at]).toEqual(await forecast(inputs[at], options));
  expect(found[1]).toBeInstanceOf(OddbeatError);
  expect([found[1].code, found[3].code, shares.at(-1)]).toEqual(['TOO_SHORT', 'INVALID_INPUT', 1]);
  await expectRejection(forecastMany(inputs, {}), 'INVALID_OPTION', /horizon/);
  await expectRejection(forecastMany(growing(60), options), 'INVALID_INPUT', /array of series/);
});
