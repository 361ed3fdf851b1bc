import { countPresent } from '../core/series.js';
import { typicalSize } from '../math/screening.js';
import { byPhase } from './season.js';

/** Rows over which the noise is measured for its slow drift, and for its bursts. */
const REGION = 512;
const BURST = 32;
const FEWEST_SIZES = 8;
/** The largest allowed value over this is still finite. */
const SMALLEST_NOISE = 1e-200;
const ROUNDING_SHARE = 1e-4;
/** The standard deviation of an error of rounding, in units of the last digit. */
const QUANTUM_SHARE = 0.3;

/** A typical size, less its sampling error, so that chance alone seldom raises the noise. */
function assuredSize(sizes: Float64Array): number {
  const count = countPresent(sizes);
  return count < FEWEST_SIZES ? 0 : typicalSize(sizes) / (1 + 2 / Math.sqrt(count));
}

function byBlock(
  sizes: Float64Array,
  width: number,
  summarise: (sizes: Float64Array) => number,
): Float64Array {
  return Float64Array.from({ length: Math.ceil(sizes.length / width) }, (_, block) => {
    const start = Math.max(Math.min(block * width, sizes.length - width), 0);
    return summarise(sizes.subarray(start, start + width));
  });
}

/** The larger entry of the two blocks nearest to `position`. */
function nearby(blocks: Float64Array, width: number, position: number): number {
  const after = Math.floor(position / width + 0.5);
  return Math.max(blocks[Math.max(after - 1, 0)], blocks[Math.min(after, blocks.length - 1)]);
}

/**
 * The standard deviation to expect of the error at each position: that of its region, of its phase
 * or of its close surroundings, whichever is largest. NaN marks a size that says nothing.
 */
export function noiseLevels(
  sizes: Float64Array,
  period: number | undefined,
  floor: number,
): Float64Array {
  const overall = typicalSize(sizes);
  const regions = byBlock(sizes, REGION, (part) =>
    countPresent(part) < REGION / 4 ? overall : typicalSize(part),
  );
  const bursts = byBlock(sizes, BURST, assuredSize);
  const levels = new Float64Array(sizes.length);
  const relative = new Float64Array(sizes.length);
  for (let t = 0; t < levels.length; t++) {
    levels[t] = Math.max(nearby(regions, REGION, t), floor);
    relative[t] = sizes[t] / levels[t];
  }
  const phases = period ? byPhase(relative, period, assuredSize) : Float64Array.of(1);
  for (let t = 0; t < levels.length; t++) {
    const inSeason = levels[t] * Math.max(phases[t % phases.length], 1);
    levels[t] = Math.max(inSeason, nearby(bursts, BURST, t));
  }
  return levels;
}

/** The noise that rounding alone makes in a centred series. A coarse sensor holds, then steps. */
export function leastNoise(values: Float64Array): number {
  let quantum = Infinity;
  let count = 0;
  for (let t = 2; t + 1 < values.length; t++) {
    const step = Math.abs(values[t] - values[t - 1]);
    if (!(step > 0 && values[t - 2] === values[t - 1] && values[t] === values[t + 1])) continue;
    quantum = Math.min(quantum, step);
    count++;
  }
  const fine = ROUNDING_SHARE * typicalSize(values.map(Math.abs));
  return Math.max(count > 1 ? QUANTUM_SHARE * quantum : 0, fine, SMALLEST_NOISE);
}
