// Tells whether the names of columns are times, as in a wide table.
import type { TableSettings } from '../options.js';
import { parseClock, parseStamp } from './dates.js';
import { firstMonthOf } from './months.js';

export interface TimesAcross {
  /** A month is any part of a year, such as Mar or Q2, without the year. */
  readonly kind: 'date' | 'year' | 'month' | 'clock';
  readonly indices: readonly number[];
  /** For each of those columns its date or clock as text, or the number of its year or month. */
  readonly parts: readonly string[];
}

/** Two such names may as well be chance. */
const LEAST_TIMES = 3;

type NameReader = (name: string, settings: TableSettings) => string | undefined;

const READERS: readonly [TimesAcross['kind'], NameReader][] = [
  [
    'date',
    // R puts an X before a name that begins with a digit.
    (name, { dateOrder }) =>
      [name, name.replace(/^X/, '')].find((text) => parseStamp(text, dateOrder)),
  ],
  ['year', (name) => /^(?:X|Y|YR|FY ?)?((?:1[6-9]|20|21)\d\d)(?: \[YR\d{4}\])?$/.exec(name)?.[1]],
  // M1 and S1 are as likely to be machines or sensors, and H1 a heater.
  [
    'month',
    (name) => (/^[msh] ?\d$|^[sh]\d/i.test(name) ? undefined : String(firstMonthOf(name) || '')),
  ],
  ['clock', (name) => (Number.isNaN(parseClock(name)) ? undefined : name)],
];

/** The numbers 1 to 12 are months only beside a year. */
function numberedMonths(names: readonly string[]): TimesAcross | undefined {
  const start = names.findIndex((name) => /^0?1$/.test(name));
  const parts = names.slice(start, start + 13).filter((name, i) => Number(name) === i + 1);
  if (parts.length !== 12 || !names.some((name) => /^year$/i.test(name))) return undefined;
  return { kind: 'month', indices: parts.map((_, i) => start + i), parts };
}

export function timesAcross(
  names: readonly string[],
  settings: TableSettings,
): TimesAcross | undefined {
  for (const [kind, read] of names.length < LEAST_TIMES ? [] : READERS) {
    const all = names.map((name) => read(name, settings));
    let indices = [...all.keys()].filter((index) => all[index]);
    // Quarters beside the months only sum them up.
    const months = indices.filter((index) => kind === 'month' && !/^q/i.test(names[index]));
    if (months.length >= LEAST_TIMES) indices = months;
    const parts = indices.map((index) => all[index] as string);
    if (new Set(parts).size >= LEAST_TIMES) return { kind, indices, parts };
  }
  return numberedMonths(names);
}
