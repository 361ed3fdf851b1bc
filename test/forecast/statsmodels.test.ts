// test/oracles/forecasting.py wrote the expectations.
import { readFileSync } from 'node:fs';
import * as oddbeat from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { BACKENDS, expectClose } from '../support/expect.js';

const oracle = JSON.parse(readFileSync('test/fixtures/forecasting.json', 'utf8'));
const widths = ({ mean, upper }) => upper.map((bound, step) => bound - mean[step]);

describe.each(BACKENDS)('sarima on %s', (backend) => {
  test.each(oracle.sarima)('$name', async (expected) => {
    const model = await oddbeat.fit(expected.values, {
      model: 'sarima',
      ...expected.options,
      nonNegative: false,
      backend,
    });
    const { ar, ma, seasonalAr, seasonalMa } = model.coefficients;
    expect(model.logLikelihood).toBeCloseTo(expected.logLikelihood, 4);
    expectClose([...ar, ...ma, ...seasonalAr, ...seasonalMa], expected.coefficients, 2e-4);
    const found = model.forecast(expected.mean.length);
    expectClose(found.mean, expected.mean, 1e-4);
    // statsmodels takes the estimates as exact, so its intervals are narrower by one factor.
    const count = model.residuals.filter(Number.isFinite).length;
    const estimated = expected.coefficients.length + Number(model.params.constant);
    const freedom = count - estimated;
    const student = 1 + (1.96 ** 2 + 1) / (4 * freedom);
    const factor = widths(found)[0] / widths(expected)[0];
    expect(factor).toBeCloseTo(student * Math.sqrt((count + estimated) / freedom), 2);
    expectClose(
      widths(found).map((width) => width / factor),
      widths(expected),
      2e-4,
    );
  });
});

test('var has the same coefficients, likelihood and intervals', async () => {
  const { columns, mean, upper, ...expected } = oracle.var;
  const model = await oddbeat.fit({ columns }, { model: 'var', lags: 2 });
  expect(model.logLikelihood).toBeCloseTo(expected.logLikelihood, 6);
  for (const name of ['intercept', 'ar', 'covariance']) {
    const ratios = model.coefficients[name].flat(2).map((value, i) => value / expected[name][i]);
    expectClose(
      ratios,
      ratios.map(() => 1),
      1e-8,
    );
  }
  Object.values(model.forecast(mean[0].length).columns).forEach((found, k) => {
    expectClose(found.mean, mean[k], 1e-8);
    expectClose(found.upper, upper[k], 1e-8);
  });
});

test.each(['aic', 'bic'])('var chooses the same lags by %s', async (criterion) => {
  const { columns, lags } = oracle.var;
  const model = await oddbeat.fit({ columns }, { model: 'var', maxLags: 6, criterion });
  expect(model.params.lags).toBe(lags[criterion]);
});

test('ets reaches the same maximum', async () => {
  const { values, logLikelihood, alpha, mean } = oracle.ets;
  const model = await oddbeat.fit(values, { model: 'ets', trend: 'linear', period: 4 });
  expect(model.logLikelihood).toBeCloseTo(logLikelihood, 1);
  expect(model.coefficients.alpha).toBeCloseTo(alpha, 2);
  expectClose(model.forecast(mean.length).mean, mean, 1e-3);
});

describe.each(oracle.diagnostics)('diagnostics of series %#', ({ values, acf, pacf, tests }) => {
  test('autocorrelations', () => {
    expectClose(oddbeat.acf(values, { lags: 12 }), acf, 1e-9);
    expectClose(oddbeat.pacf(values, { lags: 12 }), pacf, 1e-9);
  });

  test.each(tests)('%s %j', (name, options, statistic, pValue, lags) => {
    expect(oddbeat[name](values, options)).toEqual({
      statistic: expect.closeTo(statistic, 6),
      pValue: expect.closeTo(pValue, 8),
      lags,
    });
  });
});
