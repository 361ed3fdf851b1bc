// Finds the few turns of trend that shape a whole series.
import { Progress } from '../../../../core/progress.js';
import { currentKernels } from '../../../../kernels/current.js';
import { peltSearch } from '../../../../kernels/ts/pelt.js';
import { LINEAR } from '../../../../kernels/ts/segment.js';
import { blockMeans } from '../../../../math/period/filters.js';
import { placesWithin } from '../../../../math/places.js';
import { difference } from '../../../../math/stationarity.js';
import { standardDeviation } from '../../../../math/statistics.js';
import { exceeds, type Incident } from './incidents.js';
import { changes, type Signal } from './signal.js';
import { longRunVariance, piecesBetween, Sums } from './sums.js';

const kernels = currentKernels({ peltSearch });

/** The search is quadratic, so a longer series is first reduced to this many means. */
const MOST_MEANS = 400;
const SHORTEST_PIECE = 4;
/** A turn must explain these shares of what one line leaves and of all the variance. */
const SHARE = { ofResidual: 0.15, ofTotal: 0.003 };
/** About the chance that plain noise gets a turn. */
const RISK = 0.02;
/** In fewer points, too much passes for a random walk. */
const WALK = { shortest: 200, sigmas: 3 };

/** The edges, ends included, of the lines with the least cost. */
function partition(means: Float64Array, penalty: number): number[] {
  const starts = new Int32Array(means.length + 1);
  const { cells } = new Progress();
  kernels().peltSearch(means, LINEAR, 0, penalty, SHORTEST_PIECE, MOST_MEANS ** 2, starts, cells);
  const edges = [means.length];
  while (edges[0] > 0) edges.unshift(starts[edges[0]]);
  return edges;
}

/** What the best of all turns hardly ever gains in plain noise: an F test, once for each place. */
function gainOfNoise(residuals: Float64Array, pieces: number): number {
  const freedom = residuals.length - 3 * pieces + 1;
  const squares = residuals.reduce((sum, residual) => sum + residual * residual, 0);
  return squares * ((residuals.length / RISK) ** (2 / freedom) - 1);
}

function turnsOf(
  means: Float64Array,
  penalty: number,
  threshold: number,
  doubt: number,
): Incident[] {
  const sums = new Sums(means);
  const edges = partition(means, Math.min(1, threshold) * penalty);
  let piece = 0;
  const residuals = means.map((value, i) => {
    if (i === edges[piece + 1]) piece++;
    return value - sums.lineAt(i, edges[piece], edges[piece + 1]);
  });
  const least = Math.max(
    penalty,
    longRunVariance(residuals) * doubt ** 2,
    gainOfNoise(residuals, edges.length - 1),
  );
  return edges.slice(1, -1).map((at, index) => {
    const [from, to] = [edges[index], edges[index + 2]];
    const gain = sums.lineError(from, to) - sums.lineError(from, at) - sums.lineError(at, to);
    const linesAt = (i: number): number[] => [sums.lineAt(i, from, at), sums.lineAt(i, at, to)];
    const turn = sums.slope(at, to) - sums.slope(from, at);
    const [before, after] = linesAt(at);
    // Two lines that do not meet are a shift, if the gap matters more than the turn.
    const isJump = Math.abs(after - before) > (Math.abs(turn) * Math.min(at - from, to - at)) / 2;
    const [expected, observed] = linesAt(isJump ? at : to - 1);
    const [cause, strength] = [isJump ? 'shift' : 'turn', Math.sqrt(gain / least)] as const;
    return { cause, start: at, end: at, peak: at, strength, expected, observed };
  });
}

/**
 * Whether the variance of the moves grows in line with their lag (Lo and MacKinlay 1988). Then the
 * turns are chance: around a true trend it grows slower, and across a true turn faster.
 */
function isRandomWalk(values: Float64Array): boolean {
  if (values.length < WALK.shortest) return false;
  const variancePerRow = (lag: number): number =>
    standardDeviation(difference(values, lag)) ** 2 / lag;
  const first = variancePerRow(1);
  for (let lag = 2; 8 * lag <= values.length; lag *= 2) {
    const error = Math.sqrt((2 * (2 * lag - 1) * (lag - 1)) / (3 * lag * values.length));
    if (!(Math.abs(Math.log(variancePerRow(lag) / first)) < WALK.sigmas * error)) return false;
  }
  return true;
}

/** Searches `smooth`, the signal without its excursions, between the `known` shifts. */
export function findTurns(
  signal: Signal,
  smooth: Float64Array,
  known: readonly number[],
  threshold: number,
): Incident[] {
  const { rows, slope, grain, floor } = signal;
  const stride = Math.ceil(smooth.length / MOST_MEANS);
  const whole = new Sums(blockMeans(smooth, stride).map((mean, i) => mean + slope * stride * i));
  const penalty = Math.max(
    SHARE.ofResidual * whole.lineError(0, whole.length) +
      SHARE.ofTotal * whole.variation(0, whole.length),
    2 * SHORTEST_PIECE * Math.max(grain, floor) ** 2,
  );
  // The longer a series wanders, the more turns it makes by chance.
  const doubt = 0.7 * Math.log(smooth.length);
  // A trend goes on through a gap, and would seem to jump there.
  const gaps = placesWithin(changes(rows).compute(), 2 + SHORTEST_PIECE * stride, Infinity);
  return piecesBetween([...known, ...gaps], smooth.length).flatMap(([from, to]) => {
    const means = blockMeans(smooth.subarray(from, to), stride);
    if (means.length < 2 * SHORTEST_PIECE) return [];
    const turns = turnsOf(means, penalty, threshold, doubt).filter(({ strength }) =>
      exceeds(strength, threshold),
    );
    if (turns.length > 0 && isRandomWalk(smooth.subarray(from, to))) return [];
    return turns.map((turn) => {
      const at = from + turn.start * stride;
      return { ...turn, start: at, end: at, peak: at };
    });
  });
}
