// Scores forecasts on the sets in data/forecast, as the M4 competition did.
import { readdirSync, readFileSync } from 'node:fs';
import { dataPath } from '../../datasets.js';
import { mean, sum } from './means.js';

const MONTHS: Record<string, number> = { P1M: 1, P3M: 3, P1Y: 12 };
const HOURS: Record<string, number> = { PT1H: 1, P1D: 24, P7D: 168 };
const LEVEL = 0.95;

export interface ForecastCase {
  name: string;
  period: number;
  horizon: number;
  start: string | null;
  /** An ISO 8601 duration. */
  step: string | null;
  train: (number | null)[];
  test: (number | null)[];
}

interface Forecasted {
  mean: ArrayLike<number>;
  lower: ArrayLike<number>;
  upper: ArrayLike<number>;
}

export type Forecaster = (
  input: { values: (number | null)[]; times?: number[] },
  options: { horizon: number },
) => Promise<Forecasted>;

/** Errors and coverage are means over the series. The last three count series. */
export interface ForecastScore {
  mase: number;
  smape: number;
  rmse: number;
  /** The share of values inside the 95% interval. */
  coverage: number;
  /** The mean scaled interval score at 95%. */
  msis: number;
  /** The error is over ten times both the seasonal naive one and the MASE scale. */
  wild: number;
  /** Forecast below zero, though the series never was. */
  negative: number;
  refused: number;
}

export function forecastSets(): string[] {
  return readdirSync(dataPath('data/forecast'))
    .filter((file) => file.endsWith('.jsonl'))
    .map((file) => file.slice(0, -'.jsonl'.length))
    .sort();
}

/** The whole set, or `count` of its series at even distances. */
export function loadForecastSet(name: string, count = Number.POSITIVE_INFINITY): ForecastCase[] {
  const lines = readFileSync(dataPath(`data/forecast/${name}.jsonl`), 'utf8')
    .trimEnd()
    .split('\n');
  const length = Math.min(count, lines.length);
  return Array.from({ length }, (_, index) =>
    JSON.parse(lines[Math.floor(((index + 0.5) * lines.length) / length)]),
  );
}

/** An unknown start becomes a made-up Monday, so a method cannot count on the true weekday. */
export function timesOf({ start, step, train }: ForecastCase): number[] | undefined {
  if (!step) return undefined;
  const first = new Date(start ?? '1990-01-01');
  return train.map((_, row) =>
    step in MONTHS
      ? Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + row * MONTHS[step])
      : first.getTime() + row * HOURS[step] * 3_600_000,
  );
}

function seasonalNaive({ train, test, period }: ForecastCase): number[] {
  return test.map(
    (_, ahead) =>
      train.findLast(
        (value, row) => value !== null && (train.length + ahead - row) % period === 0,
      ) ?? Number(train.at(-1)),
  );
}

function maseScale({ train, period }: ForecastCase): number {
  return mean(
    train.slice(period).flatMap((value, row) => {
      const before = train[row];
      return value === null || before === null ? [] : [Math.abs(value - before)];
    }),
  );
}

function scoreOne(series: ForecastCase, made: Forecasted | undefined): ForecastScore {
  const naive = seasonalNaive(series);
  const { mean: point, lower, upper } = made ?? { mean: naive, lower: naive, upper: naive };
  const over = (measure: (actual: number, ahead: number) => number): number =>
    mean(series.test.flatMap((actual, ahead) => (actual === null ? [] : [measure(actual, ahead)])));
  const scale = maseScale(series);
  const error = over((actual, h) => Math.abs(actual - point[h]));
  const naiveError = over((actual, h) => Math.abs(actual - naive[h]));
  const outside = (actual: number, h: number): number =>
    Math.max(0, lower[h] - actual, actual - upper[h]);
  const neverNegative = series.train.every((value) => value === null || value >= 0);
  return {
    mase: error / scale,
    smape: over(
      (actual, h) =>
        (200 * Math.abs(actual - point[h])) / (Math.abs(actual) + Math.abs(point[h]) || 1),
    ),
    rmse: Math.sqrt(over((actual, h) => (actual - point[h]) ** 2)),
    coverage: over((actual, h) => Number(outside(actual, h) === 0)),
    msis: over((actual, h) => upper[h] - lower[h] + (2 / (1 - LEVEL)) * outside(actual, h)) / scale,
    wild: Number(scale > 0 && error > 10 * Math.max(scale, naiveError)),
    negative: Number(neverNegative && Array.from(point).some((value) => value < 0)),
    refused: Number(!made),
  };
}

/** `forecast` is told no period. A series that it refuses gets the seasonal naive forecast. */
export async function scoreForecasts(
  forecast: Forecaster,
  corpus: readonly ForecastCase[],
): Promise<ForecastScore> {
  const scores: ForecastScore[] = [];
  for (const series of corpus) {
    const times = timesOf(series);
    const input = { values: series.train, ...(times && { times }) };
    const made = await forecast(input, { horizon: series.horizon }).catch(() => undefined);
    scores.push(scoreOne(series, made));
  }
  const finite = (field: keyof ForecastScore): number[] =>
    scores.map((score) => score[field]).filter(Number.isFinite);
  return {
    mase: mean(finite('mase')),
    smape: mean(finite('smape')),
    rmse: mean(finite('rmse')),
    coverage: mean(finite('coverage')),
    msis: mean(finite('msis')),
    wild: sum(finite('wild')),
    negative: sum(finite('negative')),
    refused: sum(finite('refused')),
  };
}
