import type { Context } from '../../core/context.js';
import type { Span } from '../../core/details.js';
import { OddbeatError } from '../../core/errors.js';
import type { Samples } from './samples.js';

const MOST_PATTERNS = 10_000;
const CLUSTERS_PER_CHECK = 256;

/** Clusters at one level. Levels are in standard deviations from each column's mean. */
export interface Group {
  /** The level of its first cluster, with which later ones are compared. */
  readonly founder: Float64Array;
  /** The mean of its samples. */
  readonly level: Float64Array;
  size: number;
  /** In order of time. */
  readonly clusters: number[];
  readonly spans: Span[];
}

export interface Clustering {
  /** The cluster of each sample. */
  readonly labels: Int32Array;
  /** Each cluster's size, followed by its level in each column. */
  readonly summaries: Float64Array;
}

function isWithin(left: Float64Array, right: Float64Array, distance: number): boolean {
  for (let i = 0; i < left.length; i++) if (Math.abs(left[i] - right[i]) > distance) return false;
  return true;
}

function groupFor(groups: Group[], level: Float64Array, mergeFactor: number): number {
  for (let i = 0; i < groups.length; i++) {
    if (isWithin(groups[i].founder, level, mergeFactor)) return i;
  }
  if (groups.length === MOST_PATTERNS) {
    const message = `c-amdats found over ${MOST_PATTERNS} patterns. Raise mergeFactor, or join fewer columns.`;
    throw new OddbeatError('LIMIT_EXCEEDED', message);
  }
  const group = {
    founder: level.slice(),
    level: level.map(() => 0),
    size: 0,
    clusters: [],
    spans: [],
  };
  return groups.push(group) - 1;
}

function endOfRun(labels: Int32Array, groupOf: Int32Array, from: number): number {
  const group = groupOf[labels[from]];
  let to = from + 1;
  while (to < labels.length && groupOf[labels[to]] === group) to++;
  return to;
}

/** Each cluster joins the first group within `mergeFactor` of it. The smallest group comes first. */
export function mergeClusters(
  { points, means }: Samples,
  { labels, summaries }: Clustering,
  mergeFactor: number,
  { progress }: Context,
): Group[] {
  const clusters = summaries.length / (means.length + 1);
  const level = new Float64Array(means.length);
  const groups: Group[] = [];
  const groupOf = new Int32Array(clusters);
  for (let cluster = 0, at = 0; cluster < clusters; cluster++, at += level.length + 1) {
    if (cluster % CLUSTERS_PER_CHECK === 0) progress.check();
    const size = summaries[at];
    if (size === 0) continue;
    for (let i = 0; i < level.length; i++) level[i] = summaries[at + 1 + i];
    groupOf[cluster] = groupFor(groups, level, mergeFactor);
    const group = groups[groupOf[cluster]];
    group.clusters.push(cluster);
    group.size += size;
    for (let i = 0; i < level.length; i++) {
      group.level[i] += ((level[i] - group.level[i]) * size) / group.size;
    }
  }
  for (let from = 0, to = 0; from < labels.length; from = to) {
    to = endOfRun(labels, groupOf, from);
    groups[groupOf[labels[from]]].spans.push({ start: points[from] | 0, end: points[to - 1] | 0 });
  }
  return groups.sort((left, right) => left.size - right.size);
}
