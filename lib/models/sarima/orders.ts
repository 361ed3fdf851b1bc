import { multiplyPolynomials } from '../../math/polynomial.js';

export interface Differencing {
  readonly d: number;
  readonly seasonalD: number;
  readonly period: number;
}

export interface Orders extends Differencing {
  readonly p: number;
  readonly q: number;
  readonly seasonalP: number;
  readonly seasonalQ: number;
  /** Whether the differenced series has a mean. */
  readonly constant: boolean;
}

/** The filter keeps a square matrix of this size. */
export const MOST_STATES = 512;

/** The values that differencing uses up. */
export function headLength({ d, seasonalD, period }: Differencing): number {
  return d + seasonalD * period;
}

export function stateCount(orders: Orders): number {
  const { p, q, seasonalP, seasonalQ, period } = orders;
  return Math.max(p + seasonalP * period + headLength(orders), q + seasonalQ * period + 1);
}

/** The sizes of the blocks of a coefficient vector, which ends with one more entry for the mean. */
export function blockSizes({ p, q, seasonalP, seasonalQ }: Orders): number[] {
  return [p, q, seasonalP, seasonalQ];
}

export function armaCount({ p, q, seasonalP, seasonalQ }: Orders): number {
  return p + q + seasonalP + seasonalQ;
}

/** The blocks ar, ma, seasonal ar and seasonal ma of a coefficient vector. */
export function blocksOf(vector: Float64Array, orders: Orders): number[][] {
  let end = 0;
  return blockSizes(orders).map((size) => {
    const block: number[] = [];
    while (block.length < size) block.push(vector[end++]);
    return block;
  });
}

export function kernelOrders(orders: Orders): Int32Array {
  return Int32Array.of(
    ...blockSizes(orders),
    orders.seasonalP + orders.seasonalQ ? orders.period : 1,
  );
}

export function differencingPolynomial({ d, seasonalD, period }: Differencing): number[] {
  let product = [1];
  for (let i = 0; i < d + seasonalD; i++) {
    product = multiplyPolynomials(product, [1, ...new Array(i < d ? 0 : period - 1).fill(0), -1]);
  }
  return product;
}
