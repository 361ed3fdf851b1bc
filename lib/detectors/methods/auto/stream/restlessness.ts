// Many restless columns make more incidents than anyone could look into. Then one counts only if
// the columns together bear it out.
import { float64, StateLayout } from '../../../../core/state.js';
import { clamp } from '../../../../kernels/ts/metric-state.js';
import { AFTERMATH } from './aftermath.js';

/** The latest rows whose evidence counts. A power of two that covers the wait for a kind. */
const ROWS = 8;
/** A column adds evidence from this share of the threshold on. */
const FAINT = 0.7;
/** The incidents in one memory at which the bar begins to rise, and at which it has risen in full. */
const FEW_INCIDENTS = 2;
const MANY_INCIDENTS = 5;
/** The evidence that is asked for each factor of e in the number of restless columns. */
const BAR = 1.4;
/** Incidents are rare, so they are remembered this many times as long as what is usual. */
const LONG_MEMORY = 4;

export function restlessnessLayout(columns: number) {
  return new StateLayout('the restlessness', 1, {
    evidence: float64(ROWS),
    /** The row and the evidence of the last incident that made an event. */
    toldRow: float64(),
    toldEvidence: float64(),
    /** The fading count of incidents, the row of the last, and how lately each column had one. */
    incidents: float64(),
    lastRow: float64(),
    recency: float64(columns),
  });
}

const AT = restlessnessLayout(0).at;

/** What a column adds to the evidence of its row. Many that are a little off outweigh one far off. */
export function evidenceOf(strength: number, threshold: number): number {
  return strength > FAINT * threshold ? Math.log(strength / (FAINT * threshold)) : 0;
}

export function noteEvidence(s: Float64Array, at: number, row: number, evidence: number): void {
  s[at + AT.evidence + (row & (ROWS - 1))] = evidence;
}

/** Counts an incident in the restless columns `involved`, of `count`, and says whether it is worth an event. */
export function admitIncident(
  s: Float64Array,
  at: number,
  count: number,
  involved: readonly number[],
  row: number,
  memory: number,
): boolean {
  const kept = Math.exp(-Math.max(0, row - s[at + AT.lastRow]) / (LONG_MEMORY * memory));
  const incidents = kept * s[at + AT.incidents];
  let restless = 0;
  for (let i = at + AT.recency; i < at + AT.recency + count; i++) {
    s[i] *= kept;
    restless += s[i];
  }
  s[at + AT.incidents] = incidents + 1;
  s[at + AT.lastRow] = row;
  for (const column of involved) s[at + AT.recency + column] = 1;

  const share = clamp((incidents - FEW_INCIDENTS) / (MANY_INCIDENTS - FEW_INCIDENTS), 0, 1);
  const evidence = Math.max(...s.subarray(at + AT.evidence, at + AT.evidence + ROWS));
  let bar = share * BAR * Math.log(Math.max(1, restless));
  // One incident sets off column after column, and is told again only if it grows.
  if (bar > 0 && row - s[at + AT.toldRow] <= AFTERMATH)
    bar = Math.max(bar, share * s[at + AT.toldEvidence]);
  if (evidence < bar) return false;
  s[at + AT.toldRow] = row;
  s[at + AT.toldEvidence] = evidence;
  return true;
}
