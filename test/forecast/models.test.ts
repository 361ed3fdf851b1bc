import fc from 'fast-check';
import { fit, forecast, ljungBox, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { expectClose, expectError } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';
import {
  AIRLINE,
  autoregressive,
  CLASSICAL,
  expectRejection,
  growing,
  leaderAndFollower,
  sliceColumns,
} from './support.js';

describe.each(CLASSICAL)('%s', (model) => {
  const values = seasonal(96, 6, 3);

  test('follows a season, and leaves white residuals', async () => {
    const fitted = await fit(values, { model });
    const { mean, lower, upper } = fitted.forecast(6);
    expectClose(
      mean,
      mean.map((_, t) => 10 * Math.sin((Math.PI * t) / 3)),
      0.15,
    );
    expect(mean.every((centre, t) => lower[t] < centre && centre < upper[t])).toBe(true);
    expect(fitted.residuals).toHaveLength(96);
    expect(ljungBox(fitted.residuals).pValue).toBeGreaterThan(0.01);
  });

  test('gives the same bits on both back ends, and much the same from its own params', async () => {
    const gappy = values.slice().fill(Number.NaN, 40, 42);
    const first = await fit(gappy, { model, backend: 'native' });
    expect((await fit(gappy, { model, backend: 'ts' })).snapshot()).toEqual(first.snapshot());
    expectClose((await fit(gappy, first.params)).forecast(6).mean, first.forecast(6).mean, 0.01);
  });

  test('updates alike in any chunks, through snapshots and gaps', async () => {
    const start = (await fit(values, { model })).snapshot();
    const later = seasonal(40, 6, 4).fill(Number.NaN, 10, 13);
    const whole = restoreModel(start);
    whole.update(later);
    expect(whole.forecast(3)).not.toEqual(restoreModel(start).forecast(3));
    const check = (cut, backend) => {
      const before = restoreModel(start, { backend });
      before.update(later.slice(0, cut));
      before.forecast(5);
      const after = restoreModel(before.snapshot());
      after.update(later.slice(cut));
      expect(after.forecast(8)).toEqual(whole.forecast(8));
    };
    fc.assert(fc.property(fc.nat(40), fc.constantFrom('native', 'ts'), check), {
      seed: 1,
      numRuns: 15,
    });
  });

  test('takes missing values at the end as steps that have passed', async () => {
    const fitted = await fit([null, ...values, null, null], { model });
    const ahead = (await fit(values, { model })).forecast(5);
    expectClose(fitted.forecast(3).upper, ahead.upper.slice(2), 1e-12);
  });

  test('takes nothing from an update with an infinite value', async () => {
    const fitted = await fit(values, { model });
    const before = fitted.snapshot();
    expectError(() => fitted.update([1, Infinity]), 'INVALID_INPUT', /row 1/);
    expect(fitted.snapshot()).toEqual(before);
  });
});

test.each([
  ['sarima', { order: [1, 0, 0] }, (seed) => autoregressive(206, 0.7, seed)],
  ['sarima', { order: [0, 1, 1] }, (seed) => autoregressive(206, 1, seed)],
  ['ets', { trend: 'none', period: 4 }, (seed) => seasonal(206, 4, seed)],
  ['var', { lags: 2 }, (seed) => autoregressive(206, 0.7, seed)],
])('95%% intervals of %s %j hold 93 to 97%%', async (model, options, simulate) => {
  let inside = 0;
  for (let seed = 1; seed <= 300; seed++) {
    const values = simulate(seed);
    const { lower, upper } = await forecast(values.slice(0, 200), {
      model,
      ...options,
      horizon: 6,
    });
    inside += values.slice(200).filter((value, t) => lower[t] < value && value < upper[t]).length;
  }
  expect(Math.abs(inside / 1800 - 0.95)).toBeLessThanOrEqual(0.02);
});

describe('automatic choices', () => {
  test('take logarithms only where swings grow with the level', async () => {
    expect((await fit(growing(120))).params).toMatchObject({ transform: 'log', period: 12 });
    const level = seasonal(120, 12).map((value, t) => 20 + t + value);
    expect((await fit(level)).params.transform).toBe('none');
    expect((await fit(growing(120), AIRLINE)).params.transform).toBe('none');
  });

  test.each([
    [0.6, [1, 0, 0]],
    [1, [0, 1, 0]],
  ])('find the orders of an autoregression with weight %d', async (weight, order) => {
    const { params } = await fit(autoregressive(400, weight, 2), {
      model: 'sarima',
      criterion: 'bic',
    });
    expect(params.order).toEqual(order);
  });

  test('do at least as well on the grid as stepwise', async () => {
    const options = { model: 'sarima', period: 1, transform: 'none' };
    const stepwise = await fit(growing(100), options);
    const grid = await fit(growing(100), { ...options, search: 'grid' });
    expect(grid.aicc).toBeLessThanOrEqual(stepwise.aicc + 1e-3);
  });

  test('keep the orders that are given, and search the others', async () => {
    const { params } = await fit(growing(120), { model: 'sarima', order: [2, 1, 0], period: 12 });
    expect(params.order).toEqual([2, 1, 0]);
    expect(params.seasonalOrder[1]).toBe(1);
  });
});

describe('several columns', () => {
  const columns = leaderAndFollower(200);

  test('var uses one to predict another, and gives the target alone', async () => {
    const all = await forecast({ columns }, { model: 'var', horizon: 2 });
    expect(Math.abs(all.columns.b.mean[0] - 1000 * columns.a[199])).toBeLessThan(50);
    const one = await forecast({ columns }, { model: 'var', horizon: 2, target: 'b' });
    expect(one).toMatchObject(all.columns.b);
  });

  test('other models fit each on its own, and update by name', async () => {
    const both = await fit(sliceColumns(columns, 0, 190));
    const alone = await fit(columns.b.slice(0, 190));
    expect(both.columns.b.params).toEqual(alone.params);
    both.update(sliceColumns({ b: columns.b, a: columns.a }, 190, 200));
    alone.update(columns.b.slice(190));
    expect(alone.forecast(3)).toMatchObject(restoreModel(both.snapshot()).forecast(3).columns.b);
    expectError(() => both.update([1]), 'INVALID_INPUT', /columns "a", "b"/);
  });

  test('a column that is too short is named', () =>
    expectRejection(
      fit({ columns: { a: noise(50), b: new Array(50).fill(null) } }),
      'TOO_SHORT',
      /column "b"/,
    ));
});

test('a model of logarithms warns of a later value that has none', async () => {
  const model = await fit(growing(60), { ...AIRLINE, transform: 'log' });
  const twoAhead = model.forecast(2).mean[1];
  model.update([0]);
  expect(model.warnings.map(({ code }) => code)).toEqual(['NOT_POSITIVE']);
  expect(model.forecast(1).mean[0]).toBe(twoAhead);
});

test.each([
  [{}, 'INVALID_OPTION', /horizon/],
  [{ horizon: 0 }, 'INVALID_OPTION', /horizon/],
  [{ horizon: 1, level: 95 }, 'INVALID_OPTION', /level/],
  [{ horizon: 1, model: 'prophet' }, 'INVALID_OPTION', /'sarima'/],
  [{ horizon: 1, order: [1, 0, 0] }, 'INVALID_OPTION', /order/],
  [{ horizon: 1, target: 'a' }, 'INVALID_OPTION', /single series/],
  [{ horizon: 1, model: 'sarima', order: [0, 4, 0] }, 'INVALID_OPTION', /differences/],
  [{ horizon: 1, model: 'sarima', seasonalOrder: [0, 1, 1] }, 'INVALID_OPTION', /Set period/],
  [{ horizon: 1, transform: 'log' }, 'INVALID_INPUT', /above 0/],
  [{ horizon: 1, period: 80 }, 'TOO_SHORT', /at least 160/],
])('forecast refuses %j', (options, code, message) =>
  expectRejection(forecast(noise(100), options), code, message),
);

test('a fit reports progress, and can be cancelled', async () => {
  const controller = new AbortController();
  const options = {
    model: 'sarima',
    search: 'grid',
    signal: controller.signal,
    onProgress: () => controller.abort(),
  };
  await expectRejection(fit(seasonal(3000, 24), options), 'ABORTED');
});
