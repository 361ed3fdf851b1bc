// What the searches find, and the ledger that keeps two of them from telling of the same rows.
import type { EventKind } from '../../../../core/detection.js';

/** The kind of event that each search reports. */
export const KINDS = {
  excursion: 'anomaly',
  stuck: 'anomaly',
  shape: 'anomaly',
  joint: 'anomaly',
  untrained: 'anomaly',
  shift: 'change-point',
  turn: 'change-point',
  spread: 'volatility',
} as const satisfies Record<string, EventKind>;

/** Rows this close are at the same time. */
export const SLACK = 3;
/** The start of a gradual change is known to within so many. */
export const BLUR = 16;

/** Both ends are included. */
export interface Extent {
  start: number;
  end: number;
}

export interface Incident extends Extent {
  cause: keyof typeof KINDS;
  peak: number;
  /** The size of the evidence over the least that counts at the default sensitivity. */
  strength: number;
  /** What was expected and what came instead: two levels, or for a spread two deviations. */
  expected: number;
  observed: number;
}

export function isBrief({ start, end }: Extent): boolean {
  return end - start < BLUR / 2;
}

/** A change of spread may hold other incidents, which explain it only if they are at its start. */
export function onsetOf({ cause, start, end }: Incident): Extent {
  return { start, end: cause === 'spread' ? start : end };
}

export class Ledger {
  readonly incidents: Incident[] = [];
  /** For each row, one more than the index of the incident that covers it. */
  readonly #owners: Int32Array;

  constructor(length: number) {
    this.#owners = new Int32Array(length);
  }

  /** The first incident with a row in the extent, or within `margin` of it. */
  near({ start, end }: Extent, margin = SLACK): Incident | undefined {
    const last = Math.min(end + margin, this.#owners.length - 1);
    for (let row = Math.max(0, start - margin); row <= last; row++) {
      if (this.#owners[row] > 0) return this.incidents[this.#owners[row] - 1];
    }
    return undefined;
  }

  add(incident: Incident): void {
    this.#owners.fill(this.incidents.push(incident), incident.start, incident.end + 1);
  }

  /** Adds it unless an earlier one explains it. */
  offer(incident: Incident, margin = SLACK): void {
    if (!this.near(incident, margin)) this.add(incident);
  }
}

/** Rounding must not decide between equals, or the result would depend on the unit. */
export function exceeds(value: number, other: number): boolean {
  return value > other + 1e-6 * Math.abs(other);
}

/** Joins the incidents that touch into one, for which the strongest speaks. */
export function joinTouching(incidents: readonly Incident[]): Incident[] {
  const joined: Incident[] = [];
  for (const next of incidents.toSorted((left, right) => left.start - right.start)) {
    const last = joined.at(-1);
    if (!last || next.start > last.end + SLACK) joined.push({ ...next });
    else {
      const extent = { start: last.start, end: Math.max(last.end, next.end) };
      Object.assign(last, exceeds(next.strength, last.strength) ? next : {}, extent);
    }
  }
  return joined;
}

/** The row of an extent at which `size` is greatest; the first of equals. */
export function peakOf({ start, end }: Extent, size: (row: number) => number): number {
  let peak = start;
  for (let row = start + 1; row <= end; row++) if (exceeds(size(row), size(peak))) peak = row;
  return peak;
}

/**
 * The last row, within `most` of `anchor` in `direction`, up to which more rows are away than not.
 * `away` is 1 or more for a row that surely belongs, and 0 for one that surely does not.
 */
export function edgeOf(
  away: (row: number) => number,
  anchor: number,
  direction: 1 | -1,
  most: number,
): number {
  let [edge, sum, record] = [anchor, 0, 0];
  for (let gone = 1; gone <= most; gone++) {
    const share = away(anchor + direction * gone);
    if (Number.isNaN(share)) break;
    sum += Math.max(0, Math.min(1, share)) - 0.5;
    if (sum > record + 1e-6) [edge, record] = [anchor + direction * gone, sum];
  }
  return edge;
}
