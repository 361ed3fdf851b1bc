// One network for all of M3's monthly series, which sees no test span. Its defaults were chosen on
// every other series, so the rest are scored by themselves too.
import { fit, forecast } from 'oddbeat';
import { type Forecaster, loadForecastSet, scoreForecasts, timesOf } from '../scorers/forecasts.js';
import { printTable } from '../table.js';

export async function run(): Promise<void> {
  const corpus = loadForecastSet('m3_monthly');
  const network = await fit(
    corpus.map((series) => ({ values: series.train, times: timesOf(series) })),
    { model: 'lstm' },
  );
  const forecasters: Record<string, Forecaster> = {
    'the base alone': (input, options) =>
      forecast(input, { ...options, model: 'combination', calendar: false }),
    'one lstm': network.forecast,
  };
  const halves = [0, 1].map((half) => corpus.filter((_, index) => index % 2 === half));
  const rows = [];
  for (const [name, forecaster] of Object.entries(forecasters)) {
    const seen = await scoreForecasts(forecaster, halves[0]);
    const rest = await scoreForecasts(forecaster, halves[1]);
    const both = (field: 'mase' | 'coverage' | 'msis'): number => (seen[field] + rest[field]) / 2;
    rows.push([name, both('mase'), rest.mase, both('coverage'), both('msis')]);
  }
  const header = ['Model', 'MASE', 'MASE of the rest', 'Coverage', 'MSIS'];
  printTable(`${corpus.length} series of m3_monthly, on ${network.training.trainer}`, header, rows);
}
