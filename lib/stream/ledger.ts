// What the driver keeps of one series beside the method's state: the ledger.

import { float64, type Past, StateLayout } from '../core/state.js';
import { isCount } from '../models/forecasting/saved.js';

/** The two records of one series. */
export interface Cursor {
  readonly ledger: Float64Array;
  readonly state: Float64Array;
}

export function ledgerLayout(lookback: number): StateLayout {
  // A ring of the row and time of recent points, for a scanner whose events may lie in the past.
  const ring = { recentNext: float64(), recent: float64(2 * lookback) };
  return new StateLayout('the ledger', 1, {
    rows: float64(),
    lastFlag: float64(),
    ...(lookback > 0 && ring),
  });
}

// The places of those fields. As literals they cost a single push nothing.
export const ROWS = 0;
export const LAST_FLAG = 1;
export const NEXT = 2;
const RING = 3;

export function lookbackOf(ledgerSize: number): number {
  return Math.max(0, (ledgerSize - RING) / 2);
}

export function remember(ledger: Float64Array, row: number, time: number): void {
  const next = ledger[NEXT] | 0;
  ledger[RING + 2 * next] = row;
  ledger[RING + 2 * next + 1] = time;
  ledger[NEXT] = RING + 2 * next + 2 < ledger.length ? next + 1 : 0;
}

/** The point that was scanned `back` points ago, where the last is 1. */
export function recall(ledger: Float64Array, back: number): [row: number, time: number] {
  const lookback = lookbackOf(ledger.length);
  const at = RING + 2 * ((ledger[NEXT] - back + lookback) % lookback);
  return [ledger[at], ledger[at + 1]];
}

export function recentPoints(ledger: Float64Array): Past['recent'] {
  const lookback = lookbackOf(ledger.length);
  // Until the ring has been round once, its last row is still 0.
  const isFull = lookback <= 1 || ledger[ledger.length - 2] > 0;
  const length = Math.min(isFull ? lookback : ledger[NEXT], ledger[ROWS]);
  return Array.from({ length }, (_, index) => {
    const [row, time] = recall(ledger, length - index);
    return { row, time };
  });
}

export function acceptsLedger(ledger: Float64Array): boolean {
  for (let at = RING; at < ledger.length; at += 2) if (!isCount(ledger[at])) return false;
  const inRing = ledger.length <= RING || isCount(ledger[NEXT], lookbackOf(ledger.length) - 1);
  return inRing && isCount(ledger[ROWS]);
}
