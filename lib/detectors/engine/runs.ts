import type { EventKind, RowResults } from '../../core/detection.js';
import type { Finding } from '../method.js';

/** One event for each run of flags, with its peak at the run's highest score. Positions begin at `first`. */
export function eventsOfRuns({ scores, flags }: RowResults, kind: EventKind, first = 0): Finding[] {
  const events: Finding[] = [];
  // A Buffer's indexOf is memchr, which is many times as fast as a typed array's.
  const bytes = Buffer.from(flags.buffer, flags.byteOffset, flags.length);
  for (let start = bytes.indexOf(1); start >= 0; ) {
    let end = start;
    let peak = start;
    while (end + 1 < flags.length && flags[end + 1] === 1) {
      if (scores[++end] > scores[peak]) peak = end;
    }
    events.push({
      kind,
      start: first + start,
      end: first + end,
      peak: first + peak,
      score: scores[peak],
    });
    start = bytes.indexOf(1, end + 1);
  }
  return events;
}

/** Adds the runs of a later chunk to `events`. One that began in the chunk before goes on. */
export function appendRuns(events: Finding[], later: readonly Finding[]): void {
  for (const run of later) {
    const open = events.at(-1);
    if (open?.end !== run.start - 1) events.push(run);
    else if (run.score > open.score) Object.assign(open, run, { start: open.start });
    else open.end = run.end;
  }
}

/** The stretches over the threshold. Those at most `reach` apart count as one. */
export function runsOver(
  scores: Float64Array,
  threshold: number,
  reach: number,
): Pick<Finding, 'start' | 'end' | 'peak'>[] {
  const runs: Pick<Finding, 'start' | 'end' | 'peak'>[] = [];
  for (let row = 0; row < scores.length; row++) {
    if (!(scores[row] > threshold)) continue;
    const open = runs.at(-1);
    if (!open || row > open.end + reach) runs.push({ start: row, end: row, peak: row });
    else {
      open.end = row;
      if (scores[row] > scores[open.peak] * (1 + 1e-6)) open.peak = row;
    }
  }
  return runs;
}
