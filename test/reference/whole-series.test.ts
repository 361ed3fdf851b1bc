import { decompose, detectSync } from 'oddbeat';
import { describe, expect, test } from 'vitest';
import { readColumn } from '../../bench/datasets.js';
import { applyFences, boxplotFences } from '../../lib/math/fences.js';
import { lineResiduals } from '../../lib/math/windows.js';
import { BACKENDS, expectClose, flaggedRows } from '../support/expect.js';
import { ALL_SERIES, DETAILED_SERIES, referenceFlags, referenceSeries } from './support.js';

const SEASONS = {
  nyc_taxi: { period: 48, trendWindow: 672 },
  ec2: { period: 288, trendWindow: 2016 },
};
const seasonOf = (series) => SEASONS[series] ?? { period: 60, trendWindow: 750.5 };
const RUNS = {
  na: { method: 'adaptive-normalization', window: 50, fence: 1.5 },
  scp: { method: 'seminal-change-point', window: 50, fence: 1.5 },
  cf: { method: 'change-finder', model: 'line', window: 5 },
};
const published = (series, column) => readColumn(`reference/scores_${series}.csv`, column);
const scoresOf = (sizes, settings) => applyFences(sizes, boxplotFences(sizes, 1, settings)).scores;

describe.each(BACKENDS)('decomposition on %s', (backend) => {
  // On Tp, R's robustness scale sinks to rounding noise, which then decides its flags.
  const settled = (series) => series !== 'Tp';
  const run = (series) =>
    detectSync(referenceSeries(series), {
      method: 'decomposition',
      ...seasonOf(series),
      fence: 3,
      maxAnomalies: 0.2,
      backend,
    });

  test.each(ALL_SERIES.filter(settled))('flags the rows that R does on %s', (series) => {
    expect(flaggedRows(run(series).flags)).toEqual(referenceFlags('de', series));
  });

  test.each(DETAILED_SERIES.filter(settled))('has the remainder that R has on %s', (series) => {
    const values = referenceSeries(series);
    const remainder = published(series, 'de_remainder');
    expectClose(decompose(values, { ...seasonOf(series), backend }).remainder, remainder, 2e-5);
    expectClose(run(series).scores, scoresOf(remainder), 1e-4);
  });

  test('is steady on Tp, where R is not', () => {
    const values = referenceSeries('Tp');
    const options = { method: 'decomposition', ...seasonOf('Tp'), backend };
    const nudged = values.map((value, t) => value * (1 + 1e-15 * (t % 3)));
    expect(detectSync(nudged, options).flags).toEqual(detectSync(values, options).flags);
  });
});

describe.each(Object.keys(RUNS))('%s', (name) => {
  test.each(ALL_SERIES)('flags the rows that R does on %s', (series) => {
    const { flags } = detectSync(referenceSeries(series), RUNS[name]);
    expect(flaggedRows(flags)).toEqual(referenceFlags(name, series));
  });
});

test.each(ALL_SERIES)('change-finder has the change points that R has on %s', (series) => {
  const { events } = detectSync(referenceSeries(series), RUNS.cf);
  const starts = events.filter(({ kind }) => kind === 'change-point').map(({ start }) => start);
  expect(starts).toEqual(referenceFlags('cf_changepoints', series));
});

describe.each(DETAILED_SERIES)(
  "scores are R's statistics in interquartile ranges on %s",
  (series) => {
    const values = referenceSeries(series);

    test('seminal-change-point', () => {
      expectClose(detectSync(values, RUNS.scp).scores, scoresOf(published(series, 'scp_d')), 1e-9);
    });

    test('change-finder', () => {
      const squares = lineResiduals(values).map((error, t) => (t > 0 ? error ** 2 : Number.NaN));
      const second = scoresOf(published(series, 'cf_u'), { upperOnly: true });
      const expected = scoresOf(squares, { upperOnly: true }).map((score, t) =>
        Math.max(score, second[t] || 0),
      );
      expectClose(detectSync(values, RUNS.cf).scores, expected, 1e-9);
    });
  },
);
