import { stepSizes } from '../math/screening.js';
import { median, quantiles } from '../math/statistics.js';

/** The scale on which a series is modelled, centred so that a large offset costs no precision. */
export interface Transform {
  apply(value: number): number;
  undo(value: number): number;
}

/** Standard errors, times √n, by which the steps at high levels must exceed those at low ones. */
const EVIDENCE = 7;
const LEAST_GROWTH = 1.2;
/** Less growth than this does little harm, and says little about where the steps would vanish. */
const LEAST_SHIFTED_GROWTH = 1.5;
const EVEN_LEAN = 1.35;
/** How much further the top decile lies from the median than the bottom one. Exponential: 2.7. */
const HEAVY_SKEW = 3.3;
const FEWEST_FOR_SHAPE = 100;
/** A shifted logarithm goes on as a line below this quantile, and so takes any value. */
const KNEE_SHARE = 0.02;

/** The middles of the lowest and the highest third of the levels, and how their steps compare. */
interface StepGrowth {
  readonly low: number;
  readonly high: number;
  /** NaN if it could be chance. */
  readonly growth: number;
}

function stepGrowth(values: Float64Array): StepGrowth {
  // Taken from the two ends of a step, the level would rise with the step in any skewed noise.
  const levels = new Float64Array(values.length).fill(Number.NaN);
  for (let t = 2; t + 1 < values.length; t++) levels[t] = (values[t - 2] + values[t + 1]) / 2;
  const [low, lowEnd, highStart, high] = quantiles(levels, [1 / 6, 1 / 3, 2 / 3, 5 / 6]);
  const lowSteps = stepSizes(values);
  const highSteps = lowSteps.slice();
  for (let t = 0; t < levels.length; t++) {
    if (!(levels[t] <= lowEnd)) lowSteps[t] = Number.NaN;
    if (!(levels[t] >= highStart)) highSteps[t] = Number.NaN;
  }
  const growth = median(highSteps) / median(lowSteps);
  const isReal = growth > Math.exp(EVIDENCE / Math.sqrt(values.length));
  return { low, high, growth: isReal ? growth : Number.NaN };
}

/** Whether the steps of a positive series grow about in proportion to its level. */
function isProportional({ low, high, growth }: StepGrowth): boolean {
  return high > LEAST_GROWTH * low && growth > Math.sqrt(high / low);
}

/** Whether a series is lopsided and its logarithm is not, as with latencies. */
function isLogNormal([low, middle, high]: readonly number[]): boolean {
  const lean = Math.log(high / middle) / Math.log(middle / low);
  return lean < EVEN_LEAN && lean > 1 / EVEN_LEAN && high - middle > 2 * (middle - low);
}

/** The value from which a series with zeros, negative values or a floor grows by factors. */
function findOrigin(steps: StepGrowth, deciles: readonly number[]): number | undefined {
  if (steps.growth > LEAST_SHIFTED_GROWTH && steps.growth < Infinity) {
    return steps.low - (steps.high - steps.low) / (steps.growth - 1);
  }
  const [low, middle, high] = deciles;
  const skew = (high - middle) / (middle - low);
  const isHeavy = skew < Infinity && (skew > HEAVY_SKEW || isLogNormal(deciles));
  return isHeavy ? low - (middle - low) / (skew - 1) : undefined;
}

/** The logarithm of the distance from a point `reach` below the knee, scaled to meet the line. */
function shiftedLog(knee: number, reach: number, centre: number): Transform {
  const bend = (rise: number): number =>
    rise > 0 ? reach * (Math.log(rise + reach) - Math.log(reach)) : rise;
  const middle = bend(centre - knee);
  return {
    apply: (value) => bend(value - knee) - middle,
    undo(value: number): number {
      const bent = value + middle;
      return knee + (bent > 0 ? Math.exp(bent / reach + Math.log(reach)) - reach : bent);
    },
  };
}

export function chooseTransform(values: Float64Array): Transform {
  const [least, bottom, low, centre, high] = quantiles(values, [0, KNEE_SHARE, 0.1, 0.5, 0.9]);
  const deciles = [low, centre, high];
  const steps = stepGrowth(values);
  const hasShape = values.length >= FEWEST_FOR_SHAPE;
  const suitsLog = isProportional(steps) || (hasShape && isLogNormal(deciles));
  if (suitsLog && !values.some((value) => value <= 0)) {
    const middle = Math.log(centre);
    return {
      apply: (value) => Math.log(value) - middle,
      undo: (value) => Math.exp(value + middle),
    };
  }
  // Where values pile up on the floor, as small counts do, a logarithm would magnify their steps.
  const origin = hasShape && bottom > least ? findOrigin(steps, deciles) : undefined;
  if (origin !== undefined) {
    const reach = Math.max(bottom - origin, (low - origin) / 2);
    if (reach > 0) return shiftedLog(origin + reach, reach, centre);
  }
  return { apply: (value) => value - centre, undo: (value) => value + centre };
}
