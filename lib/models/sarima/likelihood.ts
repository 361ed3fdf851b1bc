// The likelihood as a function that an optimiser can take. A point has the blocks ar, ma, seasonal
// ar and seasonal ma, then the mean if there is one. An ar block holds the inverse hyperbolic
// tangents of its partial autocorrelations, so that every point is stationary (Jones 1980).

import type { Context } from '../../core/context.js';
import { kernelsFor } from '../../kernels/backend.js';
import { arimaFilter, filterStateSize } from '../../kernels/ts/arima-filter.js';
import { armaLikelihoods, RESCALE } from '../../kernels/ts/arma-likelihood.js';
import { addPartial } from '../../math/correlation.js';
import type { Objective } from '../../math/optimize.js';
import { batchedObjective, type Differences } from '../forecasting/batched-objective.js';
import { armaCount, kernelOrders, type Orders, stateCount } from './orders.js';
import type { SarimaSample } from './sample.js';
import { StateSpace, vagueVariance } from './state-space.js';

/** The filter is given this many cells of its matrix to update between checks for cancellation. */
const CHUNK_WORK = 2e7;
/** The large variance that stands for an unknown first value costs the likelihood half its digits. */
const VAGUE_STEP = 1e-3;

/** `value` is minus the log-likelihood per observation, but for a constant, in units of `spread`. */
export interface Likelihood extends Objective {
  /** The observations and the variance of a shock, at the last point whose value was asked for. */
  last(): { count: number; variance: number };
}

function writePartials(
  point: Float64Array,
  from: number,
  order: number,
  into: Float64Array,
  at: number,
): void {
  for (let k = 0; k < order; k++) {
    addPartial(into, at + from, k + 1, Math.tanh(point[from + k]));
  }
}

/** Writes the coefficients at `point`, then the mean in units of `spread`, from `at` on. */
function writeCoefficients(
  point: Float64Array,
  orders: Orders,
  centre: number,
  into: Float64Array,
  at: number,
): void {
  const count = armaCount(orders);
  for (let i = 0; i < count; i++) into[at + i] = point[i];
  writePartials(point, 0, orders.p, into, at);
  writePartials(point, orders.p + orders.q, orders.seasonalP, into, at);
  into[at + count] = orders.constant ? centre + point[count] : 0;
}

/** The coefficients at a point, then the mean in standard units. */
export function coefficientsAt(
  point: Float64Array,
  orders: Orders,
  { centre, spread }: SarimaSample,
): Float64Array {
  const coefficients = new Float64Array(armaCount(orders) + 1);
  writeCoefficients(point, orders, centre, coefficients, 0);
  coefficients[coefficients.length - 1] *= spread;
  return coefficients;
}

/** On the differences, with guesses in any gaps. All points of a gradient go in one call. */
export function completeLikelihood(
  sample: SarimaSample,
  orders: Orders,
  differences: Differences,
  { backend, progress }: Context,
): Likelihood {
  const { changes, centre } = sample;
  const kernel = kernelsFor({ armaLikelihoods }, backend).armaLikelihoods;
  const lags = kernelOrders(orders);
  const { value, gradient, variance } = batchedObjective(
    {
      size: armaCount(orders) + Number(orders.constant),
      width: armaCount(orders) + 1,
      count: changes.length,
      floor: (sample.floor / sample.spread) ** 2,
      weight: 0.5,
      write: (point, points, at) => writeCoefficients(point, orders, centre, points, at),
      evaluate(points, results): void {
        kernel(changes, lags, points, results, progress.cells);
        progress.check();
      },
    },
    differences,
    backend,
  );
  return { value, gradient, last: () => ({ count: changes.length, variance: variance() }) };
}

/** On the values as they are, by the Kalman filter. */
export function gappyLikelihood(
  sample: SarimaSample,
  values: Float64Array,
  orders: Orders,
  { backend, progress }: Context,
): Likelihood {
  const kernel = kernelsFor({ arimaFilter }, backend).arimaFilter;
  const size = stateCount(orders);
  const state = new Float64Array(filterStateSize(size));
  const gain = new Float64Array(size + 1);
  const [means, variances] = [new Float64Array(values.length), new Float64Array(values.length)];
  const chunk = Math.ceil(CHUNK_WORK / (size * size));
  const vague = vagueVariance(sample.head);
  const last = { count: 0, variance: Number.NaN };
  return {
    last: () => last,
    differenceStep: vague < Infinity ? VAGUE_STEP : undefined,
    value(point): number {
      const space = new StateSpace(orders, coefficientsAt(point, orders, sample));
      if (!space.isStationary) return Number.NaN;
      space.start(state, sample.head);
      const { recursion, responses, intercept } = space;
      for (let from = 0; from < values.length; from += chunk) {
        const cut = (all: Float64Array): Float64Array => all.subarray(from, from + chunk);
        const model = [recursion.weights, recursion.lags, responses, intercept] as const;
        kernel(state, ...model, cut(values), cut(means), cut(variances), gain);
        progress.check();
      }
      let [count, squares, product, logVariances] = [0, 0, 1, 0];
      for (let t = 0; t < values.length; t++) {
        if (Number.isNaN(values[t]) || variances[t] > vague) continue;
        count++;
        squares += (values[t] - means[t]) ** 2 / variances[t];
        product *= variances[t];
        if (product < RESCALE) continue;
        logVariances += Math.log(product);
        product = 1;
      }
      last.count = count;
      last.variance = (squares / count + sample.floor ** 2) / sample.spread ** 2;
      return 0.5 * (Math.log(last.variance) + (logVariances + Math.log(product)) / count);
    },
  };
}
