// Finds incidents in what is left of each column once the others have explained it.
import { sampleOf } from '../../../../analysis/noise.js';
import type { Progress } from '../../../../core/progress.js';
import { countPresent } from '../../../../core/series.js';
import { quantiles } from '../../../../math/statistics.js';
import { LEAST_RESIDUAL, MOST_RELATED_COLUMNS, residualWeights } from '../relations.js';
import type { Adjusted } from './adjust.js';
import { ORDINARY } from './evidence.js';
import { BLUR } from './incidents.js';
import type { Blamed } from './joint.js';
import { type Settings, search } from './search.js';
import { signalOf } from './signal.js';

const MOST_MOVES = 20_000;

/** Moves are used, as the levels of any two series that wander look related. */
function covarianceOfMoves(columns: readonly Float64Array[]): Float64Array {
  const moves = columns.map((values) => values.map((value, row) => value - values[row - 1]));
  // Leaving out the rows with a wild move keeps an incident from passing for a relation.
  const limits = moves.map(
    (column) => 3 * quantiles(sampleOf(column).map(Math.abs), [ORDINARY])[0],
  );
  const count = columns.length;
  const covariance = new Float64Array(count * count);
  const { length } = moves[0];
  const stride = Math.ceil(length / MOST_MOVES);
  for (let row = 0; row < length; row += stride) {
    if (!moves.every((column, i) => Math.abs(column[row]) <= limits[i])) continue;
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < count; j++)
        covariance[i * count + j] += (moves[i][row] * moves[j][row] * stride) / length;
    }
  }
  return covariance;
}

/** Searches each column's unexplained part. The relations are learned from the training rows, or all. */
export function findBrokenRelations(
  columns: readonly Adjusted[],
  settings: Settings,
  progress: Progress,
): Blamed[] {
  const count = columns.length;
  const { length } = columns[0].scaled;
  const learned = settings.train || length;
  if (count > MOST_RELATED_COLUMNS || learned < BLUR * count) return [];
  const covariance = covarianceOfMoves(columns.map(({ scaled }) => scaled.subarray(0, learned)));
  const weights = residualWeights(covariance, count);
  return columns.flatMap((column, index) => {
    const own = weights[index * count + index];
    if (own === 0) return [];
    // In the column's own unit, so that a residual says how far off its value is.
    const residuals = new Float64Array(length);
    columns.forEach(({ scaled }, other) => {
      const weight = weights[index * count + other] / own;
      if (weight !== 0)
        for (let row = 0; row < length; row++) residuals[row] += weight * scaled[row];
    });
    if (countPresent(residuals) < length / 2) return [];
    const signal = signalOf(
      residuals,
      {
        ...column,
        doubts: undefined,
        precision: LEAST_RESIDUAL / own,
      },
      settings.train,
    );
    return search(signal, length, settings, progress)
      .incidents.filter(({ cause }) => cause !== 'turn')
      .map((incident) => ({ ...incident, columns: [index], isRelation: true }));
  });
}
