import type { GarchSpec, Guess } from './parameters.js';

/** The series about its mean, in units of a rough first model's shocks. */
export interface Standardised {
  readonly values: Float64Array;
  readonly centre: number;
  /** 0 for a constant series. */
  readonly unit: number;
  /** The autocorrelation at lag 1, or 0 for a constant mean. */
  readonly ar: number;
}

const LARGEST_GUESS = 0.999;

function meanAndRange(values: Float64Array): [shift: number, range: number] {
  const origin = values[0];
  let sum = 0;
  let range = 0;
  for (let t = 0; t < values.length; t++) {
    const distance = values[t] - origin;
    sum += distance;
    if (Math.abs(distance) > range) range = Math.abs(distance);
  }
  return [sum / values.length, range];
}

/** Writes to `out`, which must be as long as `values`. */
export function standardise(
  values: Float64Array,
  { mean }: GarchSpec,
  out: Float64Array,
): Standardised {
  const origin = values[0];
  const [shift, range] = meanAndRange(values);
  // Squares of the values themselves could underflow.
  const shrink = 1 / range;
  if (shrink === Infinity) return { values: out, centre: origin, unit: 0, ar: 0 };
  let squares = 0;
  let products = 0;
  for (let t = 0, before = 0; t < values.length; t++) {
    const now = (values[t] - origin - shift) * shrink;
    squares += now * now;
    products += now * before;
    before = now;
    out[t] = now;
  }
  const correlation = mean === 'constant' ? 0 : products / squares;
  const gain = 1 / Math.sqrt((squares / values.length) * (1 - correlation ** 2));
  for (let t = 0; t < out.length; t++) out[t] *= gain;
  const ar = Math.max(-LARGEST_GUESS, Math.min(LARGEST_GUESS, correlation));
  return { values: out, centre: origin + shift, unit: range / gain, ar };
}

/** Where to start, the likeliest first. A likelihood can have a peak near each. */
export function guesses({ values, ar }: Standardised, { mean, q }: GarchSpec): Guess[] {
  const usual = { mu: 0, ar, ma: 0, alpha: q > 0 ? 0.1 : 0.3, beta: 0.8 };
  const variances =
    q > 0
      ? [
          { alpha: 0.5, beta: 0.1 },
          { alpha: 0.02, beta: 0.97 },
        ]
      : [];
  // A slow level under noise, which the first shock ties to the first value.
  const drifting = { mu: values[0], ar: 0.99, ma: mean === 'arma' ? -0.6 : 0 };
  const means = mean === 'constant' ? [{}] : [{}, drifting];
  return [{}, ...variances].flatMap((variance) =>
    means.map((one) => ({ ...usual, ...one, ...variance })),
  );
}
