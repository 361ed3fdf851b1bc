// What follows the clock in a date, in lower case: an offset, the name of a zone, or both.
import { HOUR, MINUTE } from '../../time/duration.js';

export interface ZoneSuffix {
  /** Milliseconds ahead of UTC, if the text says. */
  offset: number | undefined;
  /** A name that does not tell the offset by itself, such as `ist` or `europe/berlin`. */
  zone?: string | undefined;
}

/** Abbreviations that have one meaning in practice. BST, CST, CDT, IST and AST have several. */
const HOURS_AHEAD = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0, wet: 0, west: 1, cet: 1, cest: 2, eet: 2, eest: 3, msk: 3 },
    ...{ mez: 1, mesz: 2, sast: 2, eat: 3, pkt: 5, wib: 7, hkt: 8, sgt: 8, jst: 9, kst: 9 },
    ...{ awst: 8, acst: 9.5, acdt: 10.5, aest: 10, aedt: 11, nzst: 12, nzdt: 13, brt: -3 },
    ...{ est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7, akst: -9, akdt: -8, hst: -10 },
  }),
);

const OFFSET =
  /^\(?(?:utc|gmt)? ?([+-])(\d\d?)(?::?(\d\d))?\)?(?: [a-z]{3,5}| [+-]\d{2,4}| \([^()]+\)| ?\[[^[\]]+\])?$/;
const NAME =
  /^[([]?([a-z]{1,5}|[a-z]+(?:\/[a-z_-]+){1,2})[)\]]?(?:\[(?:etc\/)?(?:utc|gmt)\]| utc| \([^()]+\))?$/;

/** Undefined for text that is neither. */
export function parseZoneSuffix(text: string): ZoneSuffix | undefined {
  if (text === '') return { offset: undefined };
  const offset = OFFSET.exec(text);
  if (offset) {
    const [hours, minutes] = [Number(offset[2]), Number(offset[3] ?? 0)];
    if (hours > 23 || minutes > 59) return undefined;
    return { offset: (offset[1] === '-' ? -MINUTE : MINUTE) * (hours * 60 + minutes) };
  }
  const name = NAME.exec(text)?.[1] ?? '';
  const hours = HOURS_AHEAD.get(name);
  if (hours !== undefined) return { offset: hours * HOUR };
  return /^[a-z]{1,4}t$|\//.test(name) ? { offset: undefined, zone: name } : undefined;
}
