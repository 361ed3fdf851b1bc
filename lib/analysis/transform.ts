// Whether to take logarithms: the scale on which the changes of a series are likeliest, as in
// Box and Cox 1964. NaN means missing.

import { recycling, roomForDoubles } from '../kernels/current.js';
import { Groups } from '../math/groups.js';
import { smallestStep } from '../math/resolution.js';
import { constant, type Formula, rowwise } from '../math/rowwise.js';
import { countWithin, median, quantile, quantiles, spreadEvenly } from '../math/statistics.js';
import { robustDeviation } from './noise.js';

/** The scale on which a series is modelled, centred so that a large offset costs no precision. */
export interface Transform {
  readonly kind: 'none' | 'log' | 'shifted-log';
  /** Finite for any value, zeros and negative ones too. */
  apply(value: number): number;
  undo(value: number): number;
  /** The same for every row. */
  applied(values: Formula): Formula;
  undone(values: Formula): Formula;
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
    applied(values: Formula): Formula {
      const line = values.minus(knee).over(reach).atLeast(-1e100).plus(base);
      const curve = values.atLeast(knee).minus(floor).log();
      return constant(knee, values.length).isBelow(values).choose(curve, line).minus(middle);
    },
    undone(values: Formula): Formula {
      const bent = values.plus(middle);
      const line = bent.minus(base).times(reach).plus(knee);
      const curve = bent.atLeast(base).exp().plus(floor);
      return constant(base, values.length).isBelow(bent).choose(curve, line);
    },
  };
}

function unbent(centre: number): Transform {
  return {
    kind: 'none',
    apply: (value) => value - centre,
    undo: (value) => value + centre,
    applied: (values) => values.minus(centre),
    undone: (values) => values.plus(centre),
  };
}

interface Sample {
  readonly count: number;
  /** Four columns of `count`: values, those before them, and the same two a season earlier. */
  readonly columns: Float64Array;
  /** Where the rows of each phase begin, and then the end. Undefined without a season. */
  readonly phaseStarts: Int32Array | undefined;
  /** Whether there are too few cycles to learn a usual step for each phase. */
  readonly isShort: boolean;
  /** The density of faults, which are as likely on one scale as on another. */
  readonly faultDensity: number;
}

function sampleChanges(values: Float64Array, lag: number, low: number): Sample {
  const room = Math.max(values.length - lag - 1, 0);
  const drawn = new Float64Array(Math.min(room, JUDGED_CHANGES));
  const phases = new Float64Array(drawn.length);
  for (let i = 0; i < drawn.length; i++) {
    const t = lag + 1 + spreadEvenly(i, drawn.length, room);
    const least = Math.min(values[t], values[t - 1], values[t - lag], values[t - lag - 1]);
    drawn[i] = least >= low ? t : Number.NaN;
    if (lag > 0) phases[i] = (t | 0) % (lag | 0);
  }
  const byPhase = Groups.of(drawn, phases, lag || 1);
  const count = byPhase.values.length;
  const columns = roomForDoubles(4 * count);
  for (let i = 0; i < count; i++) {
    const t = byPhase.values[i] | 0;
    columns[i] = values[t];
    columns[count + i] = values[t - 1];
    columns[2 * count + i] = values[t - lag];
    columns[3 * count + i] = values[t - lag - 1];
  }
  let known = 0;
  for (let phase = 0; phase < lag; phase++) if (byPhase.count(phase) > 0) known++;
  const [least, most] = quantiles(columns, [0, 1 - RARE]);
  return {
    count,
    columns,
    phaseStarts: lag > 0 ? byPhase.starts : undefined,
    isShort: count < FEWEST_CYCLES * known,
    faultDensity: RARE / (most - least),
  };
}

/**
 * Most errors follow Student's t with 4 degrees, and the others are faults. `stretches` bring a
 * density back to the unit of the values. It writes over the errors.
 */
function logLikelihood(
  errors: Float64Array,
  stretches: Formula | number,
  faultDensity: number,
): number {
  const sizes = rowwise(errors).minus(median(errors)).compute(errors);
  const scale = robustDeviation(sizes) * T_SCALE;
  const base = rowwise(sizes).over(scale).squared().times(0.25).plus(1);
  const spread = base.squared().times(base.sqrt()).times(scale).times(stretches);
  const logs = constant(0.375, errors.length).over(spread).plus(faultDensity).log().compute(errors);
  let total = 0;
  for (let i = 0; i < logs.length; i++) total += logs[i];
  return total;
}

