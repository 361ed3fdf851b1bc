// The expected figures are those of R 4.2, and the p-values that Migliato (2021) published.
import { adf, backtest, fit } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { mccByWeight, monthlySeries } from '../../bench/accuracy/migliato.js';
import { readColumn } from '../../bench/datasets.js';
import { BACKENDS } from '../support/expect.js';

const [airline, milk, beer] = monthlySeries();

describe.each(BACKENDS)('sarima on %s', (backend) => {
  test.each([
    ['log', [0, 1, 1], [0, 1, 1], 244.6995, [-0.40183, -0.55694]],
    ['none', [0, 1, 1], [0, 1, 1], -507.5014, [-0.30867, -0.10745]],
    ['none', [4, 1, 2], [1, 1, 1], -500.1166, []],
    ['none', [2, 1, 1], [0, 1, 0], -504.9239, []],
  ])('%s %j %j', async (transform, order, seasonalOrder, logLikelihood, coefficients) => {
    const options = { model: 'sarima', order, seasonalOrder, period: 12, transform, backend };
    const model = await fit(airline.values, options);
    expect(model.logLikelihood).toBeCloseTo(logLikelihood, 2);
    const found = [...model.coefficients.ma, ...model.coefficients.seasonalMa];
    expect(found.slice(0, coefficients.length)).toEqual(
      coefficients.map((value) => expect.closeTo(value, 4)),
    );
  });
});

test.each([
  ['none', 2 * 4 + 2 * 504.9239],
  ['log', 2 * 3 - 2 * 244.6995],
])("the search reaches R's AIC with the transform %s", async (transform, aic) => {
  // R's likelihood has a large prior in place of an exact start, which moves its third decimal.
  expect((await fit(airline.values, { model: 'sarima', transform })).aic).toBeLessThan(aic + 0.01);
});

test('one-step forecasts of the last year of airline miss by 3.05%', async () => {
  const options = { model: 'sarima', order: [0, 1, 1], seasonalOrder: [0, 1, 1], transform: 'log' };
  expect((await backtest(airline.values, { ...options, train: 132 })).mape).toBeCloseTo(3.05, 1);
});

test.each([
  [airline.values, 0.9918],
  [milk.values, 0.6274],
  // The published figure is that of all 476 months, not of the 468 in the experiment.
  [readColumn('data/monthly/beer_production_australia.csv'), 0.1776],
])('the ADF p-value of series %#', (values, pValue) => {
  expect(Math.abs(adf(values).pValue - pValue)).toBeLessThan(1e-4);
});

test("the default has a mean MCC of 0.95 or more in Migliato's experiment", async () => {
  const scores = (
    await Promise.all([airline, milk, beer].map((series) => mccByWeight(series)))
  ).flat();
  expect(scores.reduce((sum, score) => sum + score) / 12).toBeGreaterThanOrEqual(0.95);
});
