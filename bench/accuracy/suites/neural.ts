import { backtest, fit, type ModelOptions, type TuneGrid, tune } from 'oddbeat';
import { readColumn } from '../../datasets.js';
import { mccByWeight, monthlySeries, WEIGHTS } from '../migliato.js';
import { printTable } from '../table.js';

const SEEDS = [1, 2, 3];
const TEST_MONTHS = 12;
const VALIDATION_MONTHS = 48;
const REFIT_MONTHS = 24;
const NETWORKS = [
  'lstm',
  'stacked-lstm',
  'bidirectional-lstm',
  'bidirectional-dense-lstm',
  'conv-lstm',
] as const;
/** Martins's MAPE for each of NETWORKS, and for ARIMA. */
const MONTHLY = [
  { file: 'airline_passengers', published: [5.73, 4.94, 3.01, 2.93, 18.21], arima: 3.07 },
  { file: 'beer_production_australia', published: [5.7, 5.69, 5.68, 6.13, 15.51], arima: 6.25 },
];
const GRID: TuneGrid[] = [
  { difference: [1], window: [13], epochs: [15] },
  { difference: [12], window: [6], epochs: [15] },
  { difference: [[1, 12]], window: [24], epochs: [4, 15] },
];

const average = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value) / values.length;
const verdict = (met: boolean): string => (met ? 'met' : 'MISSED');

async function monthlyForecasts({
  file,
  published,
  arima,
}: (typeof MONTHLY)[number]): Promise<void> {
  const values = readColumn(`data/monthly/${file}.csv`);
  const train = values.length - TEST_MONTHS;
  const shared = { metric: 'mape', baseline: false } as const;
  const results = [];
  for (const model of NETWORKS) {
    // The search never sees the test months.
    const search = await tune(values.subarray(0, train), {
      ...{ ...shared, model, grid: GRID, repeats: 2, refitEvery: REFIT_MONTHS },
      ...{ timeSteps: 1, dropout: 0.3, validation: 0 },
      train: train - VALIDATION_MONTHS,
    });
    const test = await tune(values, {
      ...shared,
      ...search.best,
      grid: {},
      train,
      repeats: SEEDS.length,
    });
    results.push({ model, validation: search.trials[0].score, test: test.trials[0] });
  }
  const sarima = await backtest(values, { model: 'sarima', train });
  printTable(
    `${file}: one-step MAPE of the last ${TEST_MONTHS} months, in percent`,
    ['Model', 'Chosen', 'Validation', 'Test', 'Spread over seeds', 'Published'],
    [
      ...results.map(({ model, validation, test: { params, score, spread } }, index) => {
        const chosen = `difference ${params.difference}, ${params.epochs} epochs`;
        return [model, chosen, validation, score, spread, published[index]];
      }),
      ['sarima', '', '', sarima.mape, '', arima],
      ['no change', '', '', sarima.noChange.mape, '', ''],
    ],
    2,
  );
  const [{ model, test }] = results.toSorted((left, right) => left.validation - right.validation);
  const target = Math.min(...published);
  console.log(
    `\nBest on validation: ${model}, ${test.score.toFixed(2)}. Target ${target} ${verdict(test.score <= target)}.`,
  );
}

async function plantedOutliers(model: 'lstm' | 'gru'): Promise<void> {
  const rows = [];
  const all: number[] = [];
  for (const series of monthlySeries()) {
    const usual: number[][] = [];
    const asPublished: number[][] = [];
    for (const seed of SEEDS) {
      const forecaster = await fit(series.values.subarray(0, series.train), { model, seed });
      usual.push(await mccByWeight(series, { forecaster }));
      const rule = { threshold: 'max-train-error', feedback: 'corrected' };
      asPublished.push(await mccByWeight(series, { forecaster, ...rule }));
    }
    const means = (runs: number[][]): number[] =>
      WEIGHTS.map((_, at) => average(runs.map((run) => run[at])));
    const cells = [means(usual), means(asPublished), series.published[model]];
    rows.push([series.name, ...cells.map((mccs) => mccs.map((mcc) => mcc.toFixed(2)).join(' '))]);
    all.push(...usual.flat());
  }
  printTable(
    `Migliato's experiment with ${model}: MCC at w = ${WEIGHTS.join(', ')}`,
    ['Series', 'Default threshold', 'Published threshold', 'Published'],
    rows,
  );
  console.log(
    `\nMean with the default: ${average(all).toFixed(3)}. Target 0.9 ${verdict(average(all) >= 0.9)}.`,
  );
}

/** As many days as Martins had of another share. */
const STOCK_DAYS = 458;
const STOCK_COLUMNS = ['Open', 'High', 'Low', 'Close', 'Adj_Close', 'Volume'];
/** Martins's MAPE for the volume alone. */
const STOCK_MODELS = {
  lstm: 23.92,
  'stacked-lstm': 29.89,
  'bidirectional-lstm': 26.05,
  'dense-lstm': 20.28,
  var: 25.06,
};

async function stocks(): Promise<void> {
  const read = (name: string): Float64Array =>
    readColumn('data/finance/aapl_daily_ohlcv.csv', name).slice(-STOCK_DAYS);
  const columns = Object.fromEntries(STOCK_COLUMNS.map((name) => [name, read(name)]));
  const rows = [];
  let noChange: number[] = [];
  for (const [name, published] of Object.entries(STOCK_MODELS)) {
    const model = name as ModelOptions['model'];
    const options = { model, grid: {}, baseline: false, repeats: SEEDS.length } as const;
    const all = await tune({ columns }, options);
    const alone = await tune({ columns }, { ...options, target: 'Volume' });
    const mapes = (errors: typeof all.noChange): number[] =>
      STOCK_COLUMNS.map((column) => errors.columns[column].mape);
    rows.push([name, ...mapes(all.trials[0]), alone.trials[0].mape, published]);
    noChange = [...mapes(all.noChange), alone.noChange.mape];
  }
  printTable(
    `AAPL: one-step MAPE of the last fifth of ${STOCK_DAYS} days, in percent`,
    ['Model', ...STOCK_COLUMNS, 'Volume as target', 'Published (GE volume)'],
    [...rows, ['no change', ...noChange, '']],
    2,
  );
}

export async function run(): Promise<void> {
  for (const series of MONTHLY) await monthlyForecasts(series);
  for (const model of ['lstm', 'gru'] as const) await plantedOutliers(model);
  await stocks();
  console.log(`
Departures from the published training: one layer of 16 units (two if stacked), batches of 32, Adam
at 0.01, no state between windows, and logarithms where the data suit them. The monthly forecasts
choose among 4 settings, not 54. The other runs take the defaults: window and differences from the
data, 4 time steps, and at most 100 epochs with patience 10. Figures are means over ${SEEDS.length} seeds.`);
}
