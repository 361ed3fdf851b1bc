// Traffic is noisier by day than by night, so one limit for both would hide the night's incidents.
import { mean, quantiles, standardDeviation } from '../../../../math/statistics.js';
import type { Prepared } from './prepare.js';

/** The rows behind the estimate for one part of the cycle. */
const FEWEST_ROWS = 48;
const MOST_PARTS = 256;
const MOST_CYCLES = 200;
/** Parts that differ by less may do so by chance. */
const LEAST_CONTRAST = 2;
/** Noise that does not rise with the season is more likely the misfit of its sharp edges. */
const LEAST_CORRELATION = 0.8;
const WIDEST_RATIO = 4;

function correlation(left: Float64Array, right: Float64Array): number {
  const [leftMean, rightMean] = [mean(left), mean(right)];
  const products = left.map((value, i) => (value - leftMean) * (right[i] - rightMean));
  return mean(products) / (standardDeviation(left) * standardDeviation(right));
}

/** For each live row, the noise at its phase against the usual; undefined if all phases are alike. */
export function seasonalNoise(column: Prepared): Float64Array | undefined {
  const { filled, adjusted, liveRows, period, floor, quantum } = column;
  const parts = Math.min(period, MOST_PARTS, Math.floor(liveRows.length / FEWEST_ROWS));
  if (parts < 8) return undefined;
  const partOf = (row: number): number => Math.floor(((row % period) * parts) / period);
  const moves: number[][] = Array.from({ length: parts }, () => []);
  const terms = new Float64Array(parts);
  for (let i = 1; i < Math.min(liveRows.length, MOST_CYCLES * period); i++) {
    const row = liveRows[i];
    moves[partOf(row)].push(Math.abs(adjusted[row] - adjusted[liveRows[i - 1]]));
    terms[partOf(row)] += filled[row] - adjusted[row];
  }
  const own = Float64Array.from(moves, (sizes) =>
    Math.max(quantiles(Float64Array.from(sizes), [0.85])[0], floor, quantum),
  );
  const levels = terms.map((sum, part) => sum / moves[part].length);
  if (!(correlation(own, levels) > LEAST_CORRELATION)) return undefined;

  // Taking the noisiest neighbour errs on the quiet side, and allows for a season that slips.
  const sizes = own.map((_, part) =>
    Math.max(...[-1, 0, 1].map((by) => own[(part + by + parts) % parts] || 0)),
  );
  const [low, middle, high] = quantiles(sizes, [0.1, 0.5, 0.9]);
  if (!(high > LEAST_CONTRAST * low)) return undefined;
  const scales = sizes.map((size) =>
    Math.min(WIDEST_RATIO, Math.max(1 / WIDEST_RATIO, size / middle)),
  );
  return Float64Array.from(liveRows, (row) => scales[partOf(row)]);
}
