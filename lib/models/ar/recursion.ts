/** A value as a constant plus weighted values so many steps back. */
export interface Recursion {
  readonly lags: readonly number[];
  readonly weights: Float64Array;
}

/** The same recursion for the values, of one for their changes over `difference` steps. */
export function undifferenced({ lags, weights }: Recursion, difference: number): Recursion {
  if (difference === 0) return { lags, weights };
  return {
    lags: [difference, ...lags, ...lags.map((lag) => lag + difference)],
    weights: Float64Array.of(1, ...weights, ...weights.map((weight) => -weight)),
  };
}

/** What one shock adds to each of the next `count` values, its own included. */
export function impulseResponse({ lags, weights }: Recursion, count: number): Float64Array {
  const response = new Float64Array(count);
  response[0] = 1;
  for (let t = 1; t < count; t++) {
    let sum = 0;
    for (let k = 0; k < lags.length; k++)
      if (lags[k] <= t) sum += weights[k] * response[t - lags[k]];
    // Numbers near the smallest double are slow to multiply.
    response[t] = Math.abs(sum) < 1e-100 ? 0 : sum;
  }
  return response;
}

/** A response is followed over this many of the longest lag. */
const WATCHED_LAGS = 64;
const MOST_WATCHED = 1_000_000;
/** From the first half of that to the second, a straight line doubles. */
const MOST_GROWTH = 2.5;

/** Least squares can give a recursion that explodes. This shrinks its roots until it does not. */
export function stabilized(recursion: Recursion): Recursion {
  const { lags } = recursion;
  const half = Math.min(WATCHED_LAGS * Math.max(...lags, 16), MOST_WATCHED) >> 1;
  const largest = (part: Float64Array): number =>
    part.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  for (let { weights } = recursion; ; ) {
    const response = impulseResponse({ lags, weights }, 2 * half);
    const growth = largest(response.subarray(half)) / largest(response.subarray(0, half));
    if (growth <= MOST_GROWTH) return { lags, weights };
    const rate = Math.min(growth || Infinity, 1e100) ** (1 / half);
    weights = weights.map((weight, k) => weight / rate ** lags[k]);
  }
}
