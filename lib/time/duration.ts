import { mismatch } from '../core/errors.js';
import type { OptionSpec } from '../core/options.js';
import { countOf } from '../core/text.js';

export const SECOND = 1000;
export const MINUTE = 60_000;
export const HOUR = 3_600_000;
export const DAY = 86_400_000;
export const WEEK = 604_800_000;
/** The mean year of the Gregorian calendar. */
export const YEAR = 365.2425 * DAY;

/** Milliseconds, or text such as `'30s'`, `'5m'`, `'2h'`, `'21d'` or `'1h30m'`. */
export type Duration = number | string;

const UNITS = { w: WEEK, d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1 };
const PART = /(\d+(?:\.\d+)?)(ms|[smhdw])/g;
/** The span of a Date. */
const LONGEST = 8.64e15;

/** Milliseconds, or NaN for anything that is no duration. Digits without a unit are none. */
export function parseDuration(value: unknown): number {
  if (typeof value === 'number') return value;
  if (typeof value !== 'string' || value === '' || value.length > 64) return Number.NaN;
  let total = 0;
  const rest = value.replace(PART, (_, count: string, unit: keyof typeof UNITS) => {
    // 1.1 hours are 3960000.0000000005 milliseconds in binary.
    total += Number((Number(count) * UNITS[unit]).toPrecision(15));
    return '';
  });
  return rest === '' ? total : Number.NaN;
}

/** An option that is read to milliseconds. `min` is 1 unless given, and both bounds are inclusive. */
export function durationOption<Default extends number | undefined = undefined>(spec: {
  help: string;
  default?: Default;
  automatic?: string;
  min?: number;
  max?: number;
}): OptionSpec<Duration, undefined extends NoInfer<Default> ? number | undefined : number> {
  const { min = 1, max = LONGEST } = spec;
  const lower = min > 1 ? ` of at least ${formatDuration(min)}` : min > 0 ? ' above 0' : '';
  const upper = max < LONGEST ? ` up to ${formatDuration(max)}` : '';
  const expected = `a duration${lower}${upper}, in milliseconds or as text such as '30s', '5m', '2h' or '21d'`;
  return {
    kind: 'text',
    expected,
    help: spec.help,
    automatic: spec.automatic,
    default: spec.default as number,
    read(value: Duration, subject: string): number {
      const duration = parseDuration(value);
      if (duration >= min && duration <= max) return duration;
      throw mismatch('INVALID_OPTION', subject, expected, value);
    },
  };
}

const WORDS = [
  [DAY, 'day'],
  [HOUR, 'hour'],
  [MINUTE, 'minute'],
  [SECOND, 'second'],
] as const;

/** Words for a reader, such as '6 minutes', '90 minutes' or '2.5 days'. */
export function formatDuration(duration: number): string {
  const fits = ([size]: (typeof WORDS)[number]): boolean =>
    duration === size || duration >= 2 * size;
  const [size, word] = WORDS.find(fits) ?? (duration > SECOND ? WORDS[3] : [1, 'millisecond']);
  const count = duration / size;
  return countOf(count < 10 ? Number(count.toPrecision(2)) : Math.round(count), word);
}
