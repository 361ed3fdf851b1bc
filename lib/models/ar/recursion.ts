import type { BackendName } from '../../core/context.js';
import { kernelsFor } from '../../kernels/backend.js';
import { runAutoregression } from '../../kernels/ts/autoregression.js';
import { scratchSpace } from '../forecasting/scratch.js';

/** A value as a constant plus weighted values so many steps back. */
export interface Recursion {
  readonly lags: readonly number[];
  readonly weights: Float64Array;
}

/** As the kernel takes it: each lag once, the longest first. */
export interface OrderedRecursion {
  readonly lags: Int32Array;
  readonly weights: Float64Array;
}

/** The recursion for the values, of one for their changes over `difference` steps; 0 for none. */
export function undifferenced({ lags, weights }: Recursion, difference: number): OrderedRecursion {
  const byLag = new Map<number, number>(difference > 0 ? [[difference, 1]] : []);
  const add = (lag: number, weight: number): unknown =>
    byLag.set(lag, (byLag.get(lag) ?? 0) + weight);
  lags.forEach((lag, k) => {
    add(lag, weights[k]);
    if (difference > 0) add(lag + difference, -weights[k]);
  });
  const falling = [...byLag.keys()].sort((left, right) => right - left);
  return {
    lags: new Int32Array(falling),
    weights: new Float64Array(falling.map((lag) => byLag.get(lag) ?? 0)),
  };
}

const [seriesRoom, predictionRoom] = [scratchSpace(), scratchSpace()];

/** What one shock adds to each of the next `count` values, its own included. It is good until the next call. */
export function impulseResponse(
  { lags, weights }: OrderedRecursion,
  count: number,
  backend: BackendName,
): Float64Array {
  // A lag beyond the count never meets the shock.
  const near = lags.filter((lag) => lag < count);
  const longest = near[0] ?? 0;
  const series = seriesRoom(longest + count).fill(0, 0, longest);
  series.fill(Number.NaN, longest)[longest] = 1;
  const kernel = kernelsFor({ runAutoregression }, backend).runAutoregression;
  kernel(near, weights.subarray(lags.length - near.length), 0, series, predictionRoom(count));
  return series.subarray(longest);
}

/** A response is followed over this many of the longest lag. */
const WATCHED_LAGS = 64;
const MOST_WATCHED = 1_000_000;
/** From the first half of that to the second, a straight line doubles. */
const MOST_GROWTH = 2.5;

function largestBetween(values: Float64Array, from: number, to: number): number {
  let largest = 0;
  for (let t = from; t < to; t++) {
    const size = Math.abs(values[t]);
    if (size > largest) largest = size;
    else if (Number.isNaN(size)) return size;
  }
  return largest;
}

/** Least squares can give a recursion that explodes. This shrinks its roots until it does not. */
export function stabilized(recursion: Recursion, backend: BackendName): Recursion {
  const { lags } = recursion;
  const half = Math.min(WATCHED_LAGS * Math.max(...lags, 16), MOST_WATCHED) >> 1;
  for (let { weights } = recursion; ; ) {
    const response = impulseResponse(undifferenced({ lags, weights }, 0), 2 * half, backend);
    const growth = largestBetween(response, half, 2 * half) / largestBetween(response, 0, half);
    if (growth <= MOST_GROWTH) return { lags, weights };
    const rate = Math.min(growth || Infinity, 1e100) ** (1 / half);
    weights = weights.map((weight, k) => weight / rate ** lags[k]);
  }
}
