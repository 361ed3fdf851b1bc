import { mismatch } from '../core/errors.js';
import { type OptionSpec, option } from '../core/options.js';
import { DAY, MINUTE } from './duration.js';

const LAST_DATE = 8.64e15 - 2 * DAY;
/** Some years' worth, so that a stream that runs for good does not grow. */
const MOST_CACHED_DAYS = 2048;

/** Abbreviations that stand for several zones. Intl picks one silently, as Dhaka for BST. */
const AMBIGUOUS: Readonly<Record<string, string>> = {
  ACT: "'Australia/Darwin' or 'America/Rio_Branco'",
  ART: "'America/Argentina/Buenos_Aires' or 'Africa/Cairo'",
  AST: "'America/Halifax', 'Asia/Riyadh' or 'America/Anchorage'",
  BST: "'Europe/London' or 'Asia/Dhaka'",
  CST: "'America/Chicago', 'Asia/Shanghai' or 'America/Havana'",
  ECT: "'America/Guayaquil' or 'Europe/Paris'",
  IST: "'Asia/Kolkata', 'Europe/Dublin' or 'Asia/Jerusalem'",
  NST: "'America/St_Johns' or 'Pacific/Auckland'",
  SST: "'Pacific/Pago_Pago', 'Asia/Singapore' or 'Pacific/Guadalcanal'",
};

function offsetFormat(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
}

/** The milliseconds by which a zone such as '+05:30' or 'UTC-3' is ahead. Node 20 knows no such zone. */
function fixedOffset(timeZone: string): number | undefined {
  const match = /^(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?$/i.exec(timeZone);
  if (!match || Number(match[2]) > 18) return undefined;
  return (match[1] === '+' ? MINUTE : -MINUTE) * (60 * Number(match[2]) + Number(match[3] ?? 0));
}

function isTimeZone(value: unknown): value is string {
  if (typeof value !== 'string') return false;
  if (fixedOffset(value) !== undefined) return true;
  try {
    offsetFormat(value);
    return true;
  } catch {
    return false;
  }
}

const anyZone = option('text', "a time zone such as 'Europe/Berlin'", isTimeZone, {
  help: 'The zone whose wall clock the seasons follow.',
});

export const timeZoneOption: OptionSpec<string, string | undefined> = {
  ...anyZone,
  read(value: string, subject: string): string {
    anyZone.read(value, subject);
    const meanings = AMBIGUOUS[value.toUpperCase()];
    if (meanings === undefined) return value;
    const expected = `the full name of a zone, such as ${meanings}, as this abbreviation stands for several`;
    throw mismatch('INVALID_OPTION', subject, expected, value);
  },
};

/** The zone of a saved model or state. An ambiguous one becomes the zone that it was taken for. */
export function savedTimeZone(value: unknown, subject: string): string | undefined {
  if (value === undefined) return undefined;
  const zone = anyZone.read(value as string, subject) as string;
  return zone.toUpperCase() in AMBIGUOUS ? offsetFormat(zone).resolvedOptions().timeZone : zone;
}

function offsetAt(format: Intl.DateTimeFormat, instant: number): number {
  const match = /GMT([+\-−])(\d+):(\d+)(?::(\d+))?/.exec(format.format(instant));
  if (!match) return 0;
  const seconds = Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0);
  return (match[1] === '+' ? 1000 : -1000) * seconds;
}

/** Converts between instants and a zone's wall-clock times, both in milliseconds since 1970. */
export class WallClock {
  readonly #zone: Intl.DateTimeFormat | number;
  // Asking Intl takes microseconds, so it is asked once per day, and then around a clock change.
  readonly #days = new Map<number, { before: number; after: number; change: number }>();

  constructor(timeZone: string) {
    this.#zone = fixedOffset(timeZone) ?? offsetFormat(timeZone);
  }

  toWall(instant: number): number {
    return instant + this.#offset(instant);
  }

  /** The same for many instants, which is quickest if they are in order. NaN stays. */
  toWalls(instants: Float64Array): Float64Array {
    const walls = new Float64Array(instants.length);
    for (let i = 0; i < walls.length; ) {
      if (Number.isNaN(instants[i])) {
        walls[i++] = Number.NaN;
        continue;
      }
      const offset = this.#offset(instants[i]);
      const start = Math.floor(instants[i] / DAY) * DAY;
      const isSteady = this.#offset(start) === offset && this.#offset(start + DAY - 1) === offset;
      do walls[i] = instants[i] + offset;
      while (++i < walls.length && isSteady && instants[i] >= start && instants[i] < start + DAY);
    }
    return walls;
  }

  /** A wall time that occurs twice gives the earlier instant; one that is skipped, the hour after. */
  toInstant(wall: number): number {
    const early = wall - this.#offset(wall - DAY);
    const late = wall - this.#offset(wall + DAY);
    return this.toWall(early) !== wall && this.toWall(late) === wall ? late : early;
  }

  #offset(instant: number): number {
    const zone = this.#zone;
    if (typeof zone === 'number') return zone;
    if (Math.abs(instant) > LAST_DATE) return 0;
    const start = Math.floor(instant / DAY) * DAY;
    let day = this.#days.get(start);
    if (!day) {
      day = {
        before: this.#days.get(start - DAY)?.after ?? offsetAt(zone, start),
        after: offsetAt(zone, start + DAY),
        change: start + DAY,
      };
      for (let unchanged = start; day.before !== day.after && day.change - unchanged > 1; ) {
        const middle = Math.floor((unchanged + day.change) / 2);
        if (offsetAt(zone, middle) === day.before) unchanged = middle;
        else day.change = middle;
      }
      if (this.#days.size === MOST_CACHED_DAYS) this.#days.clear();
      this.#days.set(start, day);
    }
    return instant < day.change ? day.before : day.after;
  }
}
