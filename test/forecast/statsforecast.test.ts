// test/oracles/statsforecast_models.py wrote the expectations.
import { readFileSync } from 'node:fs';
import { fit } from 'oddbeat';
import { expect, test } from 'vitest';

const { series, cases } = JSON.parse(readFileSync('test/fixtures/statsforecast.json', 'utf8'));

// The largest relative difference of a forecast. Theta differs in its start-up, STL in its passes,
// and the search for ETS in statsforecast stops short of the maximum.
const TOLERANCES = {
  ar: 1e-6,
  intermittent: 1e-4,
  theta: 0.004,
  combination: 0.004,
  mstl: 0.01,
  ets: 0.025,
};

test.each(cases)('$options of the $series series', async (expected) => {
  const model = await fit(series[expected.series], expected.options);
  const gaps = model
    .forecast(expected.mean.length)
    .mean.map((value, t) => value / expected.mean[t] - 1);
  expect(Math.max(...gaps.map(Math.abs))).toBeLessThan(TOLERANCES[expected.options.model]);
  if (expected.logLikelihood === undefined) return;
  expect(model.logLikelihood).toBeGreaterThan(expected.logLikelihood - 0.1);
  // A higher peak counts only if the errors bear it out.
  const means = series[expected.series].map((value, t) => value - model.residuals[t]);
  const average = (of) => means.reduce((sum, mean, t) => sum + of(mean, t), 0) / means.length;
  const variance = average((mean, t) => (model.residuals[t] / mean) ** 2);
  const perValue = -Math.log(2 * Math.PI * Math.E * variance) / 2 - average(Math.log);
  expect(model.logLikelihood).toBeCloseTo(means.length * perValue, 6);
});
