// What only shows when the columns of a series are taken together.
import { sampleOf } from '../../../../analysis/noise.js';
import { newDoubles } from '../../../../kernels/current.js';
import { normalCdf } from '../../../../math/distributions.js';
import { rowwise } from '../../../../math/rowwise.js';
import { mean, median, quantiles } from '../../../../math/statistics.js';
import { runsOver } from '../../../engine/runs.js';
import type { Column } from './column.js';
import { withNeighbours } from './evidence.js';
import { BLUR, type Incident, KINDS, Ledger, SLACK } from './incidents.js';
import { HABIT_FACTOR, LEAST_FACTOR, RARE, SIGMAS } from './limits.js';

/** Evidence from many columns is faint in each row, and is gathered over these reaches. */
const REACHES = [1, 4, 16];
/** About the spread of the evidence of one column of plain noise. */
const LEAST_SPREAD = 0.05;

export interface Blamed extends Incident {
  /** Indices of the columns, the most responsible first. */
  columns: number[];
  /** Whether it lies in what the other columns leave unexplained. */
  isRelation?: boolean;
}

function coincide(lead: Incident, other: Incident): boolean {
  const shared = Math.min(lead.end, other.end) - Math.max(lead.start, other.start) + SLACK;
  return KINDS[lead.cause] === KINDS[other.cause] && shared > (other.end - other.start) / 2;
}

/** Joins incidents of one kind that share most of their rows. The strongest speaks for the rest. */
function mergeColumns(incidents: readonly Blamed[]): Blamed[] {
  const all = incidents.toSorted((left, right) => left.start - right.start);
  // Strengths that differ by rounding alone keep the order of the columns.
  const ranks = all.map(({ strength }) => Math.round(1e4 * Math.log(strength)));
  const byStrength = (a: number, b: number): number =>
    ranks[b] - ranks[a] || all[a].columns[0] - all[b].columns[0];
  const isTaken = new Uint8Array(all.length);
  return [...all.keys()].sort(byStrength).flatMap((index) => {
    if (isTaken[index]) return [];
    const lead = all[index];
    const earliest = 2 * lead.start - lead.end - 2 * SLACK;
    let first = index;
    while (first > 0 && all[first - 1].start >= earliest) first--;
    const members: number[] = [];
    for (let i = first; i < all.length && all[i].start <= lead.end + SLACK; i++) {
      if (isTaken[i] || !coincide(lead, all[i])) continue;
      isTaken[i] = 1;
      members.push(i);
    }
    const columns = new Set(members.sort(byStrength).flatMap((i) => all[i].columns));
    return { ...lead, columns: [...columns] };
  });
}

/**
 * The evidence of all columns for each row, as a strength. The logarithm lets many columns that are
 * a little off outweigh one that is far off.
 */
export function jointStrengths(columns: readonly Column[]): Float64Array {
  const total = newDoubles(columns[0].evidence.length);
  for (const { evidence } of columns)
    rowwise(evidence).squared().plus(1).log().plus(total).compute(total);
  const smooth = withNeighbours(total, REACHES);
  const [least, usual, high] = quantiles(sampleOf(smooth), [0, 0.5, normalCdf(1)]);
  const limit = usual - least + 2 * SIGMAS * Math.max(high - usual, LEAST_SPREAD);
  return rowwise(smooth).minus(least).atLeast(0).over(limit).compute(smooth);
}

/** The stretches in which several columns are a little off at once. */
export function findTogether(
  columns: readonly Column[],
  strengths: Float64Array,
  threshold: number,
): Blamed[] {
  const usuals = columns.map(({ evidence }) => median(sampleOf(evidence)));
  return runsOver(strengths, threshold, SLACK).flatMap((run) => {
    const { start, end, peak } = run;
    const parts = columns.map(
      ({ evidence }, i) => mean(evidence.subarray(start, end + 1)) - usuals[i],
    );
    const order = [...parts.keys()].sort((left, right) => parts[right] - parts[left]);
    const blamed = order.filter((i) => parts[i] > parts[order[0]] / 2);
    if (blamed.length < 2) return [];
    const { expected, adjusted } = columns[order[0]];
    const levels = { expected: expected[peak], observed: adjusted[peak] };
    return { cause: 'joint', ...run, ...levels, strength: strengths[peak], columns: blamed };
  });
}

/** Those of `incidents` that none of `told` tells of already. */
function untold(incidents: readonly Blamed[], told: readonly Blamed[], length: number): Blamed[] {
  const ledger = new Ledger(length);
  for (const incident of told) ledger.add(incident);
  return incidents.filter((incident) => !ledger.near(incident, BLUR / 2));
}

/** One incident for each stretch: the columns' own come first, unless they are faint parts of a joint one. */
export function combine(
  { own, relations, together }: Record<'own' | 'relations' | 'together', readonly Blamed[]>,
  length: number,
  threshold: number,
): Blamed[] {
  const single = [...mergeColumns(own), ...mergeColumns(untold(relations, own, length))];
  const clear = single.filter(({ strength }) => strength > LEAST_FACTOR * threshold);
  const joint = untold(together, clear, length);
  return [...untold(single, joint, length), ...joint];
}

/**
 * Many restless columns make more incidents than anyone could look into. Then one counts only as far
 * as the columns together bear it out, or as it stands above the others of its own column.
 */
export function corroborate(
  incidents: readonly Blamed[],
  strengths: Float64Array,
  threshold: number,
): readonly Blamed[] {
  const root = Math.sqrt(strengths.length);
  if (incidents.length <= root) return incidents;
  const byColumn = new Map<string, number[]>();
  const sortOf = ({ columns, isRelation }: Blamed): string => `${columns[0]} ${isRelation}`;
  for (const incident of incidents.toSorted((left, right) => right.strength - left.strength)) {
    const strongest = byColumn.get(sortOf(incident)) ?? [];
    byColumn.set(sortOf(incident), [...strongest, incident.strength].slice(0, RARE + 1));
  }
  return incidents.flatMap((incident) => {
    // A stuck column adds nothing to the joint evidence, and it has room for few runs this long.
    const isLongStuck = incident.cause === 'stuck' && incident.end - incident.start >= root;
    if (incident.cause === 'untrained' || isLongStuck) return incident;
    const together = mean(strengths.subarray(incident.start, incident.end + 1));
    const alone =
      incident.strength / (HABIT_FACTOR * (byColumn.get(sortOf(incident))?.[RARE] ?? threshold));
    const strength = Math.max(together, alone);
    return strength > threshold ? { ...incident, strength } : [];
  });
}
