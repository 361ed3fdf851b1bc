// Whether to take logarithms: the scale on which the changes of a series are likeliest, as in
// Box and Cox 1964. NaN means missing.

import { smallestStep } from '../math/resolution.js';
import { median, presentValues, quantiles, spreadEvenly } from '../math/statistics.js';
import { robustDeviation } from './noise.js';

/** The scale on which a series is modelled, centred so that a large offset costs no precision. */
export interface Transform {
  readonly kind: 'none' | 'log' | 'shifted-log';
  /** Finite for any value, zeros and negative ones too. */
  apply(value: number): number;
  undo(value: number): number;
}

export interface TransformSettings {
  /** The main season, whose swings are no noise; 1 if left out. */
  readonly period?: number | undefined;
  /** Whether the logarithm may start at a floor other than 0, as suits latencies; true if left out. */
  readonly shifted?: boolean;
  readonly leastGain?: number;
}

const FEWEST_VALUES = 16;
const FEWEST_FOR_SHIFT = 100;
const JUDGED_CHANGES = 4096;
/** The log-likelihood that a logarithm must gain, as it makes results depend on the offset. */
const LEAST_GAIN = 0.5;
/** The same where a mistake compounds, as in a forecast, and for a floor that is estimated too. */
const SURE_GAIN = 3;
/** What a floor other than 0 must gain besides, for each value. */
const SHIFT_COST = 0.04;
/** The scale of Student's t with 4 degrees over its robust deviation. */
const T_SCALE = 0.85;
const FEWEST_CYCLES = 4;
/** In log-likelihood for each value. */
const ABOUT_AS_GOOD = 0.1;
/** The share of values at either extreme that may be faults. */
const RARE = 0.02;
/** The floors that are tried, in distances from the lowest values up to the median. */
const FLOOR_DEPTHS = [0.1, 0.3, 1, 3];

/** The logarithm of the distance from `reach` below the knee. Under the knee it goes on as a line. */
function logarithm(knee: number, reach: number, centre: number): Transform {
  const floor = knee - reach;
  const base = Math.log(reach);
  const bend = (value: number): number =>
    value > knee ? Math.log(value - floor) : base + Math.max((value - knee) / reach, -1e100);
  const middle = bend(centre);
  return {
    kind: floor === 0 ? 'log' : 'shifted-log',
    apply: (value) => bend(value) - middle,
    undo: (value) =>
      value + middle > base
        ? Math.exp(value + middle) + floor
        : knee + reach * (value + middle - base),
  };
}

/** Values with the one before, and the same two a season earlier, four by four. */
interface Sample {
  readonly groups: Float64Array;
  /** For each phase, the groups at it. Empty without a season. */
  readonly phases: readonly number[][];
}

function sampleGroups(values: Float64Array, lag: number, low: number): Sample {
  const room = Math.max(values.length - lag - 1, 0);
  const count = Math.min(room, JUDGED_CHANGES);
  const groups: number[] = [];
  const phases: number[][] = [];
  for (let i = 0; i < count; i++) {
    const t = lag + 1 + spreadEvenly(i, count, room);
    const group = [values[t], values[t - 1], values[t - lag], values[t - lag - 1]];
    if (!group.every((value) => value >= low)) continue;
    if (lag > 0) phases[t % lag] ??= [];
    phases[t % lag]?.push(groups.length / 4);
    groups.push(...group);
  }
  return { groups: Float64Array.from(groups), phases: phases.filter(Boolean) };
}

/**
 * Most errors follow Student's t with 4 degrees. The others are faults, which are as likely on one
 * scale as on another. `slopes` bring a density back to the unit of the values.
 */
function logLikelihood(errors: Float64Array, slopes: Float64Array, faultDensity: number): number {
  const drift = median(errors);
  const sizes = new Float64Array(errors.length);
  for (let i = 0; i < sizes.length; i++) sizes[i] = Math.abs(errors[i] - drift);
  const scale = robustDeviation(sizes) * T_SCALE;
  let total = 0;
  for (let i = 0; i < sizes.length; i++) {
    const base = 1 + (sizes[i] / scale) ** 2 / 4;
    const density = 0.375 / (scale * base * base * Math.sqrt(base));
    total += Math.log(density * slopes[i] + faultDensity);
  }
  return total;
}

