import { backtest, configurePool, fit, tune } from 'oddbeat';
import { expect, test } from 'vitest';
import { readGrid } from '../../lib/models/tuning/grid.js';
import { noise, seasonal } from '../support/series.js';
import { QUICK } from './support.js';

const values = seasonal(120, 12);

test('ranks the points by their mean error over seeds, beside the baselines', async () => {
  const fractions = [];
  const fixed = { ...QUICK, learningRate: 1e-4, train: 100 };
  const grid = { difference: [1, 12], window: [4, 200] };
  const onProgress = (fraction) => fractions.push(fraction);
  const result = await tune(values, { ...fixed, grid, repeats: 2, metric: 'mae', onProgress });

  expect(result.trials.map(({ options }) => options.difference)).toEqual([12, 1]);
  const runs = [];
  for (const seed of [1, 2])
    runs.push(await backtest(values, { ...result.best, train: 100, seed }));
  expect(result.trials[0].score).toBeCloseTo((runs[0].mae + runs[1].mae) / 2, 12);
  expect(result.trials[0].rmse).toBeCloseTo((runs[0].rmse + runs[1].rmse) / 2, 12);
  expect(result.trials[0].spread).toBeCloseTo(Math.abs(runs[0].mae - runs[1].mae) / Math.SQRT2, 12);
  expect(result.noChange.mae).toBe(runs[0].noChange.mae);
  expect(result.baseline.mae).toBe((await backtest(values, { model: 'sarima', train: 100 })).mae);
  expect(result.failures).toMatchObject(
    new Array(2).fill({ code: 'TOO_SHORT', options: { window: 200 } }),
  );
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.length).toBeGreaterThanOrEqual(9);
  expect(fractions.at(-1)).toBe(1);
  expect((await fit(values, result.best)).params).toMatchObject({ difference: 12, window: 4 });

  configurePool({ workers: 1 });
  expect(await tune(values, { ...fixed, grid, repeats: 2, metric: 'mae' })).toEqual(result);
});

test('lets every column count alike, and takes a list of grids', async () => {
  const columns = { small: values, large: noise(120, 2, { spread: 1e9 }) };
  const grid = [{ model: ['var'], lags: [0, 6] }, { model: ['ets'] }];
  const { trials, baseline, noChange } = await tune({ columns }, { grid });
  const ratio = (name) => trials[0].columns[name].rmse / noChange.columns[name].rmse;
  expect(trials[0].score).toBeCloseTo((ratio('small') + ratio('large')) / 2, 12);
  expect(trials).toHaveLength(3);
  expect(trials[2].options).toEqual({ model: 'var', lags: 0 });
  expect(baseline.params.model).toBe('var');
});

test('does without a baseline that fails or is turned off', async () => {
  const grid = { model: ['ets'] };
  const failed = await tune(values, { grid, baseline: { model: 'var', lags: 400 } });
  expect(failed.warnings).toMatchObject([{ code: 'BASELINE_FAILED' }]);
  expect(await tune(values, { grid, baseline: false })).toEqual({ ...failed, warnings: [] });
});

test('can be cancelled', async () => {
  const stop = new AbortController();
  const options = { ...QUICK, signal: stop.signal, onProgress: () => stop.abort() };
  await expect(tune(values, { ...options, grid: { window: [2, 3, 4] } })).rejects.toMatchObject({
    code: 'ABORTED',
  });
});

const many = Array.from({ length: 101 }, (_, i) => i + 1);

test.each([
  [{}, 'INVALID_OPTION', /grid/],
  [{ grid: { model: 'gru' } }, 'INVALID_OPTION', /grid.model/],
  [{ grid: { model: ['gru'], windwo: [3] } }, 'INVALID_OPTION', /windwo/],
  [{ model: 'gru', grid: { model: ['lstm'] } }, 'INVALID_OPTION', /both/],
  [{ grid: { model: ['ets'] }, baseline: 'sarima' }, 'INVALID_OPTION', /baseline/],
  [{ model: 'gru', grid: { units: many, window: many } }, 'LIMIT_EXCEEDED', /grid/],
  [{ model: 'gru', grid: { window: [300] } }, 'TOO_SHORT', /Every point/],
])('refusal %#', async (options, code, message) => {
  await expect(tune(values, options)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('refuses to rank by a percentage of zeros', async () => {
  const options = { grid: { model: ['ets'] }, metric: 'mape', baseline: false };
  await expect(tune(values.slice().fill(0, 90), options)).rejects.toThrow(/mape is undefined/);
});

test.each([
  [{}, [1, 6, 11]],
  [{ members: 2, seed: 10 }, [10, 12, 14]],
  [{ strategy: 'recursive' }, [1, 2, 3]],
])('the repeats of %j share no member', (options, seeds) => {
  const [{ runs }] = readGrid({ model: ['gru'] }, options, 3);
  expect(runs.map((run) => run.options.seed)).toEqual(seeds);
});
