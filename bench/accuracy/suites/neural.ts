// The networks at their defaults, on the experiments of Martins (2024) and Migliato (2021).
import { fit, type ModelOptions, tune } from 'oddbeat';
import { readColumn } from '../../datasets.js';
import { journaled } from '../journal.js';
import { listed, mccByWeight, monthlySeries, WEIGHTS } from '../migliato.js';
import { mean } from '../scorers/means.js';
import { printTable } from '../table.js';

/** Far enough apart that no two runs share a member. */
const SEEDS = [1, 101, 201];
const BACKTEST = { grid: {}, metric: 'mape', baseline: false, repeats: SEEDS.length } as const;

const TEST_MONTHS = 12;
const MONTHLY_FILES = ['airline_passengers', 'beer_production_australia'];
const MONTHLY_MODELS = [
  'lstm',
  'stacked-lstm',
  'bidirectional-lstm',
  'bidirectional-dense-lstm',
  'conv-lstm',
] as const;

async function monthlyForecasts(): Promise<void> {
  const rows = [];
  for (const model of MONTHLY_MODELS) {
    const mapes = [];
    for (const file of MONTHLY_FILES) {
      const values = readColumn(`data/monthly/${file}.csv`);
      const options = { ...BACKTEST, model, train: values.length - TEST_MONTHS };
      const measure = async (): Promise<number> => (await tune(values, options)).trials[0].score;
      mapes.push(await journaled({ file, options }, measure));
    }
    rows.push([model, ...mapes]);
  }
  const title = `One-step MAPE of the last ${TEST_MONTHS} months, in percent`;
  printTable(title, ['Model', ...MONTHLY_FILES], rows, 2);
}

async function plantedOutliers(): Promise<void> {
  const rows = [];
  for (const series of monthlySeries()) {
    const cells = [];
    for (const model of ['lstm', 'gru'] as const) {
      const runs: number[][] = [];
      for (const seed of SEEDS) {
        const measure = async (): Promise<number[]> => {
          const forecaster = await fit(series.values.subarray(0, series.train), { model, seed });
          return mccByWeight(series, { forecaster });
        };
        runs.push(await journaled({ series: series.name, model, seed }, measure));
      }
      cells.push(listed(WEIGHTS.map((_, at) => mean(runs.map((run) => run[at])))));
    }
    rows.push([series.name, ...cells]);
  }
  const title = `Migliato's outliers: MCC at w = ${WEIGHTS.join(', ')}, and the mean`;
  printTable(title, ['Series', 'lstm', 'gru'], rows);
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
    const options = { ...BACKTEST, model: name as ModelOptions['model'] };
    const measured = await journaled({ days: STOCK_DAYS, options }, async () => {
      const all = await tune({ columns }, options);
      const alone = await tune({ columns }, { ...options, target: 'Volume' });
      const mapes = (errors: typeof all.noChange): number[] =>
        STOCK_COLUMNS.map((column) => errors.columns[column].mape);
      return {
        model: [...mapes(all.trials[0]), alone.trials[0].mape],
        noChange: [...mapes(all.noChange), alone.noChange.mape],
      };
    });
    rows.push([name, ...measured.model, published]);
    noChange = measured.noChange;
  }
  printTable(
    `AAPL: one-step MAPE of the last fifth of ${STOCK_DAYS} days, in percent`,
    ['Model', ...STOCK_COLUMNS, 'Volume as target', 'Published (GE volume)'],
    [...rows, ['no change', ...noChange, '']],
    2,
  );
}

export async function run(): Promise<void> {
  await monthlyForecasts();
  await plantedOutliers();
  await stocks();
  console.log(`\nFigures are means over ${SEEDS.length} seeds.`);
}
