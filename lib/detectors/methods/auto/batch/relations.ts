// Finds incidents in what is left of each column once the others have explained it.
import { sampleOf } from '../../../../analysis/noise.js';
import type { Progress } from '../../../../core/progress.js';
import { countPresent } from '../../../../core/series.js';
import { newDoubles, recycling } from '../../../../kernels/current.js';
import { rowNumbers, rowwise } from '../../../../math/rowwise.js';
import { sizeQuantile } from '../../../../math/statistics.js';
import { LEAST_RESIDUAL, MOST_RELATED_COLUMNS, residualWeights } from '../relations.js';
import type { Adjusted } from './adjust.js';
import { ORDINARY } from './evidence.js';
import { BLUR } from './incidents.js';
import type { Blamed } from './joint.js';
import { type Settings, search } from './search.js';
import { changes, signalOf } from './signal.js';

const MOST_MOVES = 20_000;

/** Moves are used, as the levels of any two series that wander look related. */
function covarianceOfMoves(columns: readonly Float64Array[]): Float64Array {
  const { length } = columns[0];
  const stride = Math.ceil(length / MOST_MOVES);
  const rows = rowNumbers(Math.ceil(length / stride))
    .times(stride)
    .compute();
  const moves = columns.map((values) => changes(values).computeAt(rows));
  // Leaving out the rows with a wild move keeps an incident from passing for a relation.
  const limits = moves.map((column) => 3 * sizeQuantile(sampleOf(column), ORDINARY));
  const count = columns.length;
  const covariance = new Float64Array(count * count);
  const row = new Float64Array(count);
  for (let at = 0; at < rows.length; at++) {
    let calm = 0;
    for (; calm < count && Math.abs(moves[calm][at]) <= limits[calm]; calm++)
      row[calm] = moves[calm][at];
    if (calm < count) continue;
    for (let i = 0; i < count; i++) {
      const weight = (row[i] * stride) / length;
      for (let j = 0; j < count; j++) covariance[i * count + j] += weight * row[j];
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
  return columns.flatMap((column, index) =>
    recycling(() => {
      const own = weights[index * count + index];
      if (own === 0) return [];
      // In the column's own unit, so that a residual says how far off its value is.
      const residuals = newDoubles(length);
      columns.forEach(({ scaled }, other) => {
        const weight = weights[index * count + other] / own;
        if (weight !== 0) rowwise(scaled).times(weight).plus(residuals).compute(residuals);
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
    }),
  );
}
