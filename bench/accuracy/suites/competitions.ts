import { forecast } from 'oddbeat';
import { forecastSets, loadForecastSet, scoreForecasts } from '../scorers/forecasts.js';
import { printTable } from '../table.js';

export async function run(): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const set of forecastSets()) {
    const corpus = loadForecastSet(set);
    const { mase, smape, rmse, coverage, msis, wild, negative, refused } = await scoreForecasts(
      forecast,
      corpus,
    );
    const failures = `${wild}, ${negative}, ${refused}`;
    rows.push([set, String(corpus.length), mase, smape, rmse, coverage, msis, failures]);
  }
  printTable(
    'The default forecast, told no period',
    ['Set', 'Series', 'MASE', 'sMAPE', 'RMSE', 'Coverage', 'MSIS', 'Wild, negative, refused'],
    rows,
  );
}
