import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { type FitOptions, fit } from 'oddbeat';
import { Progress } from '../../lib/core/progress.js';
import { Random } from '../../lib/core/random.js';
import {
  armaLikelihoods,
  LIKELIHOOD_SLOTS,
  RESCALE,
} from '../../lib/kernels/ts/arma-likelihood.js';
import { difference } from '../../lib/math/stationarity.js';
import { gaussianLikelihood } from '../../lib/models/criteria.js';
import { backendRace, type Case } from '../case.js';
import { metric } from '../series.js';

const require = createRequire(import.meta.url);

/** Monthly sales: a season whose swings grow with a wandering, rising level. */
function sales(length: number): Float64Array {
  const random = new Random(1);
  let level = 5;
  return Float64Array.from({ length }, (_, t) => {
    level += 1.5 / length + 0.02 * random.normal();
    return Math.exp(level + 0.2 * Math.sin((Math.PI * t) / 6) + 0.02 * random.normal());
  });
}

type Orders = { order: number[]; seasonalOrder: number[]; period: number };
const SMALL: Orders = { order: [0, 1, 1], seasonalOrder: [0, 1, 1], period: 12 };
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

/**
 * The exact log-likelihood at the coefficients of the npm package `arima`, which gives them only in
 * print. Where it has not converged, the figure that it prints itself is not the exact one.
 */
function peerLikelihood(values: number[], options: object, orders: Orders): number {
  const [path, settings, data] = [
    require.resolve('arima'),
    { ...options, verbose: true },
    values,
  ].map((argument) => JSON.stringify(argument));
  const script = `new (require(${path}))(${settings}).train(${data})`;
  const summary = execFileSync(process.execPath, ['-e', script], { encoding: 'utf8' });
  const printed = [...summary.matchAll(/^S?(AR|MA)\d+ +(\S+)/gm)];
  const point = printed.map(([, kind, value]) => (kind === 'MA' ? -1 : 1) * Number(value));
  const [[p, , q], [P, , Q]] = [orders.order, orders.seasonalOrder];
  const changes = difference(difference(Float64Array.from(values), 1), orders.period);
  const sums = new Float64Array(LIKELIHOOD_SLOTS);
  const lags = Int32Array.of(p, q, P, Q, orders.period);
  armaLikelihoods(changes, lags, Float64Array.of(...point, 0), sums, new Progress().cells);
  const logVariances = Math.log(sums[1]) + sums[2] * Math.log(RESCALE);
  return gaussianLikelihood(Math.log(sums[0] / changes.length), changes.length) - logVariances / 2;
}

/** `orders` has one difference of each kind. */
function peerRace(orders: Orders, length: number): Case {
  return {
    name: `sarima ${label(orders)}, ${length} points, beside npm arima`,
    target: 3,
    labels: ['oddbeat', 'arima'],
    async prepare() {
      const values = Array.from(sales(length));
      const [[p, d, q], [P, D, Q]] = [orders.order, orders.seasonalOrder];
      const options = { p, d, q, P, D, Q, s: orders.period };
      const peer = new (require('arima'))(options);
      const fast = (): ReturnType<typeof fit> =>
        fit(values, { model: 'sarima', ...orders, threads: 1 });
      const ours = Number((await fast()).logLikelihood);
      const theirs = peerLikelihood(values, options, orders);
      // NaN means that the peer's model is not stationary, and so has no likelihood.
      if (ours < theirs - 1e-3) {
        throw new Error(`The log-likelihood is ${ours}, and that of arima ${theirs}`);
      }
      return { fast, slow: () => peer.train(values) };
    },
  };
}

const gappy = (): Float64Array =>
  metric(2000).map((value, t) => (t % 97 === 5 ? Number.NaN : value));

export const cases: Case[] = [
  race(`${label(LARGE)}, 144 points`, () => sales(144), LARGE, 2),
  race(`${label(DAILY)}, 10,000 points`, () => metric(10_000), DAILY, 2),
  race(`${label(DAILY)}, 2,000 points with gaps`, gappy, DAILY, 2),
  race('with automatic orders, 468 points', () => sales(468), { period: 12 }, 2),
  peerRace(SMALL, 144),
  peerRace(LARGE, 144),
];
