// What the stages of a push share about the point at hand.

/** What raised an alarm. The core's own alarm is a departure. */
export const DEPARTURE = 0;
export const SPREAD = 1;
export const STUCK = 2;
/** The first of the three scales of shape. */
export const SHAPE = 3;
export const LEVEL = 6;
/** Only a report has this cause. */
export const SHIFT = 7;

export class Reading {
  row = 0;
  value = Number.NaN;
  /** The value less all its seasons. */
  adjusted = Number.NaN;
  /** Its change since the last row, less any steady slope. */
  move = Number.NaN;
  expected = Number.NaN;
  lower = Number.NaN;
  upper = Number.NaN;
  strength = Number.NaN;
  cause = DEPARTURE;
  /** Whether the core raised an event here, and whether it has an incident open. */
  isNews = false;
  isDeparted = false;

  /** The strongest statistic speaks for the row. */
  offer(strength: number, cause: number): void {
    if (!(strength > this.strength)) return;
    this.strength = strength;
    this.cause = cause;
  }
}

/** A strength under the threshold that keeps the order of the rows. */
export function muted(strength: number, threshold: number): number {
  return Math.min(strength, (0.9 * threshold * strength) / (0.4 * threshold + strength));
}
