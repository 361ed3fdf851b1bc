// Fixed samples of the forecasting competitions, on which speed and accuracy are measured together.
import {
  type Forecaster,
  loadForecastSet,
  scoreForecasts,
  timesOf,
} from './accuracy/scorers/forecasts.js';

type Library = Pick<typeof import('oddbeat'), 'forecast'>;
type Forecast = Awaited<ReturnType<Forecaster>>;

export interface ForecastSample {
  series: Float64Array[];
  /** The default forecast of each series, one after another and on one thread. It is told no period. */
  forecastAll(library: Library): Promise<Forecast[]>;
  mase(forecasts: readonly Forecast[]): Promise<number>;
}

export const SAMPLE_NAMES = { m4_hourly: 'M4 hourly', m3_monthly: 'M3 monthly' };

export function forecastSample(set: keyof typeof SAMPLE_NAMES, count: number): ForecastSample {
  const corpus = loadForecastSet(set, count);
  const [{ horizon }] = corpus;
  const inputs = corpus.map((one) => ({
    values: Float64Array.from(one.train, (value) => value ?? Number.NaN),
    times: timesOf(one),
  }));
  return {
    series: inputs.map(({ values }) => values),
    async forecastAll({ forecast }): Promise<Forecast[]> {
      const forecasts: Forecast[] = [];
      for (const input of inputs) forecasts.push(await forecast(input, { horizon, threads: 1 }));
      return forecasts;
    },
    async mase(forecasts): Promise<number> {
      let next = 0;
      return (await scoreForecasts(async () => forecasts[next++], corpus)).mase;
    },
  };
}
