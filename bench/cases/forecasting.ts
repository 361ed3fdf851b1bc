import { type FitOptions, fit, forecast, forecastMany } from 'oddbeat';
import { backendRace, type Case } from '../case.js';
import { metric, sales } from '../series.js';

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

const fleet: Case = {
  name: 'forecastMany, 50 series of 120 points',
  labels: ['one call', 'a call for each'],
  prepare() {
    const series = Array.from({ length: 50 }, (_, k) => sales(120 + k).subarray(k));
    async function slow(): Promise<void> {
      for (const values of series) await forecast(values, { horizon: 12 });
    }
    return { fast: () => forecastMany(series, { horizon: 12 }), slow };
  },
};

export const cases: Case[] = [
  fleet,
  race(`${label(LARGE)}, 144 points`, () => sales(144), LARGE, 2),
  race(`${label(DAILY)}, 10,000 points`, () => metric(10_000), DAILY, 2),
  race(`${label(DAILY)}, 2,000 points with gaps`, gappy, DAILY, 2),
  race('with automatic orders, 468 points', () => sales(468), { period: 12 }, 2),
];
