import { forecast } from 'oddbeat';
import { expect, test } from 'vitest';
import {
  forecastSets,
  loadForecastSet,
  scoreForecasts,
} from '../../bench/accuracy/scorers/forecasts.js';
import { atLeast, atMost } from './guard.js';

// The set, the size of its sample, a measure of error with its ceiling, and the floor of coverage.
// Car parts are mostly zeros, on which MASE would reward a forecast of zero.
const GUARDS = [
  ['bike_daily', 16, 'mase', 1.115, 0.935],
  ['carparts', 200, 'rmse', 0.845, 0.925],
  ['m3_monthly', 150, 'mase', 0.875, 0.9],
  ['m3_other', 87, 'mase', 1.885, 0.92],
  ['m3_quarterly', 150, 'mase', 1.11, 0.85],
  ['m3_yearly', 215, 'mase', 2.97, 0.82],
  ['m4_hourly', 30, 'mase', 0.8, 0.93],
  ['prophet_daily', 12, 'mase', 1.5, 0.85],
  ['prophet_hourly', 4, 'mase', 0.92, 0.92],
] as const;

test('every set has a guard', () => {
  expect(GUARDS.map(([set]) => set)).toEqual(forecastSets());
});

test.each(GUARDS)('%s, %i series', async (set, count, measure, ceiling, coverage) => {
  const score = await scoreForecasts(forecast, loadForecastSet(set, count));
  atMost(`${set}, ${measure.toUpperCase()}`, score[measure], ceiling);
  atLeast(`${set}, coverage`, score.coverage, coverage);
  atMost(`${set}, refused`, score.refused, 0);
});
