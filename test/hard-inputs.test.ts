// The inputs that break comparable libraries, against the calls that the common suite leaves out.
import * as oddbeat from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { autoregressive, expectRejection } from './forecast/support.js';
import { BACKENDS, expectClose, expectError } from './support/expect.js';
import { HOUR, hourly, noise, onBinaryGrid, seasonal } from './support/series.js';

const { acf, adf, backtest, decompose, detectSync, findMotifs, findPeriod, fit } = oddbeat;
const { forecast, kpss, ljungBox, pacf, repairSync } = oddbeat;

const steps = (count, value) => Float64Array.from({ length: count }, (_, t) => value(t));
const DAILY = onBinaryGrid(seasonal(336, 24).map((value, t) => value + (t === 300 ? 30 : 0)));
const GAPPY = DAILY.slice().fill(Number.NaN, 100, 105);
const DAY = 24 * HOUR;

const detecting = (options) => (input, backend) => ({
  plain: detectSync(input, { ...options, backend }).events.map(({ start }) => start),
});

/** What each call gives: `plain` numbers have no unit, and `levels` are in that of the data. */
const CALLS = {
  async forecast(input, backend) {
    const { upper, params } = await forecast(input, { model: 'ets', horizon: 3, backend });
    return { plain: [params.period], levels: upper };
  },
  async backtest(input, backend) {
    const { coverage, forecasts } = await backtest(input, { model: 'var', step: 9, backend });
    return { plain: [coverage], levels: forecasts.mean };
  },
  repair(input, backend) {
    const { changes } = repairSync(input, { zeros: 'keep', backend });
    return { plain: [changes.length], levels: changes.map(({ to }) => to).sort((a, b) => a - b) };
  },
  findPeriod: (input) => ({ plain: [findPeriod(input) ?? 1] }),
  decompose: (input, backend) => ({
    plain: [],
    levels: decompose(input, { backend }).trend.sort(),
  }),
  async findMotifs(input, backend) {
    const { motifs } = await findMotifs(input, { backend });
    return { plain: motifs.map(({ distance }) => distance) };
  },
};
const TIMED = Object.keys(CALLS);

Object.assign(CALLS, {
  acf: (values) => ({ plain: acf(values) }),
  pacf: (values) => ({ plain: pacf(values) }),
  adf: (values) => ({ plain: [adf(values).pValue] }),
  kpss: (values) => ({ plain: [kpss(values).statistic] }),
  ljungBox: (values) => ({ plain: [ljungBox(values).statistic] }),
  'change-finder with ar': detecting({ method: 'change-finder', model: 'ar' }),
  'discord by HOT SAX': detecting({ method: 'discord', algorithm: 'hot-sax', normalize: false }),
  'garch with gjr': detecting({ method: 'garch', variance: 'gjr', distribution: 't', q: 0 }),
  'pelt with lines': detecting({ method: 'pelt', cost: 'linear', minSize: 1 }),
});

describe.each(BACKENDS)('on %s', (backend) => {
  describe.each(Object.keys(CALLS))('%s', (name) => {
    const call = async (input) => ({ levels: [], ...(await CALLS[name](input, backend)) });

    test.each([
      ['a constant', steps(60, () => 42)],
      ['a line', steps(60, (t) => t / 10)],
      ['scattered ones and a 40', steps(300, (t) => (t === 250 ? 40 : +((t * t) % 29 === 1)))],
      ['a flat stretch', noise(300, 1, { mean: 5 }).fill(0, 100, 200)],
      ['one huge value', DAILY.with(200, -1e100)],
      ['gaps', GAPPY],
    ])('gives finite results for %s, and leaves it as it was', async (_, values) => {
      const given = values.slice();
      const { plain, levels } = await call(given);
      expect([...plain, ...levels].every(Number.isFinite)).toBe(true);
      expect(given).toEqual(values);
    });

    test.each([
      [1e-9, 0],
      [1e9, 0],
      [1, 1e9],
    ])('gives the same for the values times %d plus %d', async (factor, offset) => {
      const usual = await call(GAPPY);
      const { plain, levels } = await call(GAPPY.map((value) => value * factor + offset));
      expectClose(plain, usual.plain, 1e-5);
      expectClose(
        levels.map((level) => (level - offset) / factor),
        usual.levels,
        1e-3,
      );
    });

    test('names the row of an infinite value', () =>
      expectRejection(call(DAILY.with(7, -Infinity)), 'INVALID_INPUT', /row 7/));

    test.each([0, 1, 2, 6])('says what it needs when given %i values', (length) =>
      expectRejection(call(noise(length)), 'TOO_SHORT', /at least \d+ .*received \d$/),
    );
  });

  test.each(TIMED)('%s gives the same with the newest row first', async (name) => {
    const usual = await CALLS[name](GAPPY, backend);
    const reversed = { values: GAPPY.toReversed(), times: hourly(336).reverse() };
    expect(await CALLS[name](reversed, backend)).toEqual(usual);
  });
});

describe('missing values', () => {
  const holes = noise(20_000, 9);
  const halfOf = (values) => values.map((value, t) => (holes[t] > 0 ? Number.NaN : value));

  test('do not weaken a correlation', () => {
    const values = halfOf(autoregressive(20_000, 0.8));
    expectClose(acf(values, { lags: 2 }), [1, 0.8, 0.64], 0.04);
    expectClose(pacf(values, { lags: 3 }), [1, 0.8, 0, 0], 0.08);
  });

  test('leave the test for white noise its size', () => {
    const rejected = steps(400, (seed) => +(ljungBox(halfOf(noise(300, seed + 10))).pValue < 0.1));
    expect(rejected.reduce((sum, one) => sum + one) / 400).toBeCloseTo(0.1, 1);
  });

  test('do not count as rows when var chooses its lags', async () => {
    const columns = { a: noise(400, 1), b: noise(400, 2).fill(Number.NaN, 0, 360) };
    expect((await fit({ columns }, { model: 'var' })).params.lags).toBeLessThan(2);
  });
});