/** That of each naive forecast, of the values or of their logarithms from `floor`. */
function naiveLikelihoods({ groups, phases }: Sample, floor?: number): number[] {
  const bent = groups.slice();
  if (floor !== undefined)
    for (let i = 0; i < bent.length; i++) bent[i] = Math.log(bent[i] - floor);
  const each = (error: (at: number) => number): Float64Array =>
    new Float64Array(groups.length / 4).map((_, i) => error(4 * i));
  const steps = each((at) => bent[at] - bent[at + 1]);
  const forecasts = [steps];
  if (phases.length > 0) forecasts.push(each((at) => bent[at] - bent[at + 2]));
  if (steps.length >= FEWEST_CYCLES * phases.length) {
    // A season that grows with the level has a usual step only in logarithms.
    for (const own of phases) {
      const usual = median(Float64Array.from(own, (i) => steps[i]));
      for (const i of own) steps[i] -= usual;
    }
  } else forecasts.push(each((at) => bent[at] - bent[at + 1] - bent[at + 2] + bent[at + 3]));
  const slopes = each((at) => (floor === undefined ? 1 : 1 / (groups[at] - floor)));
  const [least, most] = quantiles(groups, [0, 1 - RARE]);
  return forecasts.map((errors) => logLikelihood(errors, slopes, RARE / (most - least)));
}

/** The floor from which the series grows by factors, if there is one among `floors`. */
function likeliestFloor(
  sample: Sample,
  floors: readonly number[],
  leastGain: number,
): number | undefined {
  const count = sample.groups.length / 4;
  const plain = naiveLikelihoods(sample);
  let [best, record] = [undefined as number | undefined, 0];
  for (const floor of floors) {
    const own = naiveLikelihoods(sample, floor);
    // Of forecasts that are about as good, one may show the growth of the noise that another blurs.
    const good = Math.max(...own, ...plain) - ABOUT_AS_GOOD * count;
    const gain = Math.max(...own.map((one, i) => (one >= good ? one - plain[i] : -Infinity)));
    const score = gain - (floor === 0 ? leastGain : 2 * SURE_GAIN + SHIFT_COST * count);
    if (score > record) [best, record] = [floor, score];
  }
  return best;
}

export function chooseTransform(
  values: Float64Array,
  { period = 1, shifted = true, leastGain = LEAST_GAIN }: TransformSettings = {},
): Transform {
  const others = values.map((value) => value || Number.NaN);
  const [least, low, middle, most] = quantiles(others, [0, RARE, 0.5, 1]);
  const centre = middle || 0;
  // Zeros far below all else are outages or closed days. Among small counts they are the floor,
  // where a logarithm would magnify every step.
  const piles = values.filter((value) => value <= Math.min(least, 0) || value === least).length;
  const isApart = least > Math.max((middle - least) / 2, 1.5 * smallestStep(others));
  const isPiled = !isApart && piles > Math.max(RARE * values.length, 2);
  const count = presentValues(others).length;
  const floors = least > 0 && most > 1.2 * least ? [0] : [];
  if (shifted && count >= FEWEST_FOR_SHIFT && middle > low) {
    floors.push(...FLOOR_DEPTHS.map((depth) => low - depth * (middle - low)));
  }
  const lag = period > 1 && count >= period + FEWEST_VALUES ? period : 0;
  const sample = sampleGroups(others, lag, floors.some(Boolean) ? low : least);
  const isTried = !isPiled && floors.length > 0 && sample.groups.length >= 4 * (FEWEST_VALUES - 1);
  const floor = isTried ? likeliestFloor(sample, floors, leastGain) : undefined;
  if (floor === 0) return logarithm(least, least, centre);
  if (floor !== undefined) return logarithm(low, low - floor, centre);
  return { kind: 'none', apply: (value) => value - centre, undo: (value) => value + centre };
}

/** Whether a model that knows only the plain logarithm should take it. */
export function prefersLog(values: Float64Array, period: number): boolean {
  if (values.some((value) => value <= 0)) return false;
  return chooseTransform(values, { period, shifted: false, leastGain: SURE_GAIN }).kind === 'log';
}
