// A sequence as the searches want it: complete, level, and with its noise known.
import { robustDeviation, sampleOf, stepNoise } from '../../../../analysis/noise.js';
import { bridgeGaps } from '../../../../math/gaps.js';
import { placesWithin } from '../../../../math/places.js';
import {
  constant,
  evenRows,
  type Formula,
  lookUp,
  rowNumbers,
  rowwise,
} from '../../../../math/rowwise.js';
import {
  countWithin,
  presentValues,
  quantile,
  quantiles,
  standardDeviation,
} from '../../../../math/statistics.js';
import { lineResiduals } from '../../../../math/windows.js';
import { mostBlips, SIGMAS } from './limits.js';
import { longRunVariance, Sums } from './sums.js';

/** A level that comes back within so many rows, or within a period, is one incident. */
const EXCURSION = { rows: 64, most: 512, share: 1 / 8 };
/** The deviation of a rounding error, in steps of the grid. */
const ROUNDING = 0.3;

/** The range of the seasonal terms is cut into so many bands, each with a noise of its own. */
const BANDS = 8;
/** The moves that are looked at, in a series that has more. */
const MOST_MOVES = 1 << 15;

export interface Season {
  /** What seasons and calendar add at each position. */
  terms: Float64Array;
  /** How far a value may be off for no reason but that its effect is uncertain, as a holiday's is. */
  doubts: Float64Array | undefined;
  /** The longest season in positions; 0 if there is none. */
  period: number;
  /** The smallest difference that is more than arithmetic. */
  precision: number;
}

export interface Signal {
  /** The values that are present, less a steady slope. */
  readonly points: Float64Array;
  /** The position of each in the series. */
  readonly rows: Float64Array;
  /** The rise per position that was taken out. */
  readonly slope: number;
  /** Its standard error, if it is that of the training rows; else 0. */
  readonly slopeError: number;
  /** The noise at each point against the usual. */
  readonly scales: Float64Array;
  /** The size of a small move: for rounded values, their grid. 0 if they seldom move. */
  readonly grain: number;
  /** The least noise to believe, above 0. */
  readonly floor: number;
  /** The most points of an excursion. */
  readonly longest: number;
}

/** From the row before; NaN for the first. */
export function changes(values: Float64Array): Formula {
  return rowwise(values).minus(rowwise(values, -1));
}

/** The lower quartile of the moves above `least`, and about their number. */
export function smallMove(values: Float64Array, least = 0): [size: number, count: number] {
  const sizes = changes(values).abs();
  const moves = constant(least, values.length).isBelow(sizes).choose(sizes, Number.NaN);
  const count = moves.sample(MOST_MOVES).length * Math.max(1, values.length / MOST_MOVES);
  return [quantile(sampleOf(moves), 0.25), count];
}

/** The rise per row if it outweighs the noise, as a counter's does; medians fail on such a slope. */
function steadySlope(points: Float64Array, rows: Float64Array): number {
  const rises = changes(points).over(changes(rows));
  const [low, middle, high] = quantiles(sampleOf(rises), [0.25, 0.5, 0.75]);
  return Math.abs(middle) > high - low ? middle : 0;
}

/** The slope of the first `train` values and its standard error, if they keep to a line that rises or falls. */
function trainedSlope(values: Float64Array, train: number): [slope: number, error: number] {
  const training = bridgeGaps(values.slice(0, train));
  const residuals = lineResiduals(training);
  const persistence = longRunVariance(residuals);
  const slope = new Sums(training).slope(0, train);
  const error = Math.sqrt((12 * persistence) / train ** 3);
  // The line of a series that wanders says nothing of where it goes next.
  const independent = (train * standardDeviation(residuals) ** 2) / persistence;
  return independent > SIGMAS ** 2 && Math.abs(slope) > SIGMAS * error ? [slope, error] : [0, 0];
}

function presentRows(values: Float64Array): Float64Array {
  if (countWithin(values) === values.length) return rowNumbers(values.length).compute();
  return new Float64Array(placesWithin(values, -Infinity, Infinity));
}

/** Traffic is noisier by day than by night, so noise is measured among points that expect alike. */
function scalesByTerm(points: Float64Array, terms: Float64Array, floor: number): Float64Array {
  const [low, high] = quantiles(terms, [0, 1]);
  if (low === high) return constant(1, terms.length).compute();
  const bands = rowwise(terms)
    .minus(low)
    .times(BANDS)
    .over(high - low)
    .floor()
    .atMost(BANDS - 1)
    .orElse(0);
  const rows = evenRows(MOST_MOVES, points.length);
  const [sizes, owners] = [changes(points).abs().computeAt(rows), bands.computeAt(rows)];
  const noiseOf = (list: Float64Array): number => Math.max(floor, robustDeviation(list));
  const usual = noiseOf(sizes);
  const factors = new Float64Array(BANDS).map((_, band) => {
    const own = presentValues(rowwise(owners).equals(band).choose(sizes, Number.NaN).compute());
    const growth = Math.log(noiseOf(own) / usual);
    // What chance could explain is taken off.
    return Math.exp(Math.sign(growth) * Math.max(0, Math.abs(growth) - 2 / Math.sqrt(own.length)));
  });
  return lookUp(factors, bands).compute();
}

export function signalOf(
  values: Float64Array,
  { precision, period, terms, doubts }: Season,
  train: number,
): Signal {
  const rows = presentRows(values);
  const packed = (list: Float64Array): Float64Array =>
    rows.length < list.length ? lookUp(list, rowwise(rows)).compute() : list;
  const given = packed(values);
  const [trend, slopeError] = train > 0 ? trainedSlope(values, train) : [0, 0];
  const slope = trend || steadySlope(given, rows);
  const points = slope === 0 ? given : rowwise(given).minus(rowwise(rows).times(slope)).compute();
  const [size, moves] = smallMove(points, precision);
  // Each blip is two moves, and rare ones say nothing of a grid.
  const grain = moves > 2 * mostBlips(points.length) ? size : 0;
  const floor = Math.max(precision, ROUNDING * grain);

  const scales = scalesByTerm(points, packed(terms), floor);
  if (doubts) {
    const reach = SIGMAS * Math.max(floor, stepNoise(points));
    rowwise(packed(doubts)).over(reach).plus(scales).compute(scales);
  }
  const rowsOrPeriod = Math.max(EXCURSION.rows, Math.min(period, EXCURSION.most));
  const longest = Math.ceil(Math.min(rowsOrPeriod, EXCURSION.share * points.length));
  return { points, rows, slope, slopeError, scales, grain, floor, longest };
}

/** Whether over `width` positions are missing just before point `at`. Anything may happen there. */
export function followsGap({ rows }: Pick<Signal, 'rows'>, at: number, width: number): boolean {
  return rows[at] - rows[at - 1] - 1 > width;
}
