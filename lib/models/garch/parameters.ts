// Maps the optimiser's free coordinates to coefficients that keep to the constraints. Bounded ones
// go through a sine, which turns an optimum on a bound into an ordinary smooth one.
import {
  AR,
  LAGS,
  MU,
  OMEGA,
  POWER,
  START_BASE,
  START_WEIGHT,
  TAIL_POWER,
  TAIL_SCALE,
} from '../../kernels/ts/garch.js';
import { DISTRIBUTIONS, type Distribution, type DistributionName } from './errors.js';

export interface GarchSpec {
  readonly mean: 'constant' | 'ar' | 'arma';
  readonly variance: 'garch' | 'gjr' | 'ngarch';
  readonly distribution: DistributionName;
  /** The lags of the shock, and of the variance. */
  readonly p: number;
  readonly q: number;
}

/** Where a search starts. `alpha` and `beta` are sums over the lags. */
export interface Guess {
  readonly mu: number;
  readonly ar: number;
  readonly ma: number;
  readonly alpha: number;
  readonly beta: number;
}

const MOST_PERSISTENCE = 0.999;
const LARGEST_ROOT = 1 - 1e-12;
/** For shocks of unit variance. On a flat stretch the likelihood grows without end as it falls. */
const LEAST_LEVEL = 1e-12;
const POWERS = { least: 1, most: 4 };
const SLACK = 0.3;
const SHAPE_STEP = 1e-5;

interface Range {
  readonly least: number;
  readonly most: number;
}

/** Even in the reciprocal, by which a likelihood changes far more evenly than by the value. */
function within({ least, most }: Range, angle: number): number {
  return 1 / (1 / most + (1 / least - 1 / most) * Math.sin(angle) ** 2);
}

function slopeWithin(range: Range, angle: number): number {
  return (1 / range.most - 1 / range.least) * Math.sin(2 * angle) * within(range, angle) ** 2;
}

function angleWithin({ least, most }: Range, value: number): number {
  return Math.asin(Math.sqrt((1 / value - 1 / most) / (1 / least - 1 / most)));
}

/**
 * The coordinates are: the mean's; the log of about the long-run level; one angle for each alpha and beta,
 * which takes its share of the persistence that is left; GJR's tilts or NGARCH's power; the shape.
 */
export class Parameters {
  readonly coefficients: Float64Array;
  readonly lags: number;
  readonly distribution: Distribution;
  /** These three go with the coefficients that `set` last wrote. */
  persistence = 0;
  shape = Number.NaN;
  constant: number;
  readonly #spec: GarchSpec;
  readonly #level: number;
  readonly #extras: number;
  readonly #shape: number;
  /** The persistence that is left before each alpha and beta takes its share, and after the last. */
  readonly #left: number[];

  constructor(spec: GarchSpec) {
    const { mean, variance, p, q } = spec;
    this.lags = Math.max(p, q);
    this.distribution = DISTRIBUTIONS[spec.distribution];
    this.coefficients = new Float64Array(LAGS + 3 * this.lags);
    this.coefficients[POWER] = 2;
    this.constant = this.distribution.shapes ? Number.NaN : this.distribution.tail(2).constant;
    this.#spec = spec;
    this.#level = { constant: 1, ar: 2, arma: 3 }[mean];
    this.#extras = this.#level + 1 + p + q;
    this.#shape = this.#extras + { garch: 0, gjr: p, ngarch: 1 }[variance];
    this.#left = new Array<number>(p + q + 1).fill(MOST_PERSISTENCE);
  }

