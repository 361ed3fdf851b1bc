// The batch form of `auto`, which sees the whole series. docs/auto.md explains the design.

import type { Context } from '../../../../core/context.js';
import { allocateDoubles } from '../../../../kernels/allocate.js';
import { recycling } from '../../../../kernels/current.js';
import { rowwise } from '../../../../math/rowwise.js';
import { quantile } from '../../../../math/statistics.js';
import { type EffectSize, matters } from '../../../effect-size.js';
import type { Findings, Observations } from '../../../method.js';
import { scoreOf, scoresOf } from '../scores.js';
import { analyseColumn, type Column } from './column.js';
import { isWanted, toEvent } from './events.js';
import { withNeighbours } from './evidence.js';
import { type Incident, peakOf } from './incidents.js';
import { type Blamed, combine, corroborate, findTogether, jointStrengths } from './joint.js';
import { ONSET } from './regimes.js';
import { findBrokenRelations } from './relations.js';
import type { Settings } from './search.js';
import { beyondTraining } from './training.js';

/** Rows of an incident score above the threshold, and all others below it, in order of evidence. */
function scoreRows(
  evidence: Float64Array,
  incidents: readonly Incident[],
  threshold: number,
  scores: Float64Array,
): Pick<Findings, 'scores' | 'flags'> {
  scoresOf(scoresOf(rowwise(evidence)).times(threshold)).compute(scores);
  const flags = new Uint8Array(evidence.length);
  for (const incident of incidents) {
    const { cause, start, peak, strength, observed, expected } = incident;
    // Rows that are calmer than usual are strange only where the calm begins.
    const isCalm = cause === 'spread' && observed < expected;
    const end = isCalm ? Math.min(incident.end, start + ONSET - 1) : incident.end;
    const most = evidence[peakOf(incident, (row) => evidence[row])];
    for (let row = start; row <= end; row++) {
      const share =
        row === peak ? 1 : 0.95 * Math.max(1e-6, Math.min(1, evidence[row] / most) || 0);
      scores[row] = Math.max(scores[row], scoreOf(threshold + share * (strength - threshold)));
      flags[row] = 1;
    }
  }
  return { scores, flags };
}

/** The expected values, and the band outside which a single value is a spike. */
function bandOf(
  { expected, scales, limits, restored }: Column,
  values: Float64Array,
  threshold: number,
  result: () => Float64Array,
): Pick<Findings, 'expected' | 'lower' | 'upper'> {
  const least = quantile(values, 0) < 0 ? -Infinity : 0;
  const edge = (reach: number): Float64Array =>
    restored(
      rowwise(scales)
        .times(threshold * reach)
        .plus(expected),
    )
      .atLeast(least)
      .compute(result());
  return { expected: edge(0), lower: edge(-limits[0]), upper: edge(limits[1]) };
}

/** A row on the wrong side, or too near the expected value, ranks last. */
function discountUnwanted(
  { evidence, expected, restored }: Column,
  values: Float64Array,
  size: EffectSize,
): void {
  if (size.direction === 'both' && size.minChange === 0 && size.minRatio === 1) return;
  const usual = restored(rowwise(expected)).compute();
  for (let row = 0; row < values.length; row++)
    if (!matters(values[row], usual[row], size) && !Number.isNaN(values[row])) evidence[row] = 0;
}

export function detectWhole(
  { columns: inputs, names, holidays }: Observations,
  walls: Float64Array | undefined,
  settings: Settings & EffectSize,
  context: Context,
): Findings {
  const { threshold, train } = settings;
  const { progress } = context;
  const parts = inputs.length > 1 ? 1.25 * inputs.length : 1;
  const columns = inputs.map((values, index) =>
    progress.stage(index / parts, (index + 1) / parts, () => {
      const column = recycling(() => analyseColumn(values, { walls, holidays }, settings, context));
      discountUnwanted(column, values, settings);
      return column;
    }),
  );
  const own = columns.flatMap(({ incidents }, index) =>
    incidents.map((incident) => ({ ...incident, columns: [index] })),
  );
  const wanted = (list: readonly Blamed[]): Blamed[] =>
    beyondTraining(list, train, threshold).filter((incident) =>
      isWanted(incident, columns[incident.columns[0]], inputs[incident.columns[0]], settings),
    );
  const strengths = columns.length > 1 ? jointStrengths(columns) : undefined;
  let incidents: readonly Blamed[] = wanted(own);
  if (strengths) {
    const relations = wanted(recycling(() => findBrokenRelations(columns, settings, progress)));
    const together = wanted(findTogether(columns, strengths, threshold));
    const combined = combine({ own: incidents, relations, together }, strengths.length, threshold);
    incidents = corroborate(combined, strengths, threshold);
  }
  const events = incidents.map((incident) => {
    const [first] = incident.columns;
    const event = toEvent(incident, columns[first], inputs[first], walls);
    const blamed = names && incident.columns.map((index) => names[index]);
    return blamed ? { ...event, column: blamed[0], columns: blamed } : event;
  });
  const evidence = strengths ?? withNeighbours(columns[0].evidence, [1]);
  // The caller's arrays are not recycled ones.
  const result = (): Float64Array => allocateDoubles(evidence.length, context.backend);
  const band = strengths ? {} : bandOf(columns[0], inputs[0], threshold, result);
  return { ...band, ...scoreRows(evidence, incidents, threshold, result()), events };
}
