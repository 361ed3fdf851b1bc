// What a user said of past incidents, and whether a departure is like one of them.
import {
  FIELD as F,
  narrow,
  type Records,
  recordsOf,
  VERDICTS,
} from '../../../kernels/ts/metric-state.js';
import { MINUTE } from '../../../time/duration.js';
import { distanceToFormerLevel, restoreFormerLevel } from './new-normal.js';
import { forgetVisits, timeOfWeek } from './visits.js';

export type Verdict = 'expected' | 'real';

/** `start` and `end` are instants. `value` is the one farthest from `expected`. */
export interface JudgedIncident {
  readonly start: number;
  readonly end: number;
  readonly direction: 'up' | 'down';
  readonly value: number;
  readonly expected: number;
}

/** How much earlier or later, and how much larger or smaller, a departure may be and still be the same. */
const TIME_ROOM = 15 * MINUTE;
const SIZE_ROOM = 1.5;

/** The verdict on the latest incident that a departure at the clock's time is like. */
export function verdictOn(records: Records, at: number, departure: number): Verdict | undefined {
  const { doubles: s, floats } = records;
  for (let i = 2 * at + F.verdicts; i < 2 * at + F.verdicts + 3 * VERDICTS; i += 3) {
    const ratio = departure / (floats[i + 2] * s[at + F.gain]);
    if (floats[i + 2] === 0 || !(ratio > 0)) continue;
    if (floats[i + 1] < 0) {
      if (ratio >= 1 / (2 * SIZE_ROOM)) return 'real';
    } else if (ratio <= SIZE_ROOM) {
      const room = Math.max(TIME_ROOM, s[at + F.step] / 2);
      const since = timeOfWeek(records, at, s[at + F.clock] - floats[i] + room);
      if (since <= floats[i + 1] + 2 * room) return 'expected';
    }
  }
  return undefined;
}

/**
 * After 'expected', the same departure at that time of the week raises nothing. After 'real',
 * nothing is learned from its like, at any time. A record keeps its last six verdicts.
 */
export function learnFeedback(
  record: Float64Array,
  verdict: Verdict,
  incident: JudgedIncident,
): void {
  if (record[F.count] === 0) return;
  const records = recordsOf(record);
  const { start, end, direction, value, expected } = incident;
  const side = direction === 'up' ? 1 : -1;
  if (verdict === 'real') {
    forgetVisits(records, 0, start, end);
    if (side * distanceToFormerLevel(record, 0) < 0) restoreFormerLevel(records, 0);
  }
  const verdicts = records.floats.subarray(F.verdicts, F.verdicts + 3 * VERDICTS);
  verdicts.copyWithin(3, 0);
  verdicts.set([
    timeOfWeek(records, 0, start),
    verdict === 'real' ? -1 : Math.max(0, end - start),
    narrow((side * Math.abs(value - expected)) / record[F.gain]),
  ]);
}
