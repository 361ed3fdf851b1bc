// The commonest times, read where they stand in the text. `parseStamp` reads these too, far slower.
import { MINUTE } from '../../time/duration.js';
import { startOfDay } from './days.js';

const [SPACE, PLUS, DASH, POINT, ZERO, COLON, T, Z] = [32, 43, 45, 46, 48, 58, 84, 90];
/** Below zero in any sum of digits that it is part of. */
const NO_DIGITS = -1e9;
const MOST_DECIMALS = 9;

function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - ZERO;
  const ones = text.charCodeAt(at + 1) - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? 10 * tens + ones : NO_DIGITS;
}

/** Milliseconds ahead of UTC for Z, +02, +0200 or +02:00, and else NaN. */
function offsetOf(text: string, start: number, end: number): number {
  const sign = text.charCodeAt(start);
  const length = end - start;
  if (length === 1) return sign === Z ? 0 : Number.NaN;
  const isWhole =
    length === 3 || length === 5 || (length === 6 && text.charCodeAt(start + 3) === COLON);
  if (!isWhole || (sign !== PLUS && sign !== DASH)) return Number.NaN;
  const hours = twoDigits(text, start + 1);
  const minutes = length > 3 ? twoDigits(text, end - 2) : 0;
  if (hours < 0 || hours > 23 || minutes < 0 || minutes > 59) return Number.NaN;
  return (sign === DASH ? -MINUTE : MINUTE) * (60 * hours + minutes);
}

/** Reads 2024-03-31, with or without a clock such as T14:30 or 14:30:00.25, and an offset. */
export class IsoReader {
  /** The last date as YYYYMMDD, and its midnight. */
  #date = 0;
  #midnight = Number.NaN;

  /**
   * With `hasOffset` it gives the instant, and otherwise the wall-clock time. NaN for any other
   * form, and where the text has or lacks an offset against `hasOffset`.
   */
  read(text: string, start: number, end: number, hasOffset: boolean): number {
    const length = end - start;
    if (length === 10) return hasOffset ? Number.NaN : this.#day(text, start);
    if (length < 16 || text.charCodeAt(start + 13) !== COLON) return Number.NaN;
    const gap = text.charCodeAt(start + 10);
    const hours = twoDigits(text, start + 11);
    const minutes = twoDigits(text, start + 14);
    const hasSeconds = length >= 19 && text.charCodeAt(start + 16) === COLON;
    const seconds = hasSeconds ? twoDigits(text, start + 17) : 0;
    const isClock = (hours | minutes | seconds) >= 0 && hours < 24 && minutes < 60 && seconds < 60;
    if (!isClock || (gap !== T && gap !== SPACE)) return Number.NaN;

    let time = ((hours * 60 + minutes) * 60 + seconds) * 1000;
    let at = start + (hasSeconds ? 19 : 16);
    if (hasSeconds && at < end && text.charCodeAt(at) === POINT) {
      const last = Math.min(end, ++at + MOST_DECIMALS);
      let fraction = 0;
      let scale = 1;
      for (; at < last; at++, scale *= 10) {
        const digit = text.charCodeAt(at) - ZERO;
        if (digit < 0 || digit > 9) break;
        fraction = 10 * fraction + digit;
      }
      if (scale === 1) return Number.NaN;
      time += (1000 * fraction) / scale;
    }
    if (hasOffset !== at < end) return Number.NaN;
    return this.#day(text, start) + time - (hasOffset ? offsetOf(text, at, end) : 0);
  }

  #day(text: string, at: number): number {
    if (text.charCodeAt(at + 4) !== DASH || text.charCodeAt(at + 7) !== DASH) return Number.NaN;
    const century = twoDigits(text, at);
    const year = twoDigits(text, at + 2);
    const month = twoDigits(text, at + 5);
    const day = twoDigits(text, at + 8);
    if ((century | year | month | day) < 0) return Number.NaN;
    const date = ((century * 100 + year) * 100 + month) * 100 + day;
    if (date !== this.#date) {
      this.#date = date;
      this.#midnight = startOfDay(century * 100 + year, month, day);
    }
    return this.#midnight;
  }
}
