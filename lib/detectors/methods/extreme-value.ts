import { robustDeviation } from '../../analysis/noise.js';
import { choice, real } from '../../core/options.js';
import { boxplotFences, meanDistance } from '../../math/fences.js';
import { fitParetoTail, paretoExcess, paretoSurprise } from '../../math/pareto.js';
import { centred } from '../../math/resolution.js';
import { median, quantiles } from '../../math/statistics.js';
import { refuseUnused } from '../engine/unused-options.js';
import { defineMethod } from '../method.js';

/** The standard deviation of normal data over its mean distance from the centre. */
const SIGMAS_PER_MEAN = 1.2533;
const FEWEST_PEAKS = 5;
const FALSE_ALARMS_PER_SERIES = 0.01;
const LARGEST_SCORE = 1e300;

/** One side of the centre. */
interface Tail {
  /** The distance beyond which a value is flagged. */
  limit: number;
  score(distance: number): number;
}

interface Rule {
  centre: number;
  low: Tail;
  high: Tail;
}

function boxplotRule(values: Float64Array, fence: number, noise: number): Rule {
  const { centre, upper, spread } = boxplotFences(values, fence, { noise });
  const tail: Tail = { limit: upper - centre, score: (distance) => distance / spread };
  return { centre, low: tail, high: tail };
}

function zScoreRule(values: Float64Array, sigmas: number, noise: number): Rule {
  const centre = median(values);
  const typical = robustDeviation(
    values.map((value) => value - centre),
    0.5,
  );
  const spread = typical > noise ? typical : SIGMAS_PER_MEAN * meanDistance(values, centre);
  const unit = Math.max(spread, noise) || Number.MIN_VALUE;
  const tail: Tail = { limit: sigmas * unit, score: (distance) => distance / unit };
  return { centre, low: tail, high: tail };
}

/** Scores are minus the decimal log of the chance of a greater distance. */
function paretoTail(distances: Float64Array, risk: number, noise: number): Tail {
  const { length } = distances;
  const share = Math.min(0.25, 3 / Math.sqrt(length));
  const threshold = Math.max(quantiles(distances, [1 - share])[0], 0) + noise;
  const excesses = distances.filter((value) => value > threshold).map((value) => value - threshold);
  const fit =
    excesses.length >= FEWEST_PEAKS
      ? fitParetoTail(excesses)
      : { scale: meanDistance(distances, 0) || Number.MIN_VALUE, shape: 0 };
  const atThreshold = Math.log(length / Math.max(1, excesses.length));
  return {
    limit: threshold + paretoExcess(fit, Math.max(0, -Math.log(risk) - atThreshold)),
    score: (distance) =>
      Math.LOG10E *
      (distance > threshold
        ? atThreshold + paretoSurprise(fit, distance - threshold)
        : (atThreshold * distance) / threshold || 0),
  };
}

function paretoRule(values: Float64Array, risk: number, noise: number): Rule {
  const centre = median(values);
  const [low, high] = [-1, 1].map((sign) =>
    paretoTail(
      values.map((value) => sign * (value - centre)),
      risk,
      noise,
    ),
  );
  return { centre, low, high };
}

const specs = {
  rule: choice(['boxplot', 'z-score', 'peaks-over-threshold'], {
    default: 'boxplot',
    help: 'Boxplot fences, a robust z-score, or a generalised Pareto tail for skewed data.',
  }),
  direction: choice(['both', 'up', 'down'], { default: 'both', help: 'Which extremes count.' }),
  fence: real({
    above: 0,
    max: 1e6,
    default: 3,
    help: 'For boxplot: distance of the limits from the quartiles, in interquartile ranges.',
  }),
  sigmas: real({
    above: 0,
    max: 1e6,
    default: 4.5,
    help: 'For z-score: distance of the limits from the median, in robust standard deviations.',
  }),
  risk: real({
    min: 1e-15,
    max: 0.1,
    help: 'For peaks-over-threshold: the chance that a normal value passes each limit.',
    automatic: '0.01 over the length',
  }),
};

/**
 * Under `boxplot`, as in the other methods with a `fence`, the score is the distance from the
 * middle of the box in interquartile ranges. Where the quartiles are equal, every other value is
 * flagged. Trend and season widen the limits.
 *
 * Use `peaks-over-threshold` on skewed data such as latencies, where the other rules flag the whole
 * long tail. It fits the 3√n most extreme values on each side, and its score is -log₁₀ of the
 * chance of a more extreme value.
 */
export const extremeValue = defineMethod({
  name: 'extreme-value',
  summary: 'Values far out in the distribution of the whole series, whatever their order.',
  source: 'Tukey 1977; Iglewicz and Hoaglin 1993; Siffer, Fouque, Termier and Largouët 2017',
  options: specs,
  check: (given) =>
    refuseUnused(specs, given, 'rule', {
      fence: ['boxplot'],
      sigmas: ['z-score'],
      risk: ['peaks-over-threshold'],
    }),
  minLength: ({ rule }) => (rule === 'peaks-over-threshold' ? 24 : 8),
  pointCost: () => 120,
  batch({ columns: [series] }, options, context) {
    const { length } = series;
    const { rule, direction, risk = FALSE_ALARMS_PER_SERIES / length } = options;
    const { values, origin, noise } = centred(series);
    const { centre, low, high } = {
      boxplot: () => boxplotRule(values, options.fence, noise),
      'z-score': () => zScoreRule(values, options.sigmas, noise),
      'peaks-over-threshold': () => paretoRule(values, risk, noise),
    }[rule]();
    context.progress.report(0.7);

    const scores = new Float64Array(length);
    const flags = new Uint8Array(length);
    const [watchesHigh, watchesLow] = [direction !== 'down', direction !== 'up'];
    for (let t = 0; t < length; t++) {
      const distance = values[t] - centre;
      if (!(distance > 0 ? watchesHigh : watchesLow)) continue;
      const tail = distance > 0 ? high : low;
      scores[t] = Math.min(tail.score(Math.abs(distance)), LARGEST_SCORE);
      flags[t] = Math.abs(distance) > tail.limit ? 1 : 0;
    }
    const level = (distance: number): Float64Array =>
      new Float64Array(length).fill(origin + centre + distance);
    return {
      scores,
      flags,
      expected: level(0),
      lower: level(watchesLow ? -low.limit : Number.NaN),
      upper: level(watchesHigh ? high.limit : Number.NaN),
      chosen: rule === 'peaks-over-threshold' ? { risk } : {},
    };
  },
});
