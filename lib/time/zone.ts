import { option } from '../core/options.js';

export const DAY = 86_400_000;
const LAST_DATE = 8.64e15 - 2 * DAY;

function offsetFormat(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
}

function isTimeZone(value: unknown): value is string {
  if (typeof value !== 'string') return false;
  try {
    offsetFormat(value);
    return true;
  } catch {
    return false;
  }
}

export const timeZoneOption = option('text', "a time zone such as 'Europe/Berlin'", isTimeZone, {
  help: 'The zone whose wall clock the seasons follow.',
});

/** Converts between instants and a zone's wall-clock times, both in milliseconds since 1970. */
export class WallClock {
  readonly #format: Intl.DateTimeFormat;
  // Asking Intl takes microseconds, so it is asked once per day, and then around a clock change.
  readonly #days = new Map<number, { before: number; after: number; change: number }>();

  constructor(timeZone: string) {
    this.#format = offsetFormat(timeZone);
  }

  toWall(instant: number): number {
    return instant + this.#offset(instant);
  }

  /** A wall time that occurs twice gives the earlier instant; one that is skipped, the hour after. */
  toInstant(wall: number): number {
    const early = wall - this.#offset(wall - DAY);
    const late = wall - this.#offset(wall + DAY);
    return this.toWall(early) !== wall && this.toWall(late) === wall ? late : early;
  }

  #offset(instant: number): number {
    if (Math.abs(instant) > LAST_DATE) return 0;
    const start = Math.floor(instant / DAY) * DAY;
    let day = this.#days.get(start);
    if (!day) {
      day = { before: this.#lookUp(start), after: this.#lookUp(start + DAY), change: start + DAY };
      for (let unchanged = start; day.before !== day.after && day.change - unchanged > 1; ) {
        const middle = Math.floor((unchanged + day.change) / 2);
        if (this.#lookUp(middle) === day.before) unchanged = middle;
        else day.change = middle;
      }
      this.#days.set(start, day);
    }
    return instant < day.change ? day.before : day.after;
  }

  #lookUp(instant: number): number {
    const match = /GMT([+\-−])(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(instant));
    if (!match) return 0;
    const seconds = Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0);
    return (match[1] === '+' ? 1000 : -1000) * seconds;
  }
}
