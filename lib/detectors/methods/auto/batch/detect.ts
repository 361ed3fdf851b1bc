import type { Context } from '../../../../core/context.js';
import type { Findings, Observations } from '../../../method.js';
import { scoreOf, toEvent } from '../findings.js';
import { findBrokenRelations, mergeColumns, type Shared } from './across.js';
import { analyseColumn } from './column.js';

function keepHighest(highest: Float64Array, values: Float64Array): void {
  for (let row = 0; row < values.length; row++)
    if (values[row] > highest[row]) highest[row] = values[row];
}

/** Rows of an event score above the threshold, and all others below it, in order of evidence. */
function scoreRows(
  evidence: Float64Array,
  shared: readonly Shared[],
  threshold: number,
): Pick<Findings, 'scores' | 'flags'> {
  const scores = evidence.map((value) => scoreOf(threshold * scoreOf(value)));
  const flags = new Uint8Array(evidence.length);
  for (const { finding } of shared) {
    const { start, end, peak, strength } = finding;
    for (let row = start; row <= end; row++) {
      const share = row === peak ? 1 : 0.95 * Math.min(1, evidence[row] / evidence[peak] || 1);
      scores[row] = Math.max(scores[row], scoreOf(threshold + share * (strength - threshold)));
      flags[row] = 1;
    }
  }
  return { scores, flags };
}

/** The batch form of `auto`, which sees the whole series. */
export function detectWhole(
  { columns, names }: Observations,
  threshold: number,
  context: Context,
): Findings {
  const evidence = new Float64Array(columns[0].length);
  let band: Partial<Findings> = {};
  const analyses = columns.map((values, index) =>
    context.progress.stage(
      (0.9 * index) / columns.length,
      (0.9 * (index + 1)) / columns.length,
      () => {
        const { prepared, findings, expected, margins, ...rest } = analyseColumn(
          values,
          threshold,
          context,
        );
        context.progress.check();
        keepHighest(evidence, rest.evidence);
        if (columns.length === 1) {
          const [lower, upper] = [-1, 1].map((side) =>
            expected.map((value, row) => value + side * margins[row]),
          );
          band = { expected, lower, upper };
        }
        return { prepared, findings };
      },
    ),
  );
  const own = mergeColumns(analyses.map(({ findings }) => findings));
  const relations = findBrokenRelations(
    analyses.map(({ prepared }) => prepared),
    own,
    threshold,
    context.progress,
  );
  keepHighest(evidence, relations.strengths);
  const shared = own.concat(mergeColumns(relations.findings));
  const events = shared.map(({ finding, columns: indices }) =>
    toEvent(finding, names && indices.map((index) => names[index])),
  );
  return { ...band, ...scoreRows(evidence, shared, threshold), events };
}