  /** The point of a guess, and how far each coordinate moves for a like change in likelihood. */
  start({ mu, ar, ma, alpha, beta }: Guess, length: number): { point: number[]; reach: number[] } {
    const { p, q, variance } = this.#spec;
    const point = [mu, Math.asin(ar), Math.asin(ma)].slice(0, this.#level);
    point.push(0);
    for (let i = 0, left = MOST_PERSISTENCE; i < p + q; i++) {
      const weight = i < p ? alpha / p : beta / q;
      point.push(Math.asin(Math.sqrt(weight / left)));
      left -= weight;
    }
    if (variance === 'gjr') point.push(...new Array<number>(p).fill(0));
    if (variance === 'ngarch') point.push(angleWithin(POWERS, 2));
    const { shapes } = this.distribution;
    if (shapes) point.push(angleWithin(shapes, shapes.start));
    const reach = point.map(() => 1);
    reach[MU] = 1 / Math.hypot((1 - ar) / (1 + ma), 1 / Math.sqrt(length));
    reach[this.#level] = 3;
    return { point, reach };
  }

  set(point: Float64Array): void {
    const { coefficients, lags, distribution } = this;
    const { mean, variance, p, q } = this.#spec;
    const left = this.#left;
    coefficients[MU] = point[MU];
    for (let i = AR; i < this.#level; i++) coefficients[i] = LARGEST_ROOT * Math.sin(point[i]);
    for (let i = 0; i < p + q; i++) {
      const weight = left[i] * Math.sin(point[this.#level + 1 + i]) ** 2;
      left[i + 1] = left[i] - weight;
      const tilt = variance === 'gjr' && i < p ? Math.sin(point[this.#extras + i]) : 0;
      coefficients[this.#slot(i)] = weight * (1 - tilt);
      if (i < p) coefficients[LAGS + lags + i] = 2 * weight * tilt;
    }
    this.persistence = MOST_PERSISTENCE - left[p + q];
    coefficients[OMEGA] = LEAST_LEVEL + Math.exp(point[this.#level]) * this.#omegaShare();
    // Each mean starts its variance as its usual benchmark does: fGarch if constant, else rugarch.
    coefficients[START_BASE] = mean === 'constant' ? coefficients[OMEGA] : LEAST_LEVEL;
    coefficients[START_WEIGHT] = mean === 'constant' ? this.persistence : 1;
    if (variance === 'ngarch') coefficients[POWER] = within(POWERS, point[this.#extras]);
    if (!distribution.shapes) return;
    this.shape = within(distribution.shapes, point[this.#shape]);
    const tail = distribution.tail(this.shape);
    coefficients[TAIL_POWER] = tail.power;
    coefficients[TAIL_SCALE] = tail.scale;
    this.constant = tail.constant;
  }

  /**
   * Turns `by`, the gradient of the kernel's cost per value, into that of the cost less `constant`
   * by the coordinates of the `point` that was last set.
   */
  chain(point: Float64Array, by: Float64Array, gradient: Float64Array): void {
    const { mean, variance, p, q } = this.#spec;
    const left = this.#left;
    gradient[MU] = by[MU];
    for (let i = AR; i < this.#level; i++) gradient[i] = by[i] * LARGEST_ROOT * Math.cos(point[i]);
    const longRun = Math.exp(point[this.#level]);
    const byOmega = by[OMEGA] + (mean === 'constant' ? by[START_BASE] : 0);
    gradient[this.#level] = byOmega * longRun * this.#omegaShare();
    let byLeft = byOmega * longRun - (mean === 'constant' ? by[START_WEIGHT] : 0);
    for (let i = p + q - 1; i >= 0; i--) {
      if (i === p - 1) byLeft -= SLACK * byOmega * longRun;
      const angle = point[this.#level + 1 + i];
      const share = Math.sin(angle) ** 2;
      let byWeight = by[this.#slot(i)];
      if (variance === 'gjr' && i < p) {
        const byTilt = 2 * by[LAGS + this.lags + i] - byWeight;
        gradient[this.#extras + i] = byTilt * left[i] * share * Math.cos(point[this.#extras + i]);
        byWeight += byTilt * Math.sin(point[this.#extras + i]);
      }
      gradient[this.#level + 1 + i] = (byWeight - byLeft) * left[i] * Math.sin(2 * angle);
      byLeft += (byWeight - byLeft) * share;
    }
    if (variance === 'ngarch') {
      gradient[this.#extras] = by[POWER] * slopeWithin(POWERS, point[this.#extras]);
    }
    const { shapes, tail } = this.distribution;
    if (!shapes) return;
    const step = SHAPE_STEP * this.shape;
    const [above, below] = [tail(this.shape + step), tail(this.shape - step)];
    const rise =
      by[TAIL_POWER] * (above.power - below.power) +
      by[TAIL_SCALE] * (above.scale - below.scale) -
      (above.constant - below.constant);
    gradient[this.#shape] = (rise / (2 * step)) * slopeWithin(shapes, point[this.#shape]);
  }

  /**
   * Omega over the long-run level is 1 - persistence. The part of the alphas that is added to it
   * keeps the level's coordinate from running away as the persistence nears 1.
   */
  #omegaShare(): number {
    return 1 - this.persistence + SLACK * (MOST_PERSISTENCE - this.#left[this.#spec.p]);
  }

  /** The coefficient of the i-th weight: the alphas, then the betas. */
  #slot(i: number): number {
    return i < this.#spec.p ? LAGS + i : LAGS + 2 * this.lags + i - this.#spec.p;
  }
}
