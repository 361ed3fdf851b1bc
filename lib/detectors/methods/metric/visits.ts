import { DAY_SLOTS, FIELD as F, type Records, VISIT } from '../../../kernels/ts/metric-state.js';
import { WEEK } from '../../../time/duration.js';

/** The milliseconds into the week of an instant, on the series' wall clock. */
export function timeOfWeek({ floats }: Records, at: number, instant: number): number {
  const wall = instant + floats[2 * at + F.zoneOffset];
  return wall - Math.floor(wall / WEEK) * WEEK;
}

/** Forgets the points of the visits that are under way. */
export function dropOpenVisits(s: Float64Array, at: number): void {
  for (const visit of [at + F.day, at + F.week])
    s.fill(0, visit + VISIT.sum, visit + VISIT.lowest + 1);
}

/** Forgets the visits between two instants, which would make the same departure normal next time. */
export function forgetVisits(records: Records, at: number, start: number, end: number): void {
  const { doubles: s, shorts, bytes } = records;
  const fine = bytes[8 * at + F.fineSlots];
  const slots = fine * bytes[8 * at + F.coarseSlots];
  const width = s[at + F.slotWidth];
  const first = Math.floor(timeOfWeek(records, at, start + s[at + F.phase]) / width) || 0;
  const count = Math.min(7 * slots, Math.ceil((end - start) / width) + 1);
  const forget = (index: number): void => {
    const [means, spreads] = [4 * at + F.visitMeans, 8 * at + F.visitSpreads];
    shorts[means + 2 * index] = shorts[means + 2 * index + 1] = 0;
    bytes[spreads + 2 * index] = bytes[spreads + 2 * index + 1] = 0;
  };
  for (let i = 0; i < count; i++) {
    forget((first + i) % slots);
    forget(DAY_SLOTS + Math.floor(((first + i) % (7 * slots)) / fine));
  }
  dropOpenVisits(s, at);
}
