import { type Context, warn } from '../../core/context.js';
import type { Pattern } from '../../core/details.js';
import { tooShort } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { choice, flag, integer, type ReadOptions, real } from '../../core/options.js';
import { allocateDoubles } from '../../kernels/allocate.js';
import { kernelsFor } from '../../kernels/backend.js';
import { clusterSamples } from '../../kernels/ts/c-amdats.js';
import { periodOf } from '../../math/period.js';
import { Contrast } from '../../models/c-amdats/contrast.js';
import { type Clustering, type Group, mergeClusters } from '../../models/c-amdats/patterns.js';
import { type Samples, toSamples } from '../../models/c-amdats/samples.js';
import { blame } from '../engine/blame.js';
import { defineMethod, type Finding, type Findings, type Observations } from '../method.js';

const MOST_ROUNDS = 300;
const MOST_COLUMNS = 32;
const SHORTEST_SERIES = 24;
/** Smaller clusters stray a standard deviation from the mean by chance. */
const SMALLEST_SEASONAL_CLUSTER = 7;
const SMALLEST_PLAIN_CLUSTER = 12;
const LARGEST_PLAIN_CLUSTER = 100;

const options = {
  clusterSize: integer({
    min: 2,
    max: 1_000_000,
    help: 'Samples in each cluster at the start: about the shortest stretch that can be found.',
    automatic: 'the period',
  }),
  mergeFactor: real({
    above: 0,
    max: 100,
    default: 1,
    help: 'Clusters whose levels are within this many standard deviations form one pattern.',
  }),
  distance: choice(['mahalanobis', 'euclidean'], {
    default: 'mahalanobis',
    help: 'The distance from a sample to a cluster.',
  }),
  maxAnomalies: real({
    above: 0,
    max: 0.5,
    default: 0.2,
    help: 'The largest share of the samples to flag. The rarest patterns are flagged first.',
  }),
  joint: flag({ default: false, help: 'Clusters all columns together, not each on its own.' }),
};

type Options = ReadOptions<typeof options>;

function minLength({ clusterSize = 0 }: Options): number {
  return Math.max(SHORTEST_SERIES, 2 * clusterSize);
}

function chooseClusterSize(
  columns: readonly Float64Array[],
  count: number,
  context: Context,
): number {
  // A covariance needs more samples than coordinates.
  const least = Math.max(SMALLEST_SEASONAL_CLUSTER, 2 * (columns.length + 1));
  let size = Math.max(
    least,
    SMALLEST_PLAIN_CLUSTER,
    Math.min(Math.sqrt(count), LARGEST_PLAIN_CLUSTER),
  );
  for (const values of columns) {
    context.progress.check();
    const period = periodOf(values);
    if (period === undefined) continue;
    size = period * Math.ceil(least / period);
    break;
  }
  return Math.min(Math.round(size), count >> 1, 1_000_000);
}

function cluster(
  samples: Samples,
  size: number,
  { distance }: Options,
  context: Context,
): Clustering {
  const labels = new Int32Array(samples.count);
  const summaries = new Float64Array(Math.ceil(samples.count / size) * (samples.means.length + 1));
  // A fresh cluster then spreads as far in time as the series does in value.
  const timeWeight = distance === 'euclidean' ? Math.sqrt(12) / size : 0;
  const kernel = kernelsFor({ clusterSamples }, context.backend).clusterSamples;
  const { cells } = context.progress;
  const moving = kernel(
    samples.points,
    size,
    timeWeight,
    MOST_ROUNDS,
    true,
    labels,
    summaries,
    cells,
  );
  context.progress.check();
  if (moving > 0) {
    const message = `Samples still changed cluster after ${MOST_ROUNDS} rounds. The last round was used.`;
    warn(context, 'NOT_CONVERGED', message);
  }
  return { labels, summaries };
}

function departures(group: Group, usual: Group): number[] {
  return Array.from(group.level, (level, column) => (level - usual.level[column]) ** 2);
}