describe('train counts rows, not time steps', () => {
  const kept = (_, t) => t < 24 || t >= 120;
  const [values, times] = [DAILY.filter(kept), hourly(336).filter(kept)];
  const leading = (count) => ({ values: values.slice(0, count), times: times.slice(0, count) });

  test.each([false, true])('in prediction-error, with a fitted model: %s', async (isFitted) => {
    const forecaster = isFitted ? await fit(leading(150), { model: 'var' }) : { model: 'var' };
    const options = { method: 'prediction-error', train: 150, forecaster };
    const { scores, params } = detectSync({ values, times }, options);
    expect([scores.findIndex(Number.isFinite), params.train]).toEqual([150, 150]);
  });

  test('in the autoencoder', async () => {
    const options = { train: 100, hidden: 2 };
    const { threshold } = await oddbeat.trainAutoencoder({ values, times }, options);
    const blanked = DAILY.map((value, t) => (kept(value, t) ? value : Number.NaN));
    const same = await oddbeat.trainAutoencoder(blanked, { ...options, train: 196 });
    expect(threshold).toBe(same.threshold);
  });
});

test('a line is stationary around a linear trend', () => {
  expect(
    adf(
      steps(50, (t) => t / 10),
      { trend: 'linear' },
    ).pValue,
  ).toBe(0);
});

describe('update', () => {
  const line = steps(50, (t) => t);

  test('refuses rows that are out of order, though the model has no times', async () => {
    const model = await fit(line, { model: 'ets' });
    expectError(() => model.update([51, 50], [51, 50]), 'INVALID_INPUT', /row 1/);
    model.update([50, 51], [50, 51]);
    expectClose(model.forecast(1).mean, [52], 1e-6);
    expect(model.warnings.map(({ code }) => code)).toEqual(['TIMES_IGNORED']);
  });

  test.each([
    ['hours', (t) => t * HOUR, undefined],
    ['hours in a time zone', (t) => t * HOUR, 'Europe/Berlin'],
    ['months', (t) => Date.UTC(2000, Math.floor(t)) + (t % 1) * 28 * DAY, undefined],
  ])('keeps in step with %s when rows come too often', async (_, timeOf, timeZone) => {
    const model = await fit({ values: line, times: line.map(timeOf) }, { model: 'ets', timeZone });
    for (let t = 49; t < 55; t++) {
      for (const part of [0.2, 0.4, 0.8]) model.update([t + 1], [timeOf(t + part)]);
    }
    const { mean, times } = model.forecast(1);
    expect(times[0]).toBe(timeOf(56));
    expectClose(mean, [56], 1e-6);
    expect(model.warnings.map(({ code }) => code)).toEqual(['REPEATED_TIMES']);
  });

  test.each(['sarima', 'ets', 'var'])('of %s takes nothing that overflows', async (name) => {
    const tiny = autoregressive(80, 0.9).map((value) => value * 1e-250);
    const model = await fit({ values: tiny, times: hourly(80) }, { model: name });
    const before = model.snapshot();
    expectError(() => model.update([0, 1e100]), 'INVALID_INPUT', /overflow/);
    expect(model.snapshot()).toEqual(before);
  });
});

test.each([
  ['numbers', steps(40, (t) => 1.3 ** t + (t % 3)), /overflows/],
  ['dates', { values: noise(30), times: steps(30, (t) => Date.UTC(1700 + 10 * t)) }, /dates/],
])('a forecast past the largest %s is refused', (_, input, message) =>
  expectRejection(
    forecast(input, { model: 'var', lags: 1, horizon: 1e5 }),
    'LIMIT_EXCEEDED',
    message,
  ),
);

test.each([
  [{ method: 'extreme-value', sigmas: 2 }, /sigmas.*'z-score'/],
  [{ method: 'extreme-value', rule: 'z-score', risk: 0.01 }, /risk.*'peaks-over-threshold'/],
  [{ method: 'change-finder', fence: 2 }, /fence.*'line'/],
  [{ method: 'change-finder', model: 'line', sigmas: 3 }, /sigmas.*'sdar'/],
])('an option that would do nothing is refused: %o', (options, message) =>
  expectError(() => detectSync(DAILY, options), 'INVALID_OPTION', message),
);

test('compare skips a constant, records a failure, and scores the rest', async () => {
  const datasets = {
    constant: { values: steps(60, () => 42), labels: { rows: [3] } },
    short: { values: noise(6), labels: { rows: [3] } },
    gappy: { values: GAPPY, labels: { rows: [300] } },
  };
  const { skipped, rows } = await oddbeat.compare({ datasets, methods: ['decomposition'] });
  expect(skipped).toEqual(['constant']);
  expect(rows).toMatchObject([{ error: { code: 'TOO_SHORT' } }, { recall: 1, aucPr: 1 }]);
});

test.each([1, 2, 6])(
  'a generated series of %i rows has nothing to find, and no score',
  (length) => {
    const { values, labels } = oddbeat.generateSeries({ length });
    expect(oddbeat.evaluate({ flags: labels, scores: values }, labels)).toMatchObject({
      tn: length,
      f1: Number.NaN,
      aucPr: Number.NaN,
    });
  },
);
