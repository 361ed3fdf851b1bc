import type { Context } from '../../../../core/context.js';
import { type Finding, reasons } from '../findings.js';
import { weighEvidence } from './evidence.js';
import { Incidents, runsOver } from './incidents.js';
import { analyseLocally, type LocalAnalysis } from './local.js';
import { type Prepared, prepare } from './prepare.js';
import { findStuck } from './regimes.js';
import { type Shapes, scoreShapes } from './shapes.js';

export interface ColumnAnalysis {
  prepared: Prepared;
  findings: Finding[];
  /** How strange each row is, whether or not it is part of a finding. */
  evidence: Float64Array;
  expected: Float64Array;
  /** The half-width of the band around `expected`. */
  margins: Float64Array;
}

/** A finding whose surroundings are less novel than this has its like elsewhere in the series. */
const HABITUAL = 0.7;

/** Drops the weak local findings that are a habit of a waveform, and adds the shapes that none explains. */
function reconcile(local: LocalAnalysis, shapes: Shapes, threshold: number): Finding[] {
  const { length } = shapes.novelty;
  const incidents = new Incidents(length);
  const runs = runsOver(shapes.strengths, threshold, 16);
  for (const finding of local.incidents.findings) {
    const isWeak = !local.isTame && finding.strength < 3 * threshold && shapes.isWaveform;
    if (
      isWeak &&
      finding.kind !== 'change-point' &&
      shapes.novelty[finding.peak] < HABITUAL * threshold
    )
      continue;
    incidents.add(finding);
  }
  for (const { start, end, peak } of runs) {
    const strength = shapes.strengths[peak];
    const finding: Finding = {
      kind: 'anomaly',
      start,
      end,
      peak,
      strength,
      reason: reasons.shape(end - start + 1),
    };
    const near = incidents.within(start - 16, end + 16);
    // A change of spread that only follows an odd stretch is its aftermath.
    if (near?.kind === 'volatility' && near.start > peak + 16)
      Object.assign(near, finding, { end: near.end });
    else if (!near) incidents.add(finding);
  }
  return incidents.findings;
}

export function analyseColumn(
  values: Float64Array,
  threshold: number,
  context: Context,
): ColumnAnalysis {
  const stuck = findStuck(values, threshold);
  const live = stuck.length > 0 ? values.slice() : values;
  for (const { start, end } of stuck) live.fill(Number.NaN, start + 1, end + 1);
  const prepared = prepare(values, live, context.progress);
  context.progress.report(0.1);
  const local = analyseLocally(prepared, stuck, threshold, context.progress);
  const shapes = context.progress.stage(0.4, 1, () =>
    scoreShapes(prepared.filled, Math.max(prepared.quantum, local.blip), context),
  );
  const { strengths, expected, limits } = local;

  const evidence = weighEvidence(shapes.novelty, strengths, prepared.adjusted);
  context.progress.check();

  const { origin, unit, filled, adjusted } = prepared;
  return {
    prepared,
    findings: reconcile(local, shapes, threshold),
    evidence,
    expected: expected.map((value, row) => origin + unit * (value + filled[row] - adjusted[row])),
    margins: limits.map((limit) => threshold * unit * limit),
  };
}
