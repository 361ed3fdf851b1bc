// EWMA control charts. The state keeps the mean as its gap below the last value, so that a large
// offset costs no precision. The native twin does the same operations in the same order.

/** Points seen, counted only through warm-up. */
export const SEEN = 0;
export const LAST = 1;
export const GAP = 2;
export const VARIANCE = 3;
/** The size of the last change of value. */
export const STEP = 4;
export const CHART_SLOTS = 5;

/** Below this, a flat stretch would decay into denormal numbers, which are slow. */
export const NEGLIGIBLE_VARIANCE = 1e-280;
const STEP_SHARE = 0.1;
const LARGEST_HALF_SQUARE = 40;
const ROUNDER = 1.5 * 2 ** 52;
const HALVINGS = Float64Array.from({ length: 64 }, (_, count) => 1 / Number(1n << BigInt(count)));

/** exp(-u) for u in [0, 40], to 1e-11. Library versions differ in the last bit; this one cannot. */
export function expNegative(u: number): number {
  const halvings = u * Math.LOG2E + ROUNDER - ROUNDER;
  const r = halvings * Math.LN2 - u;
  const r2 = r * r;
  const r4 = r2 * r2;
  const low = 1 + r + r2 * (1 / 2 + r * (1 / 6));
  const middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040));
  const high = 1 / 40320 + r * (1 / 362880);
  return (low + r4 * (middle + r4 * high)) * HALVINGS[halvings & 63];
}

/** PEWMA's weight of the past: the likelier the point, the more the chart learns from it. */
export function pastWeight(error: number, variance: number, decay: number, beta: number): number {
  const halfSquare = variance > 0 ? (0.5 * error * error) / variance : 0;
  const density = expNegative(halfSquare < LARGEST_HALF_SQUARE ? halfSquare : LARGEST_HALF_SQUARE);
  return decay - decay * beta * 0.3989422804014327 * density;
}

/**
 * The distance in standard deviations. After a flat stretch the spread is next to nothing, so the
 * part beyond the limit is measured against a share of the last step if that is larger.
 */
export function chartScore(distance: number, spread: number, step: number, sigmas: number): number {
  const excess = distance - sigmas * spread;
  if (!(excess > 0)) return spread > 0 ? distance / spread : 0;
  const scale = spread > STEP_SHARE * step ? spread : STEP_SHARE * step;
  return scale > 0 ? sigmas + excess / scale : 0;
}

/** EWMA when `beta` is 0, else PEWMA. `expected`, `lower` and `upper` may be empty. */
export function ewmaScan(
  state: Float64Array,
  warmup: number,
  decay: number,
  beta: number,
  sigmas: number,
  values: Float64Array,
  scores: Float64Array,
  flags: Uint8Array,
  expected: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
): void {
  const withBand = expected.length > 0;
  let seen = state[SEEN];
  let last = seen === 0 && values.length > 0 ? values[0] : state[LAST];
  let gap = state[GAP];
  let variance = state[VARIANCE];
  let step = state[STEP];
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const error = value - last + gap;
    const jump = Math.abs(value - last);
    const spread = Math.sqrt(variance);
    const warming = seen < warmup;
    let past = decay;
    if (warming) past = 1 - 1 / ++seen;
    else if (beta !== 0) past = pastWeight(error, variance, decay, beta);
    gap = past * error;
    const score = warming
      ? Number.NaN
      : chartScore(Math.abs(gap), spread, step > 0 ? step : jump, sigmas);
    scores[i] = score;
    flags[i] = score > sigmas ? 1 : 0;
    if (withBand) {
      const mean = warming ? Number.NaN : value - gap;
      expected[i] = mean;
      lower[i] = mean - sigmas * spread;
      upper[i] = mean + sigmas * spread;
    }
    variance = past * (variance + (1 - past) * (error * error));
    if (variance < NEGLIGIBLE_VARIANCE) variance = gap = 0;
    if (jump > 0) step = jump;
    last = value;
  }
  state[SEEN] = seen;
  state[LAST] = last;
  state[GAP] = gap;
  state[VARIANCE] = variance;
  state[STEP] = step;
}

/** SD-EWMA after its training. `expected`, `lower` and `upper` may be empty. */
export function sdEwmaScan(
  state: Float64Array,
  decay: number,
  smoothing: number,
  sigmas: number,
  values: Float64Array,
  scores: Float64Array,
  flags: Uint8Array,
  expected: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
): void {
  const withBand = expected.length > 0;
  let last = state[LAST];
  let gap = state[GAP];
  let variance = state[VARIANCE];
  let step = state[STEP];
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const error = value - last + gap;
    const jump = Math.abs(value - last);
    const spread = Math.sqrt(variance);
    const score = chartScore(Math.abs(error), spread, step > 0 ? step : jump, sigmas);
    scores[i] = score;
    flags[i] = score > sigmas ? 1 : 0;
    if (withBand) {
      const mean = value - error;
      expected[i] = mean;
      lower[i] = mean - sigmas * spread;
      upper[i] = mean + sigmas * spread;
    }
    gap = decay * error;
    variance = smoothing * (error * error) + (1 - smoothing) * variance;
    if (variance < NEGLIGIBLE_VARIANCE) variance = gap = 0;
    if (jump > 0) step = jump;
    last = value;
  }
  state[LAST] = last;
  state[GAP] = gap;
  state[VARIANCE] = variance;
  state[STEP] = step;
}
