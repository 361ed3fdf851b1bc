// The local regression inside STL.

/** Replaces each NaN by a straight line between its neighbours, or by the nearest at an end. */
export function bridge(values: Float64Array): void {
  let last = -1;
  for (let t = 0; t < values.length; t++) {
    if (Number.isNaN(values[t])) continue;
    for (let at = last + 1; at < t; at++) {
      const slope = last < 0 ? 0 : (values[t] - values[last]) / (t - last);
      values[at] = values[t] - slope * (t - at);
    }
    last = t;
  }
  values.fill(last < 0 ? 0 : values[last], last + 1);
}

/** Fills `kernel` with the tricube weights for a fit at `at`, and gives its first position. */
export function placeKernel(
  kernel: Float64Array,
  at: number,
  window: number,
  length: number,
): number {
  const count = Math.min(window, length);
  const left = Math.max(0, Math.min(at - (window >> 1), length - count));
  const reach = Math.max(at - left, left + count - 1 - at) + ((window - count) >> 1);
  for (let i = 0; i < count; i++) {
    const distance = Math.abs(left + i - at);
    const share = distance / reach;
    const rest = 1 - share * share * share;
    kernel[i] = distance <= 0.001 * reach ? 1 : distance > 0.999 * reach ? 0 : rest * rest * rest;
  }
  return left;
}

/** Loess of degree 1, fitted at every tenth of a window and interpolated between. */
export class Smoother {
  readonly #window: number;
  readonly #slopeSpread: number;
  readonly #inner: Float64Array;
  readonly #innerSum: number;
  readonly #edge: Float64Array;

  constructor(window: number, length: number, slopeSpread: number) {
    this.#window = window;
    this.#slopeSpread = slopeSpread;
    this.#inner = new Float64Array(Math.min(window, length));
    this.#edge = this.#inner.slice();
    placeKernel(this.#inner, window >> 1, window, length);
    this.#innerSum = this.#inner.reduce((sum, weight) => sum + weight);
  }

  /** `values` must be finite. Where no weight is left, it gives `own(at)`. */
  smooth(
    values: Float64Array,
    weights: Float64Array | undefined,
    own: (at: number) => number,
    fitted: Float64Array,
  ): void {
    const jump = Math.ceil(this.#window / 10);
    let broken = false;
    for (let last = -1, at = 0; last < fitted.length - 1; at += jump) {
      at = Math.min(at, fitted.length - 1);
      let fit = this.#fit(values, weights, at, fitted.length);
      if (Number.isNaN(fit)) fit = own(at);
      broken ||= Number.isNaN(fit);
      fitted[at] = fit;
      const slope = last < 0 ? 0 : (fit - fitted[last]) / (at - last);
      for (let t = last + 1; t < at; t++) fitted[t] = fitted[last] + slope * (t - last);
      last = at;
    }
    if (broken) bridge(fitted);
  }

  #fit(
    values: Float64Array,
    weights: Float64Array | undefined,
    at: number,
    length: number,
  ): number {
    const half = this.#window >> 1;
    const isInner = at >= half && at + half < length;
    const kernel = isInner ? this.#inner : this.#edge;
    const left = isInner ? at - half : placeKernel(kernel, at, this.#window, length);
    let total = 0;
    let level = 0;
    if (isInner && !weights) {
      for (let i = 0; i < kernel.length; i++) level += kernel[i] * values[left + i];
      return level / this.#innerSum;
    }
    if (isInner && weights && half <= this.#slopeSpread) {
      for (let i = 0; i < kernel.length; i++) {
        const weight = kernel[i] * weights[left + i];
        total += weight;
        level += weight * values[left + i];
      }
      return level / total;
    }
    let centre = 0;
    let spread = 0;
    let tilt = 0;
    for (let i = 0, offset = left - at; i < kernel.length; i++, offset++) {
      const weight = weights ? kernel[i] * weights[left + i] : kernel[i];
      const moment = weight * offset;
      total += weight;
      centre += moment;
      spread += moment * offset;
      level += weight * values[left + i];
      tilt += moment * values[left + i];
    }
    centre /= total;
    level /= total;
    const variance = spread / total - centre * centre;
    if (!(variance > this.#slopeSpread ** 2)) return level;
    return level - (centre * (tilt / total - centre * level)) / variance;
  }
}
