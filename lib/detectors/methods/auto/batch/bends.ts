// Finds the few turns of trend that shape a whole series.
import { blockMeans } from '../../../../math/period/filters.js';
import { difference } from '../../../../math/stationarity.js';
import { standardDeviation } from '../../../../math/statistics.js';
import { longRunVariance, piecesBetween } from './steps.js';

/** The search is quadratic, so a longer series is first reduced to this many means. */
const MOST_POINTS = 400;
const SHORTEST_PIECE = 4;
/** A turn must explain this share of what one straight line leaves, so that there are never many. */
const SHARE_OF_RESIDUAL = 0.15;
/** And this share of all the variance, so that a nearly straight series has none. */
const SHARE_OF_TOTAL = 0.003;
/** About the chance that plain noise gets a turn. */
const RISK = 0.02;
/** In fewer rows, too much passes for a random walk. */
const SHORTEST_WALK = 200;
const WALK_SIGMAS = 3;

export interface Bend {
  at: number;
  /** The new slope less the old one, and the gap between the two lines. */
  turn: number;
  jump: number;
  /** Whether the gap matters more than the turn. */
  isJump: boolean;
  strength: number;
}

/** Least-squares lines through any stretch, in constant time. */
class Lines {
  readonly #sums: Float64Array;
  readonly #squares: Float64Array;
  readonly #moments: Float64Array;

  constructor(values: Float64Array) {
    [this.#sums, this.#squares, this.#moments] = [0, 1, 2].map(
      () => new Float64Array(values.length + 1),
    );
    values.forEach((value, i) => {
      this.#sums[i + 1] = this.#sums[i] + value;
      this.#squares[i + 1] = this.#squares[i] + value * value;
      this.#moments[i + 1] = this.#moments[i] + value * i;
    });
  }

  slope(from: number, to: number): number {
    const sum = this.#sums[to] - this.#sums[from];
    const moment = this.#moments[to] - this.#moments[from] - (sum * (from + to - 1)) / 2;
    return (12 * moment) / ((to - from) * ((to - from) * (to - from) - 1));
  }

  valueAt(index: number, from: number, to: number): number {
    const mean = (this.#sums[to] - this.#sums[from]) / (to - from);
    return mean + this.slope(from, to) * (index - (from + to - 1) / 2);
  }

  /** The squared error of a constant. */
  variation(from: number, to: number): number {
    const sum = this.#sums[to] - this.#sums[from];
    return this.#squares[to] - this.#squares[from] - (sum * sum) / (to - from);
  }

  /** The squared error of the line. */
  cost(from: number, to: number): number {
    const slope = this.slope(from, to);
    const count = to - from;
    return this.variation(from, to) - (slope * slope * count * (count * count - 1)) / 12;
  }
}

/** The edges, ends included, of the pieces with the least cost (Jackson and others 2005). */
function partition(lines: Lines, length: number, penalty: number): number[] {
  const costs = new Float64Array(length + 1).fill(Infinity, 1);
  const starts = new Int32Array(length + 1);
  for (let to = SHORTEST_PIECE; to <= length; to++) {
    for (let from = 0; from <= to - SHORTEST_PIECE; from++) {
      const cost = costs[from] + lines.cost(from, to) + penalty;
      if (!(cost < costs[to] - 1e-6 * penalty)) continue;
      costs[to] = cost;
      starts[to] = from;
    }
  }
  const edges = [length];
  while (edges[0] > 0) edges.unshift(starts[edges[0]]);
  return edges;
}

/** What the best of all turns hardly ever gains in plain noise: an F test, once for each place. */
function gainOfNoise(residuals: Float64Array, pieces: number): number {
  const freedom = residuals.length - 3 * pieces + 1;
  const squares = residuals.reduce((sum, residual) => sum + residual * residual, 0);
  return squares * ((residuals.length / RISK) ** (2 / freedom) - 1);
}

function bendsOfPiece(
  points: Float64Array,
  penalty: number,
  threshold: number,
  doubt: number,
): Bend[] {
  const lines = new Lines(points);
  const edges = partition(lines, points.length, Math.min(1, threshold) * penalty);
  let piece = 0;
  const residuals = points.map((value, i) => {
    if (i === edges[piece + 1]) piece++;
    return value - lines.valueAt(i, edges[piece], edges[piece + 1]);
  });
  const least = Math.max(
    penalty,
    longRunVariance(residuals) * doubt ** 2,
    gainOfNoise(residuals, edges.length - 1),
  );
  return edges.slice(1, -1).map((at, index) => {
    const [from, to] = [edges[index], edges[index + 2]];
    const gain = lines.cost(from, to) - lines.cost(from, at) - lines.cost(at, to);
    const turn = lines.slope(at, to) - lines.slope(from, at);
    const jump = lines.valueAt(at, at, to) - lines.valueAt(at, from, at);
    const isJump = Math.abs(jump) > (Math.abs(turn) * Math.min(at - from, to - at)) / 2;
    return { at, turn, jump, isJump, strength: Math.sqrt(gain / least) };
  });
}

/**
 * Whether the variance of the moves grows in line with their lag (Lo and MacKinlay 1988). Then the
 * turns are chance: around a true trend it grows slower, and across a true turn faster.
 */
function isRandomWalk(values: Float64Array): boolean {
  if (values.length < SHORTEST_WALK) return false;
  const variancePerRow = (lag: number): number =>
    standardDeviation(difference(values, lag)) ** 2 / lag;
  const first = variancePerRow(1);
  for (let lag = 2; 8 * lag <= values.length; lag *= 2) {
    const error = Math.sqrt((2 * (2 * lag - 1) * (lag - 1)) / (3 * lag * values.length));
    if (!(Math.abs(Math.log(variancePerRow(lag) / first)) < WALK_SIGMAS * error)) return false;
  }
  return true;
}

/** Searches between the `known` change points. Departures under `smallest` do not count. */
export function findBends(
  values: Float64Array,
  known: readonly number[],
  threshold: number,
  smallest: number,
): Bend[] {
  const stride = Math.ceil(values.length / MOST_POINTS);
  const all = blockMeans(values, stride);
  const whole = new Lines(all);
  const penalty = Math.max(
    SHARE_OF_RESIDUAL * whole.cost(0, all.length) + SHARE_OF_TOTAL * whole.variation(0, all.length),
    4 * smallest ** 2,
  );
  // The longer a series wanders, the more turns it makes by chance.
  const doubt = 0.8 * Math.log(values.length);
  return piecesBetween(known, values.length).flatMap(([from, to]) => {
    const points = blockMeans(values.subarray(from, to), stride);
    if (points.length < 2 * SHORTEST_PIECE) return [];
    const bends = bendsOfPiece(points, penalty, threshold, doubt).filter(
      ({ strength }) => strength > threshold,
    );
    if (bends.length > 0 && isRandomWalk(values.subarray(from, to))) return [];
    return bends.map((bend) => ({ ...bend, at: from + bend.at * stride }));
  });
}
