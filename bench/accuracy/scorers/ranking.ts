// How well scores rank the labelled rows, and a plain baseline for several columns.
import { type DetectSyncOptions, detectSync } from 'oddbeat';
import { inputOf, type LabelledRecording } from '../labelled.js';
import { mean } from './means.js';

/** Over the rows from `from` on. Equal scores count together, and NaN ranks last. */
export function averagePrecision(scores: Float64Array, labels: Float64Array, from = 0): number {
  const ranked = scores.map((score) => (Number.isNaN(score) ? -Number.MAX_VALUE : score));
  const order = [...labels.keys()].slice(from).sort((left, right) => ranked[right] - ranked[left]);
  let [hits, counted, area] = [0, 0, 0];
  order.forEach((row, rank) => {
    if (labels[row]) hits++;
    if (rank + 1 < order.length && ranked[order[rank + 1]] === ranked[row]) return;
    area += ((hits - counted) * hits) / (rank + 1);
    counted = hits;
  });
  return area / hits;
}

/** The mean average precision of batch scores, over the series that have a labelled row. */
export function scoreRanking<Series extends LabelledRecording>(
  corpus: readonly Series[],
  { options, from }: { options?: DetectSyncOptions; from?: (series: Series) => number } = {},
): number {
  return mean(
    corpus
      .filter((series) => series.labels.includes(1, from?.(series)))
      .map((series) =>
        averagePrecision(
          detectSync(inputOf(series), options).scores,
          series.labels,
          from?.(series),
        ),
      ),
  );
}

/** The F1 of the flags after the first `train` rows, pooled over all series. */
export function scoreFlagsAfter(corpus: readonly LabelledRecording[], train: number): number {
  let [both, either] = [0, 0];
  for (const series of corpus) {
    const { flags } = detectSync(inputOf(series), { train });
    for (let row = train; row < flags.length; row++) {
      both += flags[row] * series.labels[row];
      either += flags[row] + series.labels[row];
    }
  }
  return (2 * both) / either;
}

/** The Mahalanobis distance from the first `train` rows, averaged over `reach` rows on each side. */
export function smoothedMahalanobis(
  columns: Record<string, Float64Array>,
  train: number,
  reach = 5,
): Float64Array {
  const average = (values: Float64Array): number => values.reduce((a, b) => a + b) / values.length;
  const covariance = (left: Float64Array, right: Float64Array): number =>
    average(left.subarray(0, train).map((value, row) => value * right[row]));
  const axes: Float64Array[] = [];
  for (const column of Object.values(columns)) {
    const center = average(column.subarray(0, train));
    const centred = column.map((value) => value - center);
    let rest = centred;
    for (const axis of axes) {
      const share = covariance(rest, axis);
      rest = rest.map((value, row) => value - share * axis[row]);
    }
    const size = Math.sqrt(covariance(rest, rest) + 0.01 * covariance(centred, centred));
    if (size > 0) axes.push(rest.map((value) => value / size));
  }
  const distances = axes[0].map((_, row) => Math.hypot(...axes.map((axis) => axis[row])));
  return distances.map((_, row) =>
    average(distances.subarray(Math.max(0, row - reach), row + reach + 1)),
  );
}
