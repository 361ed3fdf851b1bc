// The combination, and what its members have in common.
import { fit, forecast, forecastErrors, restoreModel } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { impulseResponse, stabilized, undifferenced } from '../../lib/models/ar/recursion.js';
import { expectClose } from '../support/expect.js';
import { noise, seasonal } from '../support/series.js';
import { autoregressive, expectRejection, growing } from './support.js';

describe.each([
  { model: 'ar' },
  { model: 'ar', terms: [1, 2], difference: 12 },
  { model: 'median' },
  { model: 'ets', seasonality: 'multiplicative' },
  { model: 'theta' },
  { model: 'mstl', periods: [4, 12] },
  { model: 'intermittent' },
  { model: 'intermittent', method: 'croston' },
  { model: 'intermittent', method: 'tsb' },
  { model: 'combination', members: ['theta', 'mstl', 'ar', { model: 'median', weight: 2 }] },
])('%j', (options) => {
  const gates = noise(150, 9);
  const sparse = options.model === 'intermittent';
  const all = growing(150)
    .map((value, t) => (sparse && gates[t] < 0.5 ? 0 : value))
    .fill(Number.NaN, 50, 53)
    .fill(Number.NaN, 130, 132);
  const [values, later] = [all.subarray(0, 120), all.subarray(120)];

  test('gives the same from its params, on the other back end and in another unit', async () => {
    const model = await fit(values, options);
    const { upper } = model.forecast(12);
    expectClose(
      (await fit(values, { ...model.params, backend: 'ts' })).forecast(12).upper,
      upper,
      1e-3,
    );
    const scaled = await fit(
      values.map((value) => value * 1e-50),
      options,
    );
    expectClose(
      scaled.forecast(12).upper.map((value) => value * 1e50),
      upper,
      1e-3,
    );
  });

  test('updates alike at once and value by value through snapshots', async () => {
    const whole = await fit(values, options);
    let stepped = restoreModel(whole.snapshot());
    whole.update(later);
    for (const value of later) {
      stepped.update([value]);
      stepped = restoreModel(stepped.snapshot());
    }
    expect(stepped.forecast(12)).toEqual(whole.forecast(12));
  });

  test('forecasts several steps as it does one after missing values', async () => {
    const model = await fit(values, options);
    const { mean, upper } = model.forecast(5);
    model.update([null, null, null, null]);
    const next = model.forecast(1);
    expectClose([next.mean[0], next.upper[0]], [mean[4], upper[4]], 1e-12);
  });
});

describe('a combination', () => {
  test('reports its members, their weights, residuals and criteria', async () => {
    const model = await fit(growing(100));
    const { members } = model.params;
    expect(members.map((member) => member.model)).toContain('theta');
    expect(model.coefficients.weights).toHaveLength(members.length);
    expect(model.coefficients.weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1, 12);
    expect(model.residuals.subarray(20).every((error) => Math.abs(error) < 0.1)).toBe(true);
    expect(model.aic).toBeGreaterThan(-2 * model.logLikelihood);
    expect(model.aicc).toBeGreaterThan(model.aic);
  });

  test('is the weighted mean of members that agree', async () => {
    const values = autoregressive(40, 1);
    const members = [{ model: 'theta' }, { model: 'ets', trend: 'none' }];
    const model = await fit(values, { model: 'combination', members });
    const [first, second] = await Promise.all(
      members.map((member) => forecast(values, { ...member, horizon: 3 })),
    );
    const [share] = model.coefficients.weights;
    expectClose(
      model.forecast(3).mean,
      first.mean.map((value, t) => share * value + (1 - share) * second.mean[t]),
      1e-12,
    );
  });

  test('takes its params back where gaps leave less than two cycles', async () => {
    const values = seasonal(14, 7).fill(Number.NaN, 3, 5);
    const input = { values, times: Array.from(values, (_, day) => Date.UTC(2026, 0, 1 + day)) };
    const { params } = await fit(input);
    expect((await fit(input, params)).params).toMatchObject({ period: 7, members: params.members });
  });

  test('drops a member that misses the season', async () => {
    const members = [{ model: 'theta', period: 1 }, 'ets'];
    const { params } = await fit(seasonal(200, 12), { model: 'combination', members });
    expect(params.members).toMatchObject([{ model: 'ets', period: 12 }]);
  });

  test('widens its intervals where errors last longer than a member knows', async () => {
    const coverage = async (options) => {
      let inside = 0;
      for (let seed = 1; seed <= 20; seed++) {
        const walk = autoregressive(420, 1, seed);
        const values = walk.map((_, t) =>
          walk.subarray(Math.max(t - 5, 0), t + 1).reduce((sum, value) => sum + value),
        );
        inside +=
          forecastErrors(
            values.subarray(400),
            await forecast(values.subarray(0, 400), { ...options, horizon: 20 }),
          ).coverage / 20;
      }
      return inside;
    };
    const walk = { model: 'sarima', order: [0, 1, 0], transform: 'none' };
    expect(await coverage(walk)).toBeLessThan(0.75);
    expect(await coverage({ model: 'combination', members: [walk] })).toBeGreaterThan(0.87);
  });

  test('gives counts a wider interval by day than by night', async () => {
    const rate = (t) => Math.max(100 * Math.sin((Math.PI * t) / 12), 0) + 1;
    const counts = noise(960).map((shock, t) =>
      Math.max(Math.round(rate(t) + Math.sqrt(rate(t)) * shock), 0),
    );
    const { mean, upper } = await forecast(counts, { horizon: 24 });
    expect(upper[6] - mean[6]).toBeGreaterThan(1.5 * (upper[18] - mean[18]));
  });

  test.each([
    [{ members: [] }, /members/],
    [{ members: ['lstm'] }, /item 0.*'theta'/],
    [{ members: [{ model: 'ets', order: [1, 0, 0] }] }, /member ets/],
    [{ model: 'ets', seasonality: 'multiplicative', transform: 'log' }, /transform/],
    [{ model: 'mstl', period: 4, periods: [4] }, /one of/],
  ])('refuses %j', (options, message) =>
    expectRejection(
      fit(growing(50), { model: 'combination', ...options }),
      'INVALID_OPTION',
      message,
    ),
  );
});

