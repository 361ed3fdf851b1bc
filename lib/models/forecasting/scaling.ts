/** In standard units, an error this small is rounding. No model claims to do better. */
const LEAST_DEVIATION = 1e-10;

/** Standard units: a value is `origin + scale * standard`. */
export interface Scaling {
  readonly origin: number;
  readonly scale: number;
}

/** Puts the first value at 0 and all within ±1, so that neither unit nor offset reaches a fit. */
export function standardize(values: Float64Array): Scaling & { standard: Float64Array } {
  return standardizeFrom(values.find((value) => !Number.isNaN(value)) ?? 0, values);
}

export function standardizeFrom(
  origin: number,
  values: Float64Array,
): Scaling & { standard: Float64Array } {
  let reach = 0;
  for (let t = 0; t < values.length; t++) {
    const distance = Math.abs(values[t] - origin);
    if (distance > reach) reach = distance;
  }
  const scale = reach || Math.abs(origin) || 1;
  const standard = new Float64Array(values.length);
  for (let t = 0; t < values.length; t++) standard[t] = (values[t] - origin) / scale;
  return { origin, scale, standard };
}

/** The least deviation that a model of these values may claim, in standard units. */
export function leastDeviation({ origin, scale }: Scaling): number {
  return Math.max(LEAST_DEVIATION, (4 * Number.EPSILON * Math.abs(origin)) / scale);
}
