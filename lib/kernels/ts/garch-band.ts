/**
 * Turns the shocks into the expected values, and writes the limits `sigmas` standard deviations
 * from them. `unit` is that of the shocks, in the unit of the values.
 */
export function garchBand(
  values: Float64Array,
  variances: Float64Array,
  unit: number,
  sigmas: number,
  shocks: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
): void {
  for (let t = 0; t < values.length; t++) {
    const centre = values[t] - unit * shocks[t];
    const margin = sigmas * unit * Math.sqrt(variances[t]);
    shocks[t] = centre;
    lower[t] = centre - margin;
    upper[t] = centre + margin;
  }
}
