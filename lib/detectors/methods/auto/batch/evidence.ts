// Ranks all rows, in and out of events, by how strange they are.
import { quantiles } from '../../../../math/statistics.js';
import { sample } from '../tails.js';

/** Below this strength as a spike, a row's own value says nothing: noise gets there. */
const FAINTEST_SPIKE = 0.6;
const LEVEL_WEIGHT = 0.15;
/** Trouble seldom begins and ends where it is plainest, so strong evidence lends some to its surroundings. */
const HALO_SHARE = 1.5;
const HALO_ROWS = 500;

/** How far each value is from the usual level: 1 if one in twenty is as far, and slowly more beyond. */
function extremity(values: Float64Array): Float64Array {
  const [centre] = quantiles(sample(values), [0.5]);
  const distances = values.map((value) => Math.abs(value - centre));
  const [high] = quantiles(sample(distances), [0.95]);
  return distances.map((distance) => Math.log2(1 + distance / (high + 1)));
}

function addHalo(evidence: Float64Array): void {
  const fade = 1 - 1 / Math.min(HALO_ROWS, Math.max(2, evidence.length / 10));
  const halo = evidence.slice();
  for (let row = 1; row < halo.length; row++) halo[row] = Math.max(halo[row], fade * halo[row - 1]);
  for (let row = halo.length - 2; row >= 0; row--)
    halo[row] = Math.max(halo[row], fade * halo[row + 1]);
  for (let row = 0; row < halo.length; row++) evidence[row] += HALO_SHARE * halo[row];
}

export function weighEvidence(
  novelty: Float64Array,
  spikes: Float64Array,
  adjusted: Float64Array,
): Float64Array {
  const levels = extremity(adjusted);
  const evidence = novelty.map((shape, row) =>
    Math.sqrt(shape ** 2 + (LEVEL_WEIGHT * levels[row]) ** 2),
  );
  addHalo(evidence);
  return evidence.map((around, row) => {
    const spike = spikes[row];
    // The small first term orders the rows of a stretch that is otherwise even.
    return (
      around + 0.02 * Math.log2(1 + spike) + 2 * Math.min(1, Math.max(0, spike - FAINTEST_SPIKE))
    );
  });
}
