import type { Finding } from '../findings.js';

/** Gathers the findings of one column, so that no two tell of the same rows. */
export class Incidents {
  readonly findings: Finding[] = [];
  /** For each row, one more than the index of the finding that covers it. */
  readonly #owners: Int32Array;

  constructor(length: number) {
    this.#owners = new Int32Array(length);
  }

  /** The first finding that has a row from `start` to `end`. */
  within(start: number, end: number): Finding | undefined {
    const last = Math.min(end, this.#owners.length - 1);
    for (let row = Math.max(0, start); row <= last; row++) {
      if (this.#owners[row] > 0) return this.findings[this.#owners[row] - 1];
    }
    return undefined;
  }

  add(finding: Finding): void {
    this.#owners.fill(this.findings.push(finding), finding.start, finding.end + 1);
  }

  /** Adds it unless there is already a finding within `margin` rows. */
  offer(finding: Finding, margin: number): void {
    if (!this.within(finding.start - margin, finding.end + margin)) this.add(finding);
  }
}

export interface Run {
  start: number;
  end: number;
  peak: number;
}

/** The stretches over the threshold. Those at most `reach` apart count as one. */
export function runsOver(strengths: Float64Array, threshold: number, reach: number): Run[] {
  const runs: Run[] = [];
  let open: Run | undefined;
  for (let row = 0; row < strengths.length; row++) {
    if (!(strengths[row] > threshold)) continue;
    if (!open || row > open.end + reach) {
      open = { start: row, end: row, peak: row };
      runs.push(open);
    }
    open.end = row;
    if (strengths[row] > strengths[open.peak] * (1 + 1e-6)) open.peak = row;
  }
  return runs;
}
