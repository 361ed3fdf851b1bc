import { type BacktestOptions, backtest, detectSync, forecast } from 'oddbeat';
import { Random } from '../../../lib/core/random.js';
import { readColumn } from '../../datasets.js';
import { monthlySeries } from '../migliato.js';
import { printTable } from '../table.js';

async function outOfSample(): Promise<void> {
  const hourly = (path: string): Float64Array => readColumn(`data/${path}.csv`).slice(0, 24 * 70);
  const cases: [string, Float64Array, number][] = [
    ...monthlySeries().map(({ name, values }): [string, Float64Array, number] => [
      name,
      values,
      12,
    ]),
    ['electricity, hourly', hourly('electricity/vic_elec_hourly'), 24],
    ['ozone, hourly', hourly('air/marylebone_o3_2004'), 24],
    [
      'taxis, half-hourly',
      readColumn('data/nab/data/realKnownCause/nyc_taxi.csv').slice(0, 48 * 70),
      48,
    ],
    ['Apple, daily', readColumn('data/finance/aapl_daily_ohlcv.csv', 'Close'), 5],
  ];
  const rows = [];
  for (const [name, values, horizon] of cases) {
    const train = Math.floor(0.7 * values.length);
    const plan = { train, horizon, step: Math.ceil(horizon / 5), refitEvery: Math.ceil(train / 7) };
    const [auto, ets] = [
      await backtest(values, plan),
      await backtest(values, { ...plan, model: 'ets' } as BacktestOptions),
    ];
    const { period } = auto.params;
    rows.push([
      name,
      String(horizon),
      String(period),
      auto.mase,
      ets.mase,
      auto.noChange.mase,
      auto.coverage,
    ]);
  }
  const header = [
    'Series',
    'Horizon',
    'Last period',
    'auto',
    'ets',
    'No change',
    'Coverage of auto',
  ];
  printTable('Backtests over the last 30%: MASE', header, rows, 2);
}

type Process = (t: number, noise: number, memory: { ar: number; walk: number }) => number;
const wave = (t: number): number => Math.sin((Math.PI * t) / 6);
const PROCESSES: Record<string, Process> = {
  'white noise': (_, noise) => 10 + noise,
  'AR(1), 0.7': (_, __, { ar }) => ar,
  'random walk': (_, __, { walk }) => walk,
  'trend and noise': (t, noise) => 0.1 * t + noise,
  'season and AR(1)': (t, _, { ar }) => 10 * wave(t) + ar,
  'season, walk and noise': (t, noise, { walk }) => 10 * wave(t) + 0.5 * walk + noise,
  'growing season': (t, noise, { walk }) =>
    Math.exp(0.01 * t + 0.2 * wave(t) + 0.02 * (walk + noise)),
};

function simulate(process: Process, length: number, random: Random): Float64Array {
  const memory = { ar: 0, walk: 0 };
  return Float64Array.from({ length }, (_, t) => {
    memory.ar = 0.7 * memory.ar + random.normal();
    memory.walk += random.normal();
    return process(t, random.normal(), memory);
  });
}

async function simulated(): Promise<void> {
  const [runs, past, horizon, scored] = [400, 300, 12, 1000];
  const random = new Random(2024);
  const rows = [];
  for (const [name, process] of Object.entries(PROCESSES)) {
    let [inside, events] = [0, 0];
    for (let run = 0; run < runs; run++) {
      const values = simulate(process, past + scored, random);
      const { lower, upper } = await forecast(values.subarray(0, past), { horizon });
      inside += lower.filter(
        (low, t) => low <= values[past + t] && values[past + t] <= upper[t],
      ).length;
      if (run % 20 === 0)
        events += detectSync(values, { method: 'prediction-error', train: past }).events.length;
    }
    rows.push([name, (100 * inside) / (runs * horizon), events / (runs / 20)]);
  }
  const header = ['Process', 'Inside the 95% interval, %', 'False events in 1,000 points'];
  printTable(`Simulated series of ${past} values, with no options`, header, rows, 1);
}

export async function run(): Promise<void> {
  await outOfSample();
  await simulated();
}