test('zeros before a launch or at night are no rare demand', async () => {
  const launched = noise(100).map((shock, t) => (t < 60 ? 0 : 50 + shock));
  const nights = seasonal(240, 24).map((value) => Math.max(value, 0));
  for (const values of [launched, nights])
    expect((await fit(values)).params.model).toBe('combination');
});

test('a rare demand has params that fit takes, whatever the default was told', async () => {
  const demand = noise(60).map((shock) => Math.max(Math.round(shock), 0));
  const { params } = await fit(demand, { calendar: false, robust: false, bounds: [0, 9] });
  expect(params).toEqual({ model: 'intermittent', method: 'imapa', bounds: [0, 9] });
  expect((await fit(demand, params)).params).toEqual(params);
});

test('median is not moved by odd values, in an update either', async () => {
  const model = await fit(seasonal(140, 7), { model: 'median' });
  model.update(seasonal(14, 7, 2).fill(1000, 12, 13));
  expectClose(
    model.forecast(7).mean,
    seasonal(7, 7).map((_, t) => 10 * Math.sin((2 * Math.PI * t) / 7)),
    0.25,
  );
});

test('an autoregression that explodes is shrunk, and one that does not is kept', () => {
  const walk = { lags: [1, 24], weights: Float64Array.of(0.5, 0.5) };
  expect(stabilized(walk, 'native')).toEqual(walk);
  const tamed = stabilized({ lags: [1, 24], weights: Float64Array.of(1.2, 0.3) }, 'native');
  expect(Math.max(...impulseResponse(undifferenced(tamed, 0), 3000, 'ts'))).toBeLessThan(10);
});

test.each([
  [{ model: 'intermittent' }, /below 0/],
  [{ model: 'ets', seasonality: 'multiplicative' }, /above 0/],
  [{ model: 'theta', seasonality: 'multiplicative' }, /above 0/],
])('%j refuses negative values', (options, message) =>
  expectRejection(fit(noise(50), options), 'INVALID_INPUT', message),
);

test.each([7, 12, 24])(
  'a strong season of %i in three cycles gets intervals as wide as its errors',
  async (period) => {
    let [widths, squares, inside] = [0, 0, 0];
    const runs = 20;
    for (let seed = 1; seed <= runs; seed++) {
      const values = seasonal(4 * period, period, seed).map((value) => 1000 + value);
      const { mean, lower, upper } = await forecast(values.subarray(0, 3 * period), {
        horizon: period,
        period,
      });
      values.subarray(3 * period).forEach((value, t) => {
        widths += (upper[t] - lower[t]) / (2 * 1.96);
        squares += (value - mean[t]) ** 2;
        inside += Number(lower[t] <= value && value <= upper[t]);
      });
    }
    const count = runs * period;
    expect(widths / count).toBeLessThan(1.5 * Math.sqrt(squares / count));
    expect(inside / count).toBeGreaterThan(0.92);
  },
);

test('a step in a long season stays sharp, while the rest is smoothed', async () => {
  const period = 1000;
  const saw = (t) => (8 * (t % period)) / period;
  const values = noise(4 * period).map((shock, t) => 1000 + saw(t) + shock);
  const { mean } = await forecast(values, { model: 'ets', trend: 'none', period, horizon: period });
  const misses = mean.map((value, t) => Math.abs(value - 1000 - saw(t)));
  expect(Math.max(misses[0], misses[period - 1])).toBeLessThan(1.5);
  expect(misses.reduce((sum, miss) => sum + miss) / period).toBeLessThan(0.3);
});
