// The exact likelihood of a seasonal ARMA model on a series without gaps. In place of the Kalman
// filter's covariance matrix it carries the two vectors by which that changes (Morf, Sidhu and
// Kailath 1974), so a step costs the size of the state and not its square.
import { isCancelled } from '../../core/progress.js';

/** Each point gives the weighted sum of squares, the product of the variances, and its rescalings. */
export const LIKELIHOOD_SLOTS = 3;
/** The product of the variances is divided by this whenever it passes it. */
export const RESCALE = 2 ** 400;
/** An autoregression that amplifies a shock's variance more than this is lost in rounding. */
const LARGEST_GAIN = 1e6;
const BLOCK = 16;
/** Once the change in the gain is this small, what is left of it is below rounding. */
const SETTLED = 1e-8;

/** The lags at which a product of a plain and a seasonal polynomial can have a coefficient. */
function productLags(order: number, seasonalOrder: number, period: number): Int32Array {
  const lags: number[] = [];
  for (let lag = 1; lag <= order + seasonalOrder * period; lag++) {
    if (lag - period * Math.min(Math.floor(lag / period), seasonalOrder) <= order) lags.push(lag);
  }
  return Int32Array.from(lags);
}

/** The lag structure of a model, and room to work in. */
export class ArmaWorkspace {
  readonly orders: Int32Array;
  readonly arLags: Int32Array;
  readonly maLags: Int32Array;
  readonly size: number;
  /** By lag, with the signs of y = Σ ar·y + Σ ma·e. */
  readonly ar: Float64Array;
  readonly ma: Float64Array;
  readonly covariances: Float64Array;
  readonly predictions: Float64Array;
  readonly gain: Float64Array;
  readonly change: Float64Array;
  readonly #partials: Float64Array;
  readonly #arCovariances: Float64Array;

  /** `orders` is p, q, P, Q and the period. */
  constructor(orders: Int32Array) {
    const [p, q, seasonalP, seasonalQ, period] = orders;
    const [arDegree, maDegree] = [p + seasonalP * period, q + seasonalQ * period];
    this.orders = orders.slice();
    this.arLags = productLags(p, seasonalP, period);
    this.maLags = productLags(q, seasonalQ, period);
    this.size = Math.max(arDegree, maDegree, 1);
    const room = this.size + 1;
    const memory = new Float64Array(9 * room);
    const slot = (index: number, length = room): Float64Array =>
      memory.subarray(index * room, index * room + length);
    this.ar = slot(0, arDegree + 1);
    this.ma = slot(1, maDegree + 1);
    this.covariances = slot(2);
    this.predictions = slot(3);
    this.gain = slot(4);
    this.change = slot(5);
    this.#partials = slot(6);
    this.#arCovariances = slot(7, 2 * room);
  }

  /** Sets `ar`, `ma` and `covariances` from the coefficients at `at`; NaN if not stationary. */
  load(points: Float64Array, at: number): void {
    const { orders, ar, ma, covariances, size } = this;
    const seasonalAt = at + orders[0] + orders[1];
    this.#expand(ar, -1, points, at, orders[0], seasonalAt, orders[2]);
    this.#expand(ma, 1, points, at + orders[0], orders[1], seasonalAt + orders[2], orders[3]);
    const pure = this.#pureAutoregression();
    covariances.fill(0);
    for (let shift = 0; shift < ma.length; shift++) {
      let weight = ma[shift];
      for (const lag of this.maLags)
        if (lag + shift < ma.length) weight += ma[lag] * ma[lag + shift];
      if (shift === 0) weight *= 0.5;
      else if (weight === 0) continue;
      for (let k = 0; k <= size; k++) {
        covariances[k] += weight * (pure[k + shift] + pure[k > shift ? k - shift : shift - k]);
      }
    }
  }

