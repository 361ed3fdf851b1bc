import { fit, forecast } from 'oddbeat';
import { test } from 'vitest';
import {
  loadForecastSet,
  scoreForecasts,
  timesOf,
} from '../../bench/accuracy/scorers/forecasts.js';
import { atLeast, atMost } from './guard.js';

// The model, the set, the size of its sample, and the ceiling of its MASE over SARIMA's.
test.each([
  ['lstm', 'm3_monthly', 10, 0.8],
  ['gru', 'm4_hourly', 3, 0.85],
] as const)('the default %s on %s, %i series', async (model, set, count, ceiling) => {
  const corpus = loadForecastSet(set, count);
  const score = (name) =>
    scoreForecasts((input, { horizon }) => forecast(input, { horizon, model: name }), corpus);
  const [network, sarima] = [await score(model), await score('sarima')];
  atMost(`${model}, ${set}, MASE over SARIMA's`, network.mase / sarima.mase, ceiling);
  atLeast(`${model}, ${set}, coverage`, network.coverage, 0.9);
  atMost(`${model}, ${set}, wild or refused`, network.wild + network.refused, 0);
});

test('one network for 100 monthly series improves on its base', async () => {
  const corpus = loadForecastSet('m3_monthly', 100);
  const inputs = corpus.map((series) => ({ values: series.train, times: timesOf(series) }));
  const base = { model: 'theta', period: 12 } as const;
  const network = await fit(inputs, { model: 'gru', base, members: 1, epochs: 5, validation: 0 });
  const shared = await scoreForecasts(network.forecast, corpus);
  const alone = await scoreForecasts(
    (input, { horizon }) => forecast(input, { ...base, horizon }),
    corpus,
  );
  atMost("shared gru, MASE over its base's", shared.mase / alone.mase, 1);
  atLeast('shared gru, coverage', shared.coverage, 0.9);
});
