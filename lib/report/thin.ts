// Cuts a long line down to two points per pixel, its lowest and its highest, so no spike is lost.
import { lowerBound } from '../core/search.js';
import type { Chart } from './figure.js';

export interface Thinning {
  x: Float64Array;
  /** `edge` keeps only that side, as the edge of a band must. */
  thin(values: Float64Array, edge?: 'lower' | 'upper'): Float64Array;
}

/** Thins the stretch of x between `from` and `to`, with one more point on each side. */
export function thinning(x: Float64Array, from: number, to: number, pixels: number): Thinning {
  const first = Math.max(0, lowerBound(x, from) - 1);
  const end = Math.min(x.length, lowerBound(x, to) + 2);
  if (end - first <= 2 * pixels) {
    return { x: x.subarray(first, end), thin: (values) => values.subarray(first, end) };
  }
  const cuts = [first];
  for (let pixel = 0; pixel <= pixels + 1; pixel++) {
    const cut = pixel > pixels ? end : lowerBound(x, from + ((to - from) * pixel) / pixels);
    if (cut > cuts[cuts.length - 1]) cuts.push(cut);
  }
  const length = 2 * (cuts.length - 1);

  function thin(values: Float64Array, edge?: 'lower' | 'upper'): Float64Array {
    const thinned = new Float64Array(length).fill(Number.NaN);
    for (let bucket = 0; bucket < cuts.length - 1; bucket++) {
      let low = Infinity;
      let high = -Infinity;
      let rising = true;
      for (let i = cuts[bucket], stop = cuts[bucket + 1]; i < stop; i++) {
        if (values[i] < low) {
          low = values[i];
          rising = false;
        }
        if (values[i] > high) {
          high = values[i];
          rising = true;
        }
      }
      if (low > high) continue;
      if (edge === 'lower') high = low;
      if (edge === 'upper') low = high;
      thinned[2 * bucket] = rising ? low : high;
      thinned[2 * bucket + 1] = rising ? high : low;
    }
    return thinned;
  }
  return { x: Float64Array.from({ length }, (_, i) => x[cuts[(i + 1) >> 1] - (i & 1)]), thin };
}

export function thinChart({ thin }: Thinning, { lines, band, ...chart }: Chart): Chart {
  return {
    ...chart,
    lines: lines.map((line) => ({ ...line, values: thin(line.values) })),
    band: band && { ...band, lower: thin(band.lower, 'lower'), upper: thin(band.upper, 'upper') },
  };
}
