// Metrics of the order of the scores, which need no threshold.
import { spansOf, UNLABELLED } from './labels.js';
import { volumeUnderPrecisionRecall } from './volume.js';

type RankingMetrics = Record<'aucPr' | 'aucRoc' | 'vusPr', number>;

export const NO_RANKING: RankingMetrics = {
  aucPr: Number.NaN,
  aucRoc: Number.NaN,
  vusPr: Number.NaN,
};

/** Leaves out the unlabelled rows, and ranks those without a score last. */
function rankable(scores: Float64Array, truth: Uint8Array): [Float64Array, Uint8Array] {
  const keptScores = new Float64Array(scores.length);
  const keptTruth = new Uint8Array(scores.length);
  let count = 0;
  for (let row = 0; row < scores.length; row++) {
    if (truth[row] === UNLABELLED) continue;
    keptScores[count] = Number.isNaN(scores[row]) ? -Infinity : scores[row];
    keptTruth[count++] = truth[row];
  }
  return [keptScores.subarray(0, count), keptTruth.subarray(0, count)];
}

/** Takes all scores and those of the anomalous rows, both rising. Equal scores are one step. */
function areas(all: Float64Array, anomalous: Float64Array): Omit<RankingMetrics, 'vusPr'> {
  const normalCount = all.length - anomalous.length;
  let precisionSum = 0;
  let pairsWon = 0;
  let below = 0;
  for (let first = 0; first < anomalous.length; ) {
    const score = anomalous[first];
    let next = first + 1;
    while (next < anomalous.length && anomalous[next] === score) next++;
    while (all[below] < score) below++;
    let notAbove = below;
    while (notAbove < all.length && all[notAbove] === score) notAbove++;

    const tied = next - first;
    precisionSum += (tied * (anomalous.length - first)) / (all.length - below);
    pairsWon += tied * (below - first + (notAbove - below - tied) / 2);
    first = next;
  }
  return {
    aucPr: precisionSum / anomalous.length,
    aucRoc: pairsWon / (anomalous.length * normalCount),
  };
}

export function rankingMetrics(
  allScores: Float64Array,
  allTruth: Uint8Array,
  vusWindow: number,
): RankingMetrics {
  const [scores, truth] = rankable(allScores, allTruth);
  const anomalous = scores.filter((_, row) => truth[row] === 1).sort();
  if (anomalous.length === 0) return NO_RANKING;
  const sorted = scores.toSorted();
  const vusPr = volumeUnderPrecisionRecall(scores, sorted, spansOf(truth), vusWindow);
  return { ...areas(sorted, anomalous), vusPr };
}
