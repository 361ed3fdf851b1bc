// Maximises the likelihood of one SARIMA model.
import type { Context } from '../../core/context.js';
import { type Minimum, minimize } from '../../math/optimize.js';
import { fromInverseRoots, inverseRoots, reciprocal } from '../../math/polynomial.js';
import {
  type Likelihood as Criteria,
  criteria,
  gaussianLikelihood,
} from '../forecasting/criteria.js';
import { completeLikelihood, gappyLikelihood, type Likelihood } from './likelihood.js';
import { armaCount, blockSizes, type Orders } from './orders.js';
import type { SarimaSample } from './sample.js';

export interface SarimaFit extends Criteria {
  readonly orders: Orders;
  /** In the optimiser's coordinates. */
  readonly point: Float64Array;
  /** Of a shock, in standard units. */
  readonly variance: number;
  readonly converged: boolean;
}

export interface Effort {
  /** Good enough to rank models: fewer starts, and a looser tolerance. */
  rough?: boolean;
  /** Whether guesses may stand in for missing values. */
  guessGaps?: boolean;
  /** A related model to start from. */
  near?: SarimaFit | undefined;
}

/** The log-likelihood that two steps in a row must fail to gain. */
const TOLERANCE = { rough: 2e-3, fine: 1e-6 };
const MOST_ITERATIONS = 400;
const ITERATIONS_PER_ROUND = 50;
/** Factors 1 - weight·B^lag, with roots at the low end of the spectrum, the high end, and both. */
const CANCELLING = [
  { lag: 1, weight: 0.8 },
  { lag: 1, weight: -0.8 },
  { lag: 2, weight: 0.8 },
];

/** Whether 1 + Σ weights·B^lag has all its roots outside the unit circle, by Levinson's recursion downwards. */
function isInvertible(weights: readonly number[]): boolean {
  if (weights.length === 0) return true;
  const order = weights.length - 1;
  const last = weights[order];
  if (!(Math.abs(last) < 1)) return false;
  const lower: number[] = [];
  for (let i = 0; i < order; i++)
    lower.push((weights[i] - last * weights[order - 1 - i]) / (1 - last * last));
  return isInvertible(lower);
}

/** Moves the roots of each ma block out of the unit circle, which leaves the likelihood as it is. */
function makeInvertible(point: Float64Array, orders: Orders): boolean {
  let moved = false;
  for (let k = 0; k < 2; k++) {
    const order = k === 0 ? orders.q : orders.seasonalQ;
    const at = k === 0 ? orders.p : armaCount(orders) - order;
    const block: number[] = [];
    for (let i = 0; i < order; i++) block.push(point[at + i]);
    if (isInvertible(block)) continue;
    const roots = inverseRoots(block);
    const sizes = roots.map(({ re, im }) => Math.hypot(re, im));
    if (sizes.every((size) => size <= 1)) continue;
    point.set(
      fromInverseRoots(roots.map((root, i) => (sizes[i] > 1 ? reciprocal(root) : root))),
      at,
    );
    moved ||= sizes.some((size) => size > 1.05);
  }
  return moved;
}

/** A moving average far from invertible is badly scaled, so the search starts again from its twin. */
function climb(
  likelihood: Likelihood,
  start: Float64Array,
  orders: Orders,
  tolerance: number,
): Minimum {
  const search = (from: Float64Array, maxIterations: number): Minimum =>
    minimize(likelihood, from, {
      tolerance,
      gradientTolerance: 1e-7,
      longestStep: 0.5,
      maxIterations,
    });
  let found = search(start, ITERATIONS_PER_ROUND);
  for (let round = 0; round < 3; round++) {
    if (!makeInvertible(found.point, orders) && found.converged) break;
    found = search(found.point, MOST_ITERATIONS);
  }
  makeInvertible(found.point, orders);
  return found;
}

/** The point of another model, cut or padded with zeros. */
function carriedOver({ point, orders: from }: SarimaFit, orders: Orders): Float64Array {
  const carried = new Float64Array(armaCount(orders) + Number(orders.constant));
  const [had, sizes] = [blockSizes(from), blockSizes(orders)];
  for (let k = 0, source = 0, at = 0; k < sizes.length; source += had[k], at += sizes[k++]) {
    for (let i = 0; i < Math.min(had[k], sizes[k]); i++) carried[at + i] = point[source + i];
  }
  if (orders.constant && from.constant) carried[carried.length - 1] = point[point.length - 1];
  return carried;
}

function isMixed({ p, q }: Orders): boolean {
  return p > 0 && q > 0;
}

/**
 * A model with both kinds of term has several maxima, which differ in the frequency at which an ar
 * and an ma root nearly cancel. So further starts have one factor on both sides.
 */
function startsFor(orders: Orders, { rough, near }: Effort): Float64Array[] {
  const first = near
    ? carriedOver(near, orders)
    : new Float64Array(armaCount(orders) + Number(orders.constant));
  if (!isMixed(orders) || (near && isMixed(near.orders))) return [first];
  const pairs = rough ? CANCELLING.slice(0, 1) : CANCELLING;
  const paired = pairs
    .filter(({ lag }) => lag <= Math.min(orders.p, orders.q))
    .map(({ lag, weight }) => {
      const start = first.slice().fill(0, 0, orders.p + orders.q);
      start[lag - 1] = Math.atanh(weight);
      start[orders.p + lag - 1] = -weight;
      return start;
    });
  return [first, ...paired];
}

function bestOf(minima: readonly Minimum[]): Minimum {
  // Among equal maxima the first stands, whatever the rounding.
  return minima.reduce((best, next) => (next.value < best.value - 1e-7 ? next : best));
}

export function estimateSarima(
  sample: SarimaSample,
  orders: Orders,
  context: Context,
  { rough = false, guessGaps = false, near }: Effort = {},
): SarimaFit {
  const quick = completeLikelihood(sample, orders, 'forward', context);
  const gappy = guessGaps ? undefined : sample.gappy;
  let likelihood = quick;
  if (gappy) likelihood = gappyLikelihood(sample, gappy, orders, context);
  else if (!rough) likelihood = completeLikelihood(sample, orders, 'central', context);
  const tolerance = (effort: keyof typeof TOLERANCE): number =>
    TOLERANCE[effort] / sample.changes.length;
  const starts = startsFor(orders, { rough, near });

  let found: Pick<Minimum, 'point' | 'converged'> = { point: starts[0], converged: true };
  if (!sample.noiseless && starts[0].length > 0) {
    found = bestOf(starts.map((start) => climb(quick, start, orders, tolerance('rough'))));
    if (gappy || !rough) {
      found = climb(likelihood, found.point, orders, tolerance(rough ? 'rough' : 'fine'));
    }
  }

  const { point, converged } = found;
  const logScale = Math.log(sample.spread) + Math.log(sample.scaling.scale);
  const logVariance = 2 * (likelihood.value(point) + logScale);
  const { count, variance } = likelihood.last();
  const fit = criteria(gaussianLikelihood(logVariance, count), point.length + 1, count);
  return Object.assign(fit, { orders, point, converged, variance: variance * sample.spread ** 2 });
}
