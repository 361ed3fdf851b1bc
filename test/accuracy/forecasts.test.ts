import { forecast } from 'oddbeat';
import { expect, test } from 'vitest';
import {
  type Forecaster,
  forecastSets,
  loadForecastSet,
  scoreForecasts,
} from '../../bench/accuracy/scorers/forecasts.js';
import { atLeast, atMost } from './guard.js';

// The set, the size of its sample, a measure of error with its ceiling, and the floor of coverage.
// Car parts are mostly zeros, on which MASE would reward a forecast of zero.
const GUARDS = [
  ['bike_daily', 16, 'mase', 1.035, 0.94],
  ['carparts', 200, 'rmse', 0.78, 0.95],
  ['m3_monthly', 150, 'mase', 0.8, 0.94],
  ['m3_other', 87, 'mase', 1.73, 0.94],
  ['m3_quarterly', 150, 'mase', 1.06, 0.93],
  ['m3_yearly', 215, 'mase', 2.51, 0.91],
  ['m4_hourly', 30, 'mase', 0.77, 0.93],
  ['prophet_daily', 12, 'mase', 1.13, 0.91],
  ['prophet_hourly', 8, 'mase', 0.73, 0.91],
] as const;

test('every set has a guard', () => {
  expect(GUARDS.map(([set]) => set)).toEqual(forecastSets());
});

test.each(GUARDS)('%s, %i series', async (set, count, measure, ceiling, coverage) => {
  const score = await scoreForecasts(forecast, loadForecastSet(set, count));
  atMost(`${set}, ${measure.toUpperCase()}`, score[measure], ceiling);
  atLeast(`${set}, coverage`, score.coverage, coverage);
  atMost(`${set}, coverage`, score.coverage, 0.98);
  atMost(`${set}, wild, negative or refused`, score.wild + score.negative + score.refused, 0);
});

test("M4's H248 stays near its values at the period 168", async () => {
  const series = loadForecastSet('m4_hourly').filter(({ name }) => name === 'H248');
  const weekly: Forecaster = (input, options) => forecast(input, { ...options, period: 168 });
  atMost('H248 at 168, MASE', (await scoreForecasts(weekly, series)).mase, 2);
});