/** A season that grows with the level has a usual step only in logarithms. */
function lessUsualSteps(steps: Float64Array, phaseStarts: Int32Array): void {
  const usual = new Groups(steps, phaseStarts).medians();
  for (let phase = 0, i = 0; phase < usual.length; phase++) {
    for (; i < phaseStarts[phase + 1]; i++) steps[i] -= usual[phase];
  }
}

/** That of each naive forecast, of the values or of their logarithms from `floor`. `room` is written over. */
function naiveLikelihoods(sample: Sample, room: Float64Array, floor?: number): number[] {
  const { count, columns, phaseStarts, isShort, faultDensity } = sample;
  const used = isShort ? 4 : phaseStarts ? 3 : 2;
  const distances = floor === undefined ? undefined : rowwise(columns).minus(floor);
  const bent = distances?.log().compute(room.subarray(0, used * count)) ?? columns;
  const [now, before, then, beforeThen] = [0, 1, 2, 3].map((at) => rowwise(bent, at * count));
  const errors = room.subarray(4 * count);
  const likelihood = (): number => logLikelihood(errors, distances ?? 1, faultDensity);
  now.minus(before).compute(errors);
  if (phaseStarts && !isShort) lessUsualSteps(errors, phaseStarts);
  const likelihoods = [likelihood()];
  const seasonal = [now.minus(then), now.minus(before).minus(then).plus(beforeThen)];
  for (const forecast of seasonal.slice(0, used - 2)) {
    forecast.compute(errors);
    likelihoods.push(likelihood());
  }
  return likelihoods;
}

/** The floor from which the series grows by factors, if there is one among `floors`. */
function likeliestFloor(
  sample: Sample,
  floors: readonly number[],
  leastGain: number,
): number | undefined {
  const { count } = sample;
  const room = roomForDoubles(5 * count);
  const plain = naiveLikelihoods(sample, room);
  let [best, record] = [undefined as number | undefined, 0];
  for (const floor of floors) {
    const own = naiveLikelihoods(sample, room, floor);
    // Of forecasts that are about as good, one may show the growth of the noise that another blurs.
    const good = Math.max(...own, ...plain) - ABOUT_AS_GOOD * count;
    const gain = Math.max(...own.map((one, i) => (one >= good ? one - plain[i] : -Infinity)));
    const score = gain - (floor === 0 ? leastGain : 2 * SURE_GAIN + SHIFT_COST * count);
    if (score > record) [best, record] = [floor, score];
  }
  return best;
}

function likeliestTransform(
  values: Float64Array,
  { period = 1, shifted = true, leastGain = LEAST_GAIN }: TransformSettings,
): Transform {
  const zeros = countWithin(values, 0, 0);
  const others = zeros > 0 ? rowwise(values).choose(values, Number.NaN).compute() : values;
  const [least, middle] = quantiles(others, [0, 0.5]);
  const low = shifted ? quantile(others, RARE) : least;
  const centre = middle || 0;
  // Zeros far below all else are outages or closed days. Among small counts they are the floor,
  // where a logarithm would magnify every step.
  const piles = countWithin(others, least, least) + (least > 0 ? zeros : 0);
  const isApart = (): boolean => least > (middle - least) / 2 && least > 1.5 * smallestStep(others);
  if (piles > Math.max(RARE * values.length, 2) && !isApart()) return unbent(centre);
  const count = countWithin(others);
  const floors = least > 0 && countWithin(others, least, 1.2 * least) < count ? [0] : [];
  if (shifted && count >= FEWEST_FOR_SHIFT && middle > low) {
    floors.push(...FLOOR_DEPTHS.map((depth) => low - depth * (middle - low)));
  }
  const lag = period > 1 && count >= period + FEWEST_VALUES ? period : 0;
  if (floors.length === 0) return unbent(centre);
  const sample = sampleChanges(others, lag, floors.some(Boolean) ? low : least);
  const isTried = sample.count >= FEWEST_VALUES - 1;
  const floor = isTried ? likeliestFloor(sample, floors, leastGain) : undefined;
  if (floor === 0) return logarithm(least, least, centre);
  return floor === undefined ? unbent(centre) : logarithm(low, low - floor, centre);
}

export function chooseTransform(values: Float64Array, settings: TransformSettings = {}): Transform {
  return recycling(() => likeliestTransform(values, settings));
}

/** Whether a model that knows only the plain logarithm should take it. */
export function prefersLog(values: Float64Array, period: number): boolean {
  if (countWithin(values, -Infinity, 0) > 0) return false;
  return chooseTransform(values, { period, shifted: false, leastGain: SURE_GAIN }).kind === 'log';
}
