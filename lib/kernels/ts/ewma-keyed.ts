// EWMA and PEWMA for many keys. The table holds blocks of eight keys, field by field, so that the
// native twin loads one field of neighbouring keys as a vector.
import * as chart from './ewma.js';
import { chartScore, NEGLIGIBLE_VARIANCE, pastWeight } from './ewma.js';

export const BLOCK_KEYS = 8;
// A key's fields are those of a stream's ledger, then the chart's.
const LEDGER_FIELDS = 2;
export const KEY_FIELDS = LEDGER_FIELDS + chart.CHART_SLOTS;

const ROWS = 0;
const IN_RUN = BLOCK_KEYS;
const SEEN = (LEDGER_FIELDS + chart.SEEN) * BLOCK_KEYS;
const LAST = (LEDGER_FIELDS + chart.LAST) * BLOCK_KEYS;
const GAP = (LEDGER_FIELDS + chart.GAP) * BLOCK_KEYS;
const VARIANCE = (LEDGER_FIELDS + chart.VARIANCE) * BLOCK_KEYS;
const STEP = (LEDGER_FIELDS + chart.STEP) * BLOCK_KEYS;

/** Where a slot's first field is. Its others follow BLOCK_KEYS apart. */
export function slotOffset(slot: number): number {
  return (slot >> 3) * (BLOCK_KEYS * KEY_FIELDS) + (slot & 7);
}

/** Gives the number of runs that opened; `opened` gets each one's index and its key's row. */
export function ewmaScanKeyed(
  table: Float64Array,
  warmup: number,
  decay: number,
  beta: number,
  sigmas: number,
  slots: Int32Array,
  values: Float64Array,
  scores: Float64Array,
  flags: Uint8Array,
  opened: Float64Array,
): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    const at = slotOffset(slots[i]);
    const value = values[i];
    const row = table[at + ROWS]++;
    if (Number.isNaN(value)) {
      scores[i] = Number.NaN;
      flags[i] = 0;
      continue;
    }
    const seen = table[at + SEEN];
    const last = seen === 0 ? value : table[at + LAST];
    const variance = table[at + VARIANCE];
    const step = table[at + STEP];
    const error = value - last + table[at + GAP];
    const jump = Math.abs(value - last);
    let past = decay;
    let score = Number.NaN;
    if (seen < warmup) {
      past = 1 - 1 / ++table[at + SEEN];
    } else {
      if (beta !== 0) past = pastWeight(error, variance, decay, beta);
      const distance = Math.abs(past * error);
      score = chartScore(distance, Math.sqrt(variance), step > 0 ? step : jump, sigmas);
    }
    const flag = score > sigmas ? 1 : 0;
    if (flag === 1 && table[at + IN_RUN] === 0) {
      opened[2 * count] = i;
      opened[2 * count++ + 1] = row;
    }
    scores[i] = score;
    flags[i] = flag;
    const next = past * (variance + (1 - past) * (error * error));
    table[at + IN_RUN] = flag;
    table[at + LAST] = value;
    table[at + GAP] = next < NEGLIGIBLE_VARIANCE ? 0 : past * error;
    table[at + VARIANCE] = next < NEGLIGIBLE_VARIANCE ? 0 : next;
    if (jump > 0) table[at + STEP] = jump;
  }
  return count;
}
