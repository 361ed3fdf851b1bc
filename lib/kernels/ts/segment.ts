// The cost of one segment, from moments that merge without cancellation at any level.

export const MEAN = 0;
export const MEAN_VARIANCE = 1;
export const LINEAR = 2;

export class Moments {
  count = 0;
  mean = 0;
  /** Squared distances from the mean. */
  squares = 0;
  /** Products of the distances of value and position from their means. */
  products = 0;

  clear(): void {
    this.count = 0;
    this.mean = 0;
    this.squares = 0;
    this.products = 0;
  }

  /** Takes in the stretch that comes just before. */
  prepend(count: number, mean: number, squares: number, products: number): void {
    const total = this.count + count;
    const gap = this.mean - mean;
    const shift = gap * (count / total);
    this.squares += squares + gap * shift * this.count;
    this.products += products + 0.5 * gap * count * this.count;
    this.mean -= shift;
    this.count = total;
  }

  /** Twice the negative log-likelihood, up to a constant per point, under noise of variance 1. */
  cost(kind: number, leastVariance: number): number {
    const { count, squares } = this;
    if (kind === MEAN_VARIANCE) return count * Math.log(squares / count + leastVariance);
    if (kind === MEAN) return squares;
    // What a line leaves below the last digits of the squares is rounding error.
    return Math.max(0, squares * (1 - 1e-12) - this.slope() * this.products);
  }

  slope(): number {
    const { count } = this;
    return count > 1 ? (12 * this.products) / (count * (count * count - 1)) : 0;
  }
}

/**
 * For the segments that begin at `starts`: each point's fitted value, and the cost that a change
 * at it saves, given the other changes.
 */
export function describeSegments(
  values: Float64Array,
  kind: number,
  leastVariance: number,
  starts: Int32Array,
  fitted: Float64Array,
  gains: Float64Array,
): void {
  const moments = new Moments();
  const earlier = new Moments();
  for (let segment = 0; segment < starts.length; segment++) {
    const start = starts[segment];
    const end = segment + 1 < starts.length ? starts[segment + 1] : values.length;
    // A stretch costs the same backwards, so `prepend` serves for both directions.
    moments.clear();
    for (let t = start; t < end - 1; t++) {
      moments.prepend(1, values[t], 0, 0);
      gains[t + 1] = moments.cost(kind, leastVariance);
    }
    moments.clear();
    for (let t = end - 1; t >= start; t--) {
      moments.prepend(1, values[t], 0, 0);
      if (t > start) gains[t] += moments.cost(kind, leastVariance);
    }
    const whole = moments.cost(kind, leastVariance);
    const slope = kind === LINEAR ? moments.slope() : 0;
    for (let t = start; t < end; t++) {
      gains[t] = Math.max(0, whole - gains[t]);
      fitted[t] = moments.mean + slope * (t - (start + end - 1) / 2);
    }
    const { count, mean, squares, products } = moments;
    gains[start] = 0;
    if (segment > 0) {
      moments.prepend(earlier.count, earlier.mean, earlier.squares, earlier.products);
      gains[start] = moments.cost(kind, leastVariance) - whole - earlier.cost(kind, leastVariance);
    }
    earlier.clear();
    earlier.prepend(count, mean, squares, products);
  }
}
