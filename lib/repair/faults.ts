import { placesOfMarks, placesOfMissing } from '../math/places.js';
import { rowwise } from '../math/rowwise.js';

/** Why a value was changed. `flagged` means by a detector. */
export type RepairReason = 'spike' | 'dropout' | 'missing' | 'flagged';

export const FAULT = { none: 0, spike: 1, dropout: 2, missing: 3 } as const;
export const REASONS = [undefined, 'spike', 'dropout', 'missing'] as const;

/** What is wrong with one column, by position. */
export interface Diagnosis {
  /** One of FAULT for each position. */
  readonly faults: Uint8Array;
  /** What to put at the positions that have a fault. */
  readonly estimates: Float64Array;
  /** The values chosen for options that have no default. */
  readonly chosen: Record<string, unknown>;
}

export function missingFaults(values: Float64Array): Uint8Array {
  const faults = new Uint8Array(values.length);
  for (const t of placesOfMissing(values)) faults[t] = FAULT.missing;
  return faults;
}

/** A copy with NaN at each fault. */
export function withoutFaults(values: Float64Array, faults: Uint8Array): Float64Array {
  const sound = rowwise(values).compute();
  for (const t of placesOfMarks(faults)) sound[t] = Number.NaN;
  return sound;
}

export function markOutliers(
  faults: Uint8Array,
  places: readonly number[],
  values: Float64Array,
): void {
  for (const t of places) faults[t] = values[t] === 0 ? FAULT.dropout : FAULT.spike;
}