function describe(
  group: Group,
  usual: Group,
  samples: Samples,
  names: Observations['names'],
): Pattern {
  const levels = samples.means.map((mean, i) => mean + group.level[i] * samples.deviations[i]);
  const parts = departures(group, usual);
  return {
    index: samples.count / group.size,
    level: levels[parts.indexOf(Math.max(...parts))],
    ...(names && { levels: Object.fromEntries(names.map((name, i) => [name, levels[i]])) }),
    spans: group.spans,
  };
}

/** A cluster on the edge of a fault often has a level, and so a pattern, of its own. */
function joinTouching(stretches: Finding[]): Finding[] {
  const events: Finding[] = [];
  for (const next of stretches.sort((left, right) => left.start - right.start)) {
    const last = events.at(-1);
    if (last?.end !== next.start - 1) events.push(next);
    else if (last.score >= next.score) last.end = next.end;
    else Object.assign(last, next, { start: last.start });
  }
  return events;
}

function findPatterns(
  { columns, names }: Observations,
  given: Options,
  context: Context,
): Findings {
  checkLimit('joint columns of c-amdats', columns.length, MOST_COLUMNS);
  const samples = toSamples(columns, context.backend);
  const { count, points } = samples;
  if (count < minLength(given)) throw tooShort('c-amdats', minLength(given), count);
  const clusterSize = given.clusterSize ?? chooseClusterSize(columns, count, context);
  const clustering = cluster(samples, clusterSize, given, context);
  const groups = mergeClusters(samples, clustering, given.mergeFactor, context);
  const usual = groups[groups.length - 1];
  const contrast = new Contrast(clustering, usual, given.mergeFactor);

  const { length } = columns[0];
  const scores = allocateDoubles(length, context.backend);
  const flags = new Uint8Array(length);
  const stretches: Finding[] = [];
  let allowance = given.maxAnomalies * count;
  for (const group of groups) {
    const score = count / group.size;
    // The last cluster can be tiny.
    const isRare = 2 * group.size >= clusterSize && group.size <= allowance;
    const isAnomalous = isRare && contrast.standsOut(group);
    if (isAnomalous) allowance -= group.size;
    for (const { start, end } of group.spans) {
      scores.fill(score, start, end + 1);
      if (!isAnomalous) continue;
      flags.fill(1, start, end + 1);
      const culprits = names && blame(names, departures(group, usual));
      stretches.push({ kind: 'anomaly', start, end, peak: start, score, ...culprits });
    }
  }
  for (let row = 0, next = 0; count < length && row < length; row++) {
    if (next < count && points[next] === row) next++;
    else [scores[row], flags[row]] = [Number.NaN, 0];
  }
  const patterns = groups.map((group) => describe(group, usual, samples, names));
  return { scores, flags, events: joinTouching(stretches), patterns, chosen: { clusterSize } };
}

/**
 * It clusters the samples in time and value, by each cluster's own covariance, and merges clusters
 * of similar level into `patterns`. A sample's score is the length of the series over the size of
 * its pattern. It passes over lone spikes, and reads a trend as a row of levels.
 *
 * The source leaves some choices open. Here a rare pattern is flagged if it has half a cluster of
 * samples, one of its clusters lies over `mergeFactor` deviations from the commonest pattern, and it
 * stands out from the usual clusters around it by more than the steps between clusters explain, at
 * the 5% level for the whole series. Empty clusters are dropped, the earlier cluster wins a tie, and
 * the search stops after 300 rounds. With `joint`, which takes up to 32 columns, levels must be
 * close in every column to merge.
 */
export const cAmdats = defineMethod({
  name: 'c-amdats',
  summary: 'Stretches at a level that the series seldom holds, such as a stuck or biased sensor.',
  source: 'Nascimento 2012',
  options,
  seesGaps: true,
  isJoint: ({ joint }) => joint,
  minLength,
  pointCost: ({ clusterSize }) => (clusterSize === undefined ? 2_000 : 1_000),
  batch: findPatterns,
});
