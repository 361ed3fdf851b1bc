// What a user said of past incidents, and whether a departure is like one of them.
import {
  DAY_SLOTS,
  FIELD as F,
  narrow,
  type Records,
  recordsOf,
  VERDICTS,
  VISIT,
} from '../../../kernels/ts/metric-state.js';
import { MINUTE, WEEK } from '../../../time/duration.js';
import { distanceToFormerLevel, restoreFormerLevel } from './new-normal.js';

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

function timeOfWeek({ floats }: Records, at: number, instant: number): number {
  const wall = instant + floats[2 * at + F.zoneOffset];
  return wall - Math.floor(wall / WEEK) * WEEK;
}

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

/** Forgets the visits during an incident, which would make its like normal if it came again. */
function forgetVisits(records: Records, { start, end }: JudgedIncident): void {
  const { doubles: s, shorts, bytes } = records;
  const fine = bytes[F.fineSlots];
  const slots = fine * bytes[F.coarseSlots];
  const first = Math.floor(timeOfWeek(records, 0, start + s[F.phase]) / s[F.slotWidth]);
  const count = Math.min(7 * slots, Math.ceil((end - start) / s[F.slotWidth]) + 1);
  for (let slot = first; slot < first + count; slot++) {
    for (const index of [slot % slots, DAY_SLOTS + Math.floor((slot % (7 * slots)) / fine)]) {
      shorts.fill(0, F.visitMeans + 2 * index, F.visitMeans + 2 * index + 2);
      bytes.fill(0, F.visitSpreads + 2 * index, F.visitSpreads + 2 * index + 2);
    }
  }
  for (const visit of [F.day, F.week]) s.fill(0, visit + VISIT.sum, visit + VISIT.count + 1);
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
    forgetVisits(records, incident);
    if (side * distanceToFormerLevel(record, 0) < 0) restoreFormerLevel(record, 0);
  }
  const verdicts = records.floats.subarray(F.verdicts, F.verdicts + 3 * VERDICTS);
  verdicts.copyWithin(3, 0);
  verdicts.set([
    timeOfWeek(records, 0, start),
    verdict === 'real' ? -1 : Math.max(0, end - start),
    narrow((side * Math.abs(value - expected)) / record[F.gain]),
  ]);
}
