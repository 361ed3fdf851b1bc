import type { EventKind, RowResults } from '../../core/detection.js';
import type { Finding } from '../method.js';

/** One event for each run of flags, with its peak at the run's highest score. */
export function eventsOfRuns({ scores, flags }: RowResults, kind: EventKind): Finding[] {
  const events: Finding[] = [];
  // A Buffer's indexOf is memchr, which is many times as fast as a typed array's.
  const bytes = Buffer.from(flags.buffer, flags.byteOffset, flags.length);
  for (let start = bytes.indexOf(1); start >= 0; ) {
    let end = start;
    let peak = start;
    while (end + 1 < flags.length && flags[end + 1] === 1) {
      if (scores[++end] > scores[peak]) peak = end;
    }
    events.push({ kind, start, end, peak, score: scores[peak] });
    start = bytes.indexOf(1, end + 1);
  }
  return events;
}
