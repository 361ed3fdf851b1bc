// Seasonal-trend decomposition by loess (Cleveland, Cleveland, McRae and Terpenning 1990).
// A missing value has weight 0. A fit that has nothing to rest on is bridged from its neighbours.
import { isCancelled, reportProgress } from '../../core/progress.js';
import { bridge, placeKernel, Smoother } from './loess.js';
import { middleOf } from './select.js';

const SAMPLE_SIZE = 1024;
const GOLDEN_RATIO = 1.618033988749895;

interface Pass {
  readonly weights: Float64Array;
  /** The values less the other component; 0 where missing. */
  readonly adjusted: Float64Array;
  own(at: number): number;
}

/**
 * Loess of degree 0 down each phase from `first` to before `end`, which all have `count` cycles.
 * `cycles` has a row per cycle, and one more at each end. Tells whether a fit is NaN.
 */
function smoothPhases(
  { adjusted, weights, own }: Pass,
  [first, end, count]: readonly [number, number, number],
  period: number,
  window: number,
  cycles: Float64Array,
): boolean {
  const kernel = new Float64Array(Math.min(window, count));
  const totals = new Float64Array(period);
  let broken = false;
  const fitRow = (row: number): void => {
    const left = placeKernel(kernel, row, window, count);
    const out = (row + 1) * period;
    totals.fill(0);
    cycles.fill(0, out + first, out + end);
    for (let i = 0, from = left * period; i < kernel.length; i++, from += period) {
      for (let phase = first; phase < end; phase++) {
        const weight = kernel[i] * weights[from + phase];
        totals[phase] += weight;
        cycles[out + phase] += weight * adjusted[from + phase];
      }
    }
    for (let phase = first, at = out + first; phase < end; phase++, at++) {
      if (totals[phase] > 0) cycles[at] /= totals[phase];
      else if (row < 0) cycles[at] = cycles[at + period];
      else cycles[at] = row === count ? cycles[at - period] : own(at - period);
      broken ||= Number.isNaN(cycles[at]);
    }
  };
  for (let last = -1, row = 0; last < count - 1; row += Math.ceil(window / 10)) {
    row = Math.min(row, count - 1);
    fitRow(row);
    const [from, to] = [(last + 1) * period, (row + 1) * period];
    for (let between = last + 1; between < row; between++) {
      const share = (between - last) / (row - last);
      for (let phase = first; phase < end; phase++) {
        const start = cycles[from + phase];
        cycles[(between + 1) * period + phase] = start + share * (cycles[to + phase] - start);
      }
    }
    last = row;
  }
  fitRow(-1);
  fitRow(count);
  return broken;
}

/** `means` may be `values` itself. */
function movingMean(values: Float64Array, width: number, count: number, means: Float64Array): void {
  const scale = 1 / width;
  let sum = 0;
  for (let t = 0; t < width; t++) sum += values[t];
  for (let t = 0; t < count - 1; t++) {
    const change = values[t + width] - values[t];
    means[t] = sum * scale;
    sum += change;
  }
  means[count - 1] = sum * scale;
}

/** The median of the `present` sizes that are not NaN. A sample narrows down where it lies. */
function medianSize(sizes: Float64Array, present: number, scratch: Float64Array): number {
  const ranks = [(present - 1) >> 1, present >> 1];
  let [low, high] = [0, Infinity];
  if (present > 4 * SAMPLE_SIZE) {
    let count = 0;
    for (let i = 0; i < SAMPLE_SIZE; i++) {
      const size = sizes[Math.floor(((i * GOLDEN_RATIO) % 1) * sizes.length)];
      if (!Number.isNaN(size)) scratch[count++] = size;
    }
    const sample = scratch.subarray(0, count).sort();
    [low, high] = [sample[Math.floor(0.45 * count)], sample[Math.floor(0.55 * count)]];
  }
  for (; ; [low, high] = [0, Infinity]) {
    let below = 0;
    let count = 0;
    for (let t = 0; t < sizes.length; t++) {
      scratch[count] = sizes[t];
      below += Number(sizes[t] < low);
      count += Number(sizes[t] >= low) & Number(sizes[t] <= high);
    }
    if (below > ranks[0] || below + count <= ranks[1]) {
      if (low === 0 && high === Infinity) return Number.NaN;
      continue;
    }
    return middleOf(scratch, ranks[0] - below, ranks[1] - below, count);
  }
}

/** Turns the sizes of the remainders into bisquare weights. */
function weigh(sizes: Float64Array, scale: number): void {
  for (let t = 0; t < sizes.length; t++) {
    const size = sizes[t];
    const rest = 1 - (size / scale) ** 2;
    sizes[t] = size <= 0.001 * scale ? 1 : size <= 0.999 * scale ? rest * rest : 0;
  }
}

/**
 * Runs `passes` rounds, reweighting between them if `robust`. Windows are odd, and `period` 1 means
 * no season. A line is fitted only where the positions' spread exceeds `slopeSpread`.
 */
export function stlFit(
  values: Float64Array,
  period: number,
  seasonalWindow: number,
  trendWindow: number,
  slopeSpread: number,
  passes: number,
  robust: boolean,
  leastScale: number,
  season: Float64Array,
  trend: Float64Array,
  progress: Int32Array,
): void {
  const { length } = values;
  const weights = values.map((value) => (Number.isNaN(value) ? 0 : 1));
  const present = weights.reduce((sum, weight) => sum + weight);
  const adjusted = new Float64Array(length + 2 * period);
  const cycles = new Float64Array(length + 2 * period);
  const own = (at: number): number => (Number.isNaN(values[at]) ? Number.NaN : adjusted[at]);
  const pass: Pass = { weights, adjusted, own };
  const lowPass = new Smoother(Math.max(3, period | 1), length, slopeSpread);
  const trendPass = new Smoother(trendWindow, length, slopeSpread);
  const subtract = (other: Float64Array): void => {
    for (let t = 0; t < length; t++)
      adjusted[t] = Number.isNaN(values[t]) ? 0 : values[t] - other[t];
  };
  const [count, longer] = [Math.floor(length / period), length % period];
  season.fill(0);
  trend.fill(0);

  for (let round = 1; round <= passes && !isCancelled(progress); round++) {
    if (period > 1) {
      subtract(trend);
      let broken = smoothPhases(pass, [longer, period, count], period, seasonalWindow, cycles);
      if (
        longer > 0 &&
        smoothPhases(pass, [0, longer, count + 1], period, seasonalWindow, cycles)
      ) {
        broken = true;
      }
      if (broken) bridge(cycles);
      movingMean(cycles, period, length + period + 1, adjusted);
      movingMean(adjusted, period, length + 2, adjusted);
      movingMean(adjusted, 3, length, adjusted);
      lowPass.smooth(adjusted, undefined, own, season);
      for (let t = 0; t < length; t++) season[t] = cycles[t + period] - season[t];
    }
    subtract(season);
    trendPass.smooth(adjusted, weights, own, trend);
    if (robust && round < passes) {
      for (let t = 0; t < length; t++) weights[t] = Math.abs(values[t] - season[t] - trend[t]);
      weigh(weights, Math.max(6 * medianSize(weights, present, cycles), leastScale));
    }
    reportProgress(progress, round / passes);
  }
}
