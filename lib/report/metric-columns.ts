// The figures of a comparison, as the report and the command line show them.
import type { RankedMetric } from '../evaluation/compare.js';

const USUAL_METRICS: readonly RankedMetric[] = ['f1', 'precision', 'recall', 'eventF1', 'aucPr'];

export interface MetricColumns {
  readonly headings: string[];
  cells(row: Record<RankedMetric | 'milliseconds', number>): string[];
}

function fixed(value: number, digits: number): string {
  return Number.isFinite(value) ? value.toFixed(digits) : '';
}

/** The metric that ranks comes first, and the time last. */
export function metricColumns(rankBy: RankedMetric): MetricColumns {
  const metrics = [...new Set([rankBy, ...USUAL_METRICS])];
  return {
    headings: [...metrics, 'ms'],
    cells: (row) => [...metrics.map((name) => fixed(row[name], 3)), fixed(row.milliseconds, 0)],
  };
}
