// Which patterns are anomalous, a question that Nascimento (2012) leaves to the reader.
//
// The order of merging can split the usual level in two, and a series that wanders has rare levels
// by chance. So a pattern counts only if, in some column, one of its clusters is too far from the
// usual level to merge with it, and the pattern stands out from the usual clusters around it. That
// is measured against the ordinary step from one cluster to the next, which unlike the spread of the
// samples holds no season and no slow swing.
import { lowerBound } from '../../core/search.js';
import { normalQuantile } from '../../math/distributions.js';
import { selectInPlace } from '../../math/statistics.js';
import type { Clustering, Group } from './patterns.js';

/** The usual clusters on each side that a cluster is compared with. */
const NEIGHBOURS = 3;
/** The chance that noise alone takes any cluster of the series as far as the limit. */
const SIGNIFICANCE = 0.05;
/** The median step between independent normal values, in their standard deviations. */
const MEDIAN_STEP = Math.SQRT2 * normalQuantile(0.75);

/** Compares the patterns of one series with its commonest. */
export class Contrast {
  readonly #summaries: Float64Array;
  readonly #usual: Group;
  readonly #mergeFactor: number;
  readonly #pitch: number;
  /** By column, worked out when first needed. */
  readonly #limits: number[] = [];

  constructor({ summaries }: Clustering, usual: Group, mergeFactor: number) {
    this.#summaries = summaries;
    this.#usual = usual;
    this.#mergeFactor = mergeFactor;
    this.#pitch = usual.level.length + 1;
  }

  standsOut(group: Group): boolean {
    if (group === this.#usual) return false;
    return this.#usual.level.some((usual, column) => {
      const isApart = (cluster: number): boolean =>
        Math.abs(this.#level(cluster, column) - usual) > this.#mergeFactor;
      if (!group.clusters.some(isApart)) return false;
      this.#limits[column] ??= this.#limit(column);
      return Math.abs(this.#overSurroundings(group, column)) > this.#limits[column];
    });
  }

  #size(cluster: number): number {
    return this.#summaries[cluster * this.#pitch];
  }

  #level(cluster: number, column: number): number {
    return this.#summaries[cluster * this.#pitch + 1 + column];
  }

  /** How far the group's samples lie, on average, above the usual clusters around them. */
  #overSurroundings(group: Group, column: number): number {
    const usual = this.#usual.clusters;
    let sum = 0;
    for (const cluster of group.clusters) {
      const next = lowerBound(usual, cluster);
      const around = usual.slice(Math.max(0, next - NEIGHBOURS), next + NEIGHBOURS);
      const total = around.reduce((levels, other) => levels + this.#level(other, column), 0);
      sum += this.#size(cluster) * (this.#level(cluster, column) - total / around.length);
    }
    return sum / group.size;
  }

  #limit(column: number): number {
    const levels = new Float64Array(this.#summaries.length / this.#pitch);
    let count = 0;
    for (let cluster = 0; cluster < levels.length; cluster++) {
      if (this.#size(cluster) > 0) levels[count++] = this.#level(cluster, column);
    }
    const steps = levels.subarray(0, count - 1);
    for (let i = 0; i < steps.length; i++) steps[i] = Math.abs(levels[i + 1] - levels[i]);
    // The lower median, since among five clusters one fault makes half of the steps.
    const spread = selectInPlace(steps, (steps.length - 1) >> 1) / MEDIAN_STEP;
    const tests = count * (this.#pitch - 1);
    return spread * normalQuantile(1 - SIGNIFICANCE / (2 * tests));
  }
}
