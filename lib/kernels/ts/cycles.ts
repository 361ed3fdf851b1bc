// The loops of the search for periods. NaN means missing.

/** Running totals, with each gap bridged by a straight line. */
function bridgedTotals(values: Float64Array): Float64Array {
  const totals = new Float64Array(values.length + 1);
  let last = -1;
  for (let t = 0; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    for (let at = last + 1; at < t; at++) {
      const slope = last < 0 ? 0 : (values[t] - values[last]) / (t - last);
      totals[at + 1] = totals[at] + values[t] - slope * (t - at);
    }
    totals[t + 1] = totals[t] + values[t];
    last = t;
  }
  for (let at = last + 1; at < values.length; at++) totals[at + 1] = totals[at] + values[last];
  return totals;
}

/** `width` is at most half the length. Near the ends the mean goes on in a straight line. */
export function lessMovingMean(values: Float64Array, width: number, rest: Float64Array): void {
  const { length } = values;
  const level = bridgedTotals(values);
  const last = length - width;
  for (let i = 0; i <= last; i++) level[i] = (level[i + width] - level[i]) / width;
  const firstSlope = (level[width] - level[0]) / width;
  const lastSlope = (level[last] - level[last - width]) / width;
  const before = width >> 1;
  const after = (width - 1) >> 1;
  for (let t = 0; t < before; t++) {
    const reach = (width - 1) / 2 - t;
    rest[t] = values[t] - (level[0] - reach * firstSlope);
    rest[length - 1 - t] = values[length - 1 - t] - (level[last] + reach * lastSlope);
  }
  for (let t = before; t < length - before; t++) {
    rest[t] = values[t] - (level[t - before] + level[t - after]) / 2;
  }
}

/** Holds the values within bounds, and then takes off their mean. */
export function clipAndCentre(values: Float64Array, low: number, high: number): void {
  let sum = 0;
  let count = 0;
  for (let t = 0; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    if (values[t] < low) values[t] = low;
    else if (values[t] > high) values[t] = high;
    sum += values[t];
    count++;
  }
  const mean = sum / count;
  for (let t = 0; t < values.length; t++) values[t] -= mean;
}

/**
 * Pairs each value with the one `lag` later, and returns how many pairs are whole. `changes` gets
 * their differences, or 0. Each third of `sums` has an entry for each equal part of the pairs: the
 * sums of their products, of their mean squares, and of their squared products.
 */
export function compareLagged(
  values: Float64Array,
  lag: number,
  changes: Float64Array,
  sums: Float64Array,
): number {
  const parts = sums.length / 3;
  let pairs = 0;
  for (let part = 0, t = 0; part < parts; part++) {
    let products = 0;
    let squares = 0;
    let squaredProducts = 0;
    for (const end = Math.ceil(((part + 1) * changes.length) / parts); t < end; t++) {
      const product = values[t] * values[t + lag];
      const change = values[t + lag] - values[t];
      changes[t] = Number.isNaN(change) ? 0 : change;
      if (Number.isNaN(change)) continue;
      products += product;
      squares += product + (change * change) / 2;
      squaredProducts += product * product;
      pairs++;
    }
    sums[part] = products;
    sums[parts + part] = squares;
    sums[2 * parts + part] = squaredProducts;
  }
  return pairs;
}

/** The sum of each of complete values times the one `lag` before. */
export function laggedProduct(values: Float64Array, lag: number): number {
  let sum = 0;
  for (let t = lag; t < values.length; t++) sum += values[t] * values[t - lag];
  return sum;
}

/**
 * The mean square that a mean for each of `bins` phases explains. `period` need not be whole. Each
 * value is shared between two bins, which makes the result a smooth function of the period.
 */
export function foldedVariance(values: Float64Array, period: number, bins: number): number {
  // For each bin, the sum and the weight of its values, and their shares in the next bin.
  const table = new Float64Array(4 * bins);
  const scale = bins / period;
  for (let t = 0, phase = 0; t < values.length; t++) {
    if (!Number.isNaN(values[t])) {
      const place = phase * scale;
      const bin = Math.min(place | 0, bins - 1);
      table[4 * bin] += values[t];
      table[4 * bin + 1]++;
      table[4 * bin + 2] += values[t] * (place - bin);
      table[4 * bin + 3] += place - bin;
    }
    if (++phase >= period) phase -= period;
  }
  let explained = 0;
  for (let at = 0, before = table.length - 4; at < table.length; before = at, at += 4) {
    const sum = table[at] - table[at + 2] + table[before + 2];
    const weight = table[at + 1] - table[at + 3] + table[before + 3];
    if (weight > 0) explained += (sum * sum) / weight;
  }
  return explained / values.length;
}
