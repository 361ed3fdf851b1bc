import { type FitOptions, fit, forecast, forecastMany } from 'oddbeat';
import { firstRelease } from '../baseline.js';
import { backendRace, type Case, type Figure } from '../case.js';
import { forecastSample, SAMPLE_NAMES } from '../forecast-samples.js';
import { metric, sales } from '../series.js';
import { timeInTurn } from '../timing.js';

type Orders = { order: number[]; seasonalOrder: number[]; period: number };
const LARGE: Orders = { order: [4, 1, 2], seasonalOrder: [1, 1, 1], period: 12 };
const DAILY: Orders = { order: [1, 0, 1], seasonalOrder: [0, 1, 1], period: 24 };
const label = ({ order, seasonalOrder }: Orders): string => `(${order})(${seasonalOrder})`;

function race(name: string, make: () => Float64Array, options: object, target?: number): Case {
  return backendRace(`sarima ${name}`, target, () => {
    const values = make();
    return (backend) =>
      fit(values, { model: 'sarima', ...options, backend, threads: 1 } as FitOptions);
  });
}

const gappy = (): Float64Array =>
  metric(2000).map((value, t) => (t % 97 === 5 ? Number.NaN : value));

function fleet(manner: string, singly: (series: Float64Array[]) => Promise<unknown>): Case {
  return {
    name: `forecastMany, 50 series of 120 points, ${manner}`,
    labels: ['one call', 'a call for each'],
    prepare() {
      const series = Array.from({ length: 50 }, (_, k) => sales(120 + k).subarray(k));
      return { fast: () => forecastMany(series, { horizon: 12 }), slow: () => singly(series) };
    },
  };
}

function againstRelease(set: keyof typeof SAMPLE_NAMES, count: number, target?: number): Case {
  const name = `first release: forecast, ${count} ${SAMPLE_NAMES[set]} series`;
  return {
    name,
    async measure(): Promise<Figure[]> {
      const { forecastAll, mase } = forecastSample(set, count);
      const calls = [{ forecast }, await firstRelease()].map(
        (library) => () => forecastAll(library),
      );
      const errors = [await mase(await calls[0]()), await mase(await calls[1]())];
      const seconds = await timeInTurn(calls);
      const own = ['today', 'released'].flatMap((side, k) => [
        { name: `${name}, ${side}`, value: (1000 * seconds[k]) / count, unit: 'ms a series' },
        { name: `${name}, ${side}`, value: errors[k], unit: 'MASE' },
      ]);
      const ratio = { name, value: seconds[1] / seconds[0], unit: 'times as fast' };
      return [...own, { ...ratio, ...(target && { atLeast: target }) }];
    },
  };
}

export const cases: Case[] = [
  againstRelease('m4_hourly', 30, 3),
  againstRelease('m3_monthly', 150),
  fleet('in turn', async (series) => {
    for (const values of series) await forecast(values, { horizon: 12 });
  }),
  fleet('at once', (series) =>
    Promise.all(series.map((values) => forecast(values, { horizon: 12 }))),
  ),
  backendRace('default forecast, 960 hours', undefined, () => {
    const values = metric(960);
    return (backend) => forecast(values, { horizon: 48, backend, threads: 1 });
  }),
  race(`${label(LARGE)}, 144 points`, () => sales(144), LARGE, 2),
  race(`${label(DAILY)}, 10,000 points`, () => metric(10_000), DAILY, 2),
  race(`${label(DAILY)}, 2,000 points with gaps`, gappy, DAILY, 2),
  race('with automatic orders, 468 points', () => sales(468), { period: 12 }, 2),
];
