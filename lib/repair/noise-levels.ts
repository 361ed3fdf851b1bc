// The noise of a series changes: slowly, with the season, and in bursts.
import { robustDeviation, SIGMAS_PER_QUANTILE } from '../analysis/noise.js';
import { currentKernels, currentThreads } from '../kernels/current.js';
import { groupQuantiles } from '../kernels/ts/group-quantiles.js';
import { type Formula, lookUp, rowNumbers, rowwise } from '../math/rowwise.js';
import { spreadEvenly } from '../math/statistics.js';

const kernels = currentKernels({ groupQuantiles });

/** Rows over which the noise is measured for its slow drift, and for its bursts. */
const REGION = 512;
const BURST = 32;
const FEWEST_SIZES = 8;
const MOST_CYCLES = 8192;

/** Makes a noise level of the robust deviation of a group of sizes, and of their count. */
type Judge = (deviation: number, count: number) => number;

/** Less its sampling error, so that chance alone seldom raises the noise. */
const assured: Judge = (deviation, count) =>
  count < FEWEST_SIZES ? 0 : deviation / (1 + 2 / Math.sqrt(count));

function sequence(length: number, step = 1): Int32Array {
  const numbers = new Int32Array(length);
  for (let i = 0; i < length; i++) numbers[i] = i * step;
  return numbers;
}

function byGroup(
  sizes: Float64Array,
  starts: Int32Array,
  offsets: Int32Array,
  judge: Judge,
): Float64Array {
  const levels = new Float64Array(starts.length);
  const counts = new Int32Array(starts.length);
  kernels().groupQuantiles(sizes, starts, offsets, 0.75, currentThreads(), levels, counts);
  const sigmas = SIGMAS_PER_QUANTILE[0.75];
  for (let i = 0; i < levels.length; i++) levels[i] = judge(levels[i] * sigmas || 0, counts[i]);
  return levels;
}

/** For each row, the larger level of the two blocks nearest to it. */
function byBlock(sizes: Float64Array, width: number, judge: Judge): Formula {
  const count = Math.ceil(sizes.length / width);
  const starts = sequence(count, width);
  starts[count - 1] = Math.max(sizes.length - width, 0);
  const blocks = byGroup(sizes, starts, sequence(width), judge);
  const pairs = new Float64Array(count + 1);
  for (let i = 0; i <= count; i++) {
    pairs[i] = Math.max(blocks[Math.max(i - 1, 0)], blocks[Math.min(i, count - 1)]);
  }
  return lookUp(
    pairs,
    rowNumbers(sizes.length)
      .times(1 / width)
      .plus(0.5),
  );
}

function byPhase(sizes: Float64Array, period: number): Formula {
  const cycles = Math.ceil(sizes.length / period);
  const offsets = new Int32Array(Math.min(cycles, MOST_CYCLES));
  for (let i = 0; i < offsets.length; i++) {
    offsets[i] = period * spreadEvenly(i, offsets.length, cycles);
  }
  const phases = byGroup(sizes, sequence(period), offsets, assured);
  const rows = rowNumbers(sizes.length);
  return lookUp(phases, rows.minus(rows.over(period).floor().times(period)));
}

/**
 * Fills `levels` with the standard deviation to expect of the error at each position: that of its
 * region, of its phase or of its close surroundings, whichever is largest. NaN marks a size that
 * says nothing.
 */
export function noiseLevels(
  sizes: Float64Array,
  period: number | undefined,
  floor: number,
  levels: Float64Array,
): Float64Array {
  const overall = robustDeviation(sizes);
  const inRegion: Judge = (deviation, count) =>
    Math.max(count < REGION / 4 ? overall : deviation, floor);
  let level = byBlock(sizes, REGION, inRegion);
  if (period) {
    const relative = rowwise(sizes).over(level).compute(levels);
    level = level.times(byPhase(relative, period).atLeast(1));
  }
  return level.atLeast(byBlock(sizes, BURST, assured)).compute(levels);
}