  #expand(
    product: Float64Array,
    sign: number,
    points: Float64Array,
    plainAt: number,
    order: number,
    seasonalAt: number,
    seasonalOrder: number,
  ): void {
    product.fill(0);
    product[0] = 1;
    for (let i = 1; i <= order; i++) product[i] = points[plainAt + i - 1];
    for (let k = 1; k <= seasonalOrder; k++) {
      const seasonal = points[seasonalAt + k - 1];
      const lag = k * this.orders[4];
      product[lag] += seasonal;
      for (let i = 1; i <= order; i++)
        product[lag + i] += sign * seasonal * points[plainAt + i - 1];
    }
  }

  /** The autocovariances of the AR part alone, by Levinson's recursion down and up again. */
  #pureAutoregression(): Float64Array {
    const { ar, gain: weights } = this;
    const partials = this.#partials;
    const pure = this.#arCovariances;
    const degree = ar.length - 1;
    weights.set(ar);
    let variance = 1;
    for (let k = degree; k >= 1; k--) {
      const partial = weights[k];
      const rest = 1 - partial * partial;
      const inverse = rest > 0 ? 1 / rest : Number.NaN;
      partials[k] = partial;
      variance *= inverse;
      for (let i = 1, j = k - 1; i <= j; i++, j--) {
        const low = weights[i];
        const high = weights[j];
        weights[i] = (low + partial * high) * inverse;
        weights[j] = (high + partial * low) * inverse;
      }
    }
    if (variance > LARGEST_GAIN) variance = Number.NaN;
    pure[0] = variance;
    for (let k = 1; k <= degree; k++) {
      const partial = partials[k];
      let sum = partial * variance;
      for (let i = 1; i < k; i++) sum += weights[i] * pure[k - i];
      pure[k] = sum;
      variance *= 1 - partial * partial;
      for (let i = 1, j = k - 1; i <= j; i++, j--) {
        const low = weights[i];
        const high = weights[j];
        weights[i] = low - partial * high;
        weights[j] = high - partial * low;
      }
      weights[k] = partial;
    }
    for (let k = degree + 1; k < this.size + this.ma.length; k++) {
      pure[k] = extend(ar, this.arLags, pure, k);
    }
    return pure;
  }
}

/** What the autoregression makes of the entries before `at`. */
function extend(ar: Float64Array, lags: Int32Array, values: Float64Array, at: number): number {
  let sum = 0;
  for (let i = 0; i < lags.length; i++) sum += ar[lags[i]] * values[at - lags[i]];
  return sum;
}

function evaluate(
  work: ArmaWorkspace,
  values: Float64Array,
  mean: number,
  results: Float64Array,
  at: number,
  cells: Int32Array,
): void {
  const { ar, arLags, size, covariances, predictions, gain, change } = work;
  for (let i = 0; i < size; i++) {
    predictions[i] = 0;
    gain[i] = covariances[i + 1];
    change[i] = covariances[i + 1];
  }
  let variance = covariances[0];
  let squares = 0;
  let product = 1;
  let rescalings = 0;
  let settled = false;
  for (let t = 0; t < values.length; t++) {
    const inverse = 1 / variance;
    const error = values[t] - mean - predictions[0];
    const weight = error * inverse;
    squares += error * weight;
    product *= variance;
    if (product > RESCALE) {
      product *= 1 / RESCALE;
      rescalings++;
    }
    predictions[size] = extend(ar, arLags, predictions, size);
    if (settled) {
      for (let i = 0; i < size; i++) predictions[i] = predictions[i + 1] + gain[i] * weight;
    } else {
      change[size] = extend(ar, arLags, change, size);
      const reflection = change[0] * inverse;
      variance -= reflection * change[0];
      for (let i = 0; i < size; i++) {
        const old = gain[i];
        const shifted = change[i + 1];
        predictions[i] = predictions[i + 1] + old * weight;
        gain[i] = old - reflection * shifted;
        change[i] = shifted - reflection * old;
      }
    }
    if (t % BLOCK < BLOCK - 1) continue;
    if (t % (BLOCK * BLOCK) === BLOCK * BLOCK - 1 && isCancelled(cells)) return;
    if (settled) continue;
    let left = 0;
    for (let i = 0; i < size; i++) left += Math.abs(change[i]);
    settled = left < SETTLED;
  }
  // The variance only falls, and rounding has taken over if it ends far below that of a shock.
  results[at] = variance > 0.5 ? squares : Number.NaN;
  results[at + 1] = product;
  results[at + 2] = rescalings;
}

let recent: ArmaWorkspace | undefined;

/**
 * Evaluates many points, each the coefficients ar, ma, seasonal ar and seasonal ma, then the mean.
 * Variances are in units of that of a shock.
 */
export function armaLikelihoods(
  values: Float64Array,
  orders: Int32Array,
  points: Float64Array,
  results: Float64Array,
  cells: Int32Array,
): void {
  if (!recent?.orders.every((order, i) => order === orders[i])) recent = new ArmaWorkspace(orders);
  const width = orders[0] + orders[1] + orders[2] + orders[3] + 1;
  for (let point = 0; point * width < points.length; point++) {
    recent.load(points, point * width);
    const mean = points[(point + 1) * width - 1];
    evaluate(recent, values, mean, results, point * LIKELIHOOD_SLOTS, cells);
  }
}
