// Carries the records of a detector's columns, or of a monitor's keys, through a snapshot.
import { types } from 'node:util';
import { damagedSnapshot } from '../core/snapshot.js';
import type { Past, SavedState, StateLayout } from '../core/state.js';
import type { Driver } from './driver.js';
import {
  acceptsLedger,
  type Cursor,
  ledgerLayout,
  lookbackOf,
  NEXT,
  ROWS,
  recentPoints,
  remember,
} from './ledger.js';

type SavedSeries = Record<keyof Cursor, SavedState>;

export function saveSeries(
  layouts: Record<keyof Cursor, StateLayout>,
  count: number,
  cursorAt: (index: number) => Cursor,
): SavedSeries {
  const saved = { ledger: layouts.ledger.allocate(count), state: layouts.state.allocate(count) };
  for (let index = 0; index < count; index++) {
    const { ledger, state } = cursorAt(index);
    layouts.ledger.save(ledger, saved.ledger, index);
    layouts.state.save(state, saved.state, index);
  }
  return saved;
}

/** Format 1 has one row of doubles for each series: its ledger, then its state. */
function fromFormat1(rows: Float64Array, count: number, state: StateLayout): SavedSeries {
  const size = count > 0 ? rows.length / count : 0;
  const ledger = ledgerLayout(Math.floor(lookbackOf(size - state.size)));
  if (rows.length !== count * (ledger.size + state.size)) {
    throw damagedSnapshot('its state has the wrong length');
  }
  return saveSeries({ ledger, state }, count, (index) => ({
    ledger: rows.subarray(index * size),
    state: rows.subarray(index * size + ledger.size),
  }));
}

/** Checks the `count` series of a snapshot's body, and gives the way to load one over zeros. */
export function seriesLoader(
  { layouts, scanner }: Driver,
  body: Record<string, unknown>,
  count: number,
): (index: number, cursor: Cursor, latestTime: number) => void {
  const saved = types.isFloat64Array(body.state)
    ? fromFormat1(body.state, count, layouts.state.original())
    : (body as SavedSeries);
  const loadState = layouts.state.loader(saved.state, count);
  // An earlier version of the method may have had another lookback.
  const ring = saved.ledger.fields.recent as Float64Array | undefined;
  const savedLayout = ledgerLayout(ring && count > 0 ? Math.floor(ring.length / count / 2) : 0);
  const loadLedger = savedLayout.loader(saved.ledger, count);
  const old = new Float64Array(savedLayout.size);

  return (index, { ledger, state }, latest) => {
    const latestTime = Number.isFinite(latest) ? latest : Number.NaN;
    const past = (): Past => ({ rows: old[ROWS], latestTime, recent: recentPoints(old) });
    loadLedger(index, old, past);
    if (!acceptsLedger(old)) throw damagedSnapshot('it holds a count that no series can reach');
    loadState(index, state, past);
    if (scanner.accepts?.(state) === false) {
      throw damagedSnapshot('it holds a state that no series can reach');
    }
    ledger.set(old.length === ledger.length ? old : old.subarray(0, NEXT));
    if (old.length === ledger.length || !scanner.lookback) return;
    for (const { row, time } of recentPoints(old)) remember(ledger, row, time);
  };
}
