// What only shows when the columns of a series are taken together.
import type { Progress } from '../../../../core/progress.js';
import { quantiles } from '../../../../math/statistics.js';
import { type Finding, reasons } from '../findings.js';
import { LEAST_RESIDUAL, MOST_RELATED_COLUMNS, residualWeights } from '../relations.js';
import { sample } from '../tails.js';
import { Incidents } from './incidents.js';
import { analyseLocally } from './local.js';
import type { Prepared } from './prepare.js';

/** Findings this close are at the same time. */
const SLACK = 2;

export interface Shared {
  finding: Finding;
  /** Indices of the columns, the most responsible first. */
  columns: number[];
}

/** Joins findings of one kind that share most of their rows. The strongest speaks for the rest. */
export function mergeColumns(byColumn: readonly (readonly Finding[])[]): Shared[] {
  const all = byColumn.flatMap((findings, column) =>
    findings.map((finding) => ({ finding, column })),
  );
  all.sort((left, right) => left.finding.start - right.finding.start);
  // Strengths that differ by rounding alone keep the order of the columns.
  const rank = (index: number): number => Math.round(1e4 * Math.log(all[index].finding.strength));
  const order = [...all.keys()].sort((a, b) => rank(b) - rank(a) || all[a].column - all[b].column);
  const isTaken = new Uint8Array(all.length);
  const merged: Shared[] = [];
  for (const lead of order) {
    if (isTaken[lead]) continue;
    const { finding } = all[lead];
    const reach = SLACK + finding.end - finding.start;
    let first = lead;
    while (first > 0 && all[first - 1].finding.start >= finding.start - reach) first--;
    const members: number[] = [];
    for (let i = first; i < all.length && all[i].finding.start <= finding.end + SLACK; i++) {
      if (isTaken[i] || !coincide(finding, all[i].finding)) continue;
      isTaken[i] = 1;
      members.push(i);
    }
    members.sort((a, b) => rank(b) - rank(a) || all[a].column - all[b].column);
    merged.push({ finding, columns: [...new Set(members.map((i) => all[i].column))] });
  }
  return merged;
}

function coincide(lead: Finding, other: Finding): boolean {
  const shared = Math.min(lead.end, other.end) - Math.max(lead.start, other.start) + SLACK;
  return lead.kind === other.kind && shared >= (other.end - other.start) / 2;
}

/** Moves are used, as the levels of any two series that wander look related. */
function covarianceOfMoves(columns: readonly Prepared[]): Float64Array {
  const moves = columns.map(({ filled }) =>
    sample(filled.map((value, row) => value - filled[Math.max(0, row - 1)])),
  );
  // Leaving out the rows with a wild move keeps an incident from passing for a relation.
  const limits = moves.map((column) => 2 * quantiles(column.map(Math.abs), [0.98])[0]);
  const count = columns.length;
  const covariance = new Float64Array(count * count);
  for (let row = 0; row < moves[0].length; row++) {
    if (moves.some((column, i) => Math.abs(column[row]) > limits[i])) continue;
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < count; j++)
        covariance[i * count + j] += (moves[i][row] * moves[j][row]) / moves[0].length;
    }
  }
  return covariance;
}

export interface Relations {
  /** The findings of each column that `known` does not cover. */
  findings: Finding[][];
  strengths: Float64Array;
}

/** Looks for incidents in what is left of each column once the others have explained it. */
export function findBrokenRelations(
  columns: readonly Prepared[],
  known: readonly Shared[],
  threshold: number,
  progress: Progress,
): Relations {
  const count = columns.length;
  const { length } = columns[0].filled;
  const strengths = new Float64Array(length);
  if (count < 2 || count > MOST_RELATED_COLUMNS || length < 16 * count)
    return { findings: [], strengths };
  const weights = residualWeights(covarianceOfMoves(columns), count);
  const told = new Incidents(length);
  for (const { finding } of known) told.add(finding);
  const present = new Int32Array(length);
  for (const { liveRows } of columns) for (const row of liveRows) present[row]++;
  const liveRows = Int32Array.from(present.keys()).filter((row) => present[row] === count);

  const findings = columns.map((column, i) => {
    if (weights[i * count + i] === 0 || liveRows.length < length / 2) return [];
    const adjusted = new Float64Array(length);
    columns.forEach(({ filled }, j) => {
      for (let row = 0; row < length; row++) adjusted[row] += weights[i * count + j] * filled[row];
    });
    // A value that stands in for a missing one is in line with nothing.
    for (let row = 0; row < length; row++)
      if (present[row] < count) adjusted[row] = adjusted[Math.max(liveRows[0], row - 1)];
    const quantum = Math.max(
      ...columns.map((other, j) => other.quantum * Math.abs(weights[i * count + j])),
    );
    const residual = { ...column, adjusted, liveRows, quantum, floor: LEAST_RESIDUAL };
    const found = analyseLocally(residual, [], threshold, progress, false);
    for (let row = 0; row < length; row++)
      strengths[row] = Math.max(strengths[row], found.strengths[row]);
    return found.incidents.findings
      .filter(({ start, end }) => !told.within(start - 8, end + 8))
      .map((finding) => ({ ...finding, reason: reasons.relation() }));
  });
  return { findings, strengths };
}
