// Puts a SARIMA model into the form that `arimaFilter` runs.
import { FORECASTS_AT } from '../../kernels/ts/arima-filter.js';
import { ArmaWorkspace } from '../../kernels/ts/arma-likelihood.js';
import { multiplyPolynomials } from '../../math/polynomial.js';
import { differencingPolynomial, kernelOrders, type Orders, stateCount } from './orders.js';
import type { Head } from './sample.js';

/** The variance that stands for knowing nothing about a value, in units of a shock's. */
const UNKNOWN_VARIANCE = 1e8;

/** A prediction with more variance than this rests on such a value, and does not count. */
export function vagueVariance(head: Head): number {
  return head.unknown.includes(1) ? UNKNOWN_VARIANCE / 100 : Infinity;
}

/** y = Σ weights·y at these lags. */
export interface Recursion {
  readonly lags: Int32Array;
  readonly weights: Float64Array;
}

function recursionOf(polynomial: readonly number[]): Recursion {
  const lags = [...polynomial.keys()].filter((lag) => lag > 0 && polynomial[lag] !== 0);
  const weights = new Float64Array(lags.map((lag) => -polynomial[lag]));
  return { lags: new Int32Array(lags), weights };
}

/** Adds to each entry from `from` on what the recursion makes of those before it. */
export function recur({ lags, weights }: Recursion, values: Float64Array, from = 0): Float64Array {
  for (let t = from; t < values.length; t++) {
    for (let k = 0; k < lags.length && lags[k] <= t; k++) {
      values[t] += weights[k] * values[t - lags[k]];
    }
  }
  return values;
}

function responsesOf(recursion: Recursion, ma: Float64Array, size: number): Float64Array {
  const responses = new Float64Array(size + 1);
  responses.set(ma);
  return recur(recursion, responses);
}

export class StateSpace {
  readonly size: number;
  /** The autoregression, differencing included. */
  readonly recursion: Recursion;
  /** The effect of a shock at lags 0 to `size`. */
  readonly responses: Float64Array;
  readonly intercept: number;
  readonly #arma: ArmaWorkspace;
  readonly #stationary: Recursion;
  readonly #summing: Recursion;
  readonly #mean: number;

  /** `coefficients` ends with the mean of the differences. */
  constructor(orders: Orders, coefficients: Float64Array) {
    const arma = new ArmaWorkspace(kernelOrders(orders));
    arma.load(coefficients, 0);
    const ar = Array.from(arma.ar).map((weight, lag) => (lag === 0 ? 1 : -weight));
    const differencing = differencingPolynomial(orders);
    this.size = stateCount(orders);
    this.recursion = recursionOf(multiplyPolynomials(ar, differencing));
    this.responses = responsesOf(this.recursion, arma.ma, this.size);
    this.#mean = coefficients[coefficients.length - 1];
    this.intercept = this.#mean * ar.reduce((sum, weight) => sum + weight);
    this.#arma = arma;
    this.#stationary = recursionOf(ar);
    this.#summing = recursionOf(differencing);
  }

  get isStationary(): boolean {
    return this.#arma.covariances[0] > 0;
  }

  /** Sets the filter's state to what is known after the head. */
  start(state: Float64Array, head: Head): void {
    const { size } = this;
    const used = head.values.length;
    const matrix = state.fill(0).subarray(FORECASTS_AT + size + 1);
    const path = new Float64Array(used + size).fill(this.#mean);
    path.set(head.values);
    state.set(recur(this.#summing, path, used).subarray(used), FORECASTS_AT);

    this.#differenceCovariances(matrix);
    this.#sumRows(matrix);
    head.unknown.forEach((unknown, t) => {
      if (unknown === 0) return;
      path.fill(0)[t] = Math.sqrt(UNKNOWN_VARIANCE);
      const effect = recur(this.#summing, path, used).subarray(used);
      for (let i = 0; i < size; i++) {
        for (let j = 0; j < size; j++) matrix[i * (size + 1) + j] += effect[i] * effect[j];
      }
    });
  }

  /** The covariances of the forecasts of the differenced series. */
  #differenceCovariances(matrix: Float64Array): void {
    const { size } = this;
    const known = this.#arma.covariances;
    const covariances = new Float64Array(Math.max(size, known.length));
    covariances.set(known);
    recur(this.#stationary, covariances, known.length);
    const responses = responsesOf(this.#stationary, this.#arma.ma, size);
    for (let lag = 0; lag < size; lag++) {
      let covariance = covariances[lag];
      for (let i = 0; i + lag < size; i++) {
        matrix[i * (size + 2) + lag] = covariance;
        matrix[i * (size + 2) + lag * (size + 1)] = covariance;
        covariance -= responses[i] * responses[i + lag];
      }
    }
  }

  /** Undoes the differencing along both sides of a symmetric matrix. */
  #sumRows(matrix: Float64Array): void {
    const { size } = this;
    const stride = size + 1;
    const { lags, weights } = this.#summing;
    for (let i = 0; i < size; i++) {
      recur(this.#summing, matrix.subarray(i * stride, i * stride + size));
      for (let k = 0; k < lags.length && lags[k] <= i; k++) {
        const source = (i - lags[k]) * stride;
        for (let j = 0; j < size; j++) matrix[i * stride + j] += weights[k] * matrix[source + j];
      }
    }
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) matrix[i * stride + j] = matrix[j * stride + i];
    }
  }
}
