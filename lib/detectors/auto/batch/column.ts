import type { Context } from '../../../core/context.js';
import type { Finding } from '../findings.js';
import { analyseLocally } from './local.js';
import { type Prepared, prepare } from './prepare.js';
import { findStuck } from './regimes.js';

export interface ColumnAnalysis {
  prepared: Prepared;
  findings: Finding[];
  /** How strange each row is, whether or not it is part of a finding. */
  evidence: Float64Array;
  /** The strength of each row as a spike. */
  strengths: Float64Array;
  expected: Float64Array;
  /** The half-width of the band around `expected`. */
  margins: Float64Array;
}

export function analyseColumn(
  values: Float64Array,
  threshold: number,
  context: Context,
): ColumnAnalysis {
  const stuck = findStuck(values, threshold);
  const live = stuck.length > 0 ? values.slice() : values;
  for (const { start, end } of stuck) live.fill(Number.NaN, start + 1, end + 1);
  const prepared = prepare(values, live);
  context.progress.report(0.1);
  const { incidents, strengths, expected, limits } = analyseLocally(prepared, stuck, threshold);
  context.progress.report(0.4);

  const { origin, unit, filled, adjusted } = prepared;
  return {
    prepared,
    findings: incidents.findings,
    evidence: strengths,
    strengths,
    expected: expected.map((value, row) => origin + unit * (value + filled[row] - adjusted[row])),
    margins: limits.map((limit) => threshold * unit * limit),
  };
}
