// The default networks, one for each series, on samples of two competitions.
import { forecast, type ModelOptions } from 'oddbeat';
import { loadForecastSet, scoreForecasts } from '../scorers/forecasts.js';
import { printTable } from '../table.js';

const SAMPLES = [
  ['m3_monthly', 80],
  ['m4_hourly', 16],
] as const;

const MODELS: Record<string, ModelOptions> = {
  sarima: { model: 'sarima' },
  'the base alone': { model: 'combination', calendar: false },
  lstm: { model: 'lstm' },
  gru: { model: 'gru' },
  'lstm, recursive': { model: 'lstm', strategy: 'recursive' },
};

export async function run(): Promise<void> {
  for (const [set, count] of SAMPLES) {
    const rows = [];
    for (const [name, options] of Object.entries(MODELS)) {
      const { mase, coverage, msis, wild, negative, refused } = await scoreForecasts(
        (input, { horizon }) => forecast(input, { ...options, horizon }),
        loadForecastSet(set, count),
      );
      rows.push([name, mase, coverage, msis, `${wild}, ${negative}, ${refused}`]);
    }
    const header = ['Model', 'MASE', 'Coverage', 'MSIS', 'Wild, negative, refused'];
    printTable(`${count} series of ${set}`, header, rows);
  }
}
