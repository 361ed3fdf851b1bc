// Reads lines of delimited text for as long as they hold nothing but plain numbers and ISO times.

/** What a column may hold. native/kernels/plain-rows.cpp has the same list. */
export const CELL = {
  /** Anything; it is not read. */
  text: 0,
  /** Such as 2024-03-31 or 2024-03-31T14:30:00.25, without and with an offset. */
  wallTime: 1,
  instant: 2,
  /** This and those below may be empty, which gives NaN. */
  empty: 3,
  zero: 4,
  whole: 5,
  withPoint: 6,
  withComma: 7,
} as const;

const [FEED, RETURN, SPACE, QUOTE, PLUS, COMMA, DASH, POINT] = [10, 13, 32, 34, 43, 44, 45, 46];
const [ZERO, COLON, T, Z] = [48, 58, 84, 90];
/** Below zero in any sum of digits that it is part of. */
const NO_DIGITS = -1e9;
const MOST_DECIMALS = 9;
/** Up to so many digits a number is exact, and its quotient by a power of ten is correctly rounded. */
const EXACT_DIGITS = 15;
const MOST_DIGITS = 19;
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? 10 * tens + ones : NO_DIGITS;
}

function midnightOf(bytes: Uint8Array, at: number): number {
  const century = twoDigits(bytes, at);
  const rest = twoDigits(bytes, at + 2);
  const month = twoDigits(bytes, at + 5);
  const day = twoDigits(bytes, at + 8);
  if (bytes[at + 4] !== DASH || bytes[at + 7] !== DASH) return Number.NaN;
  if (century < 0 || rest < 0 || month < 1 || month > 12 || day < 1) return Number.NaN;
  const isLeap = (rest || century) % 4 === 0;
  if (day > MONTH_DAYS[month - 1] + (month === 2 && isLeap ? 1 : 0)) return Number.NaN;
  // Years that begin in March end in their leap day. 400 more keep them above zero.
  const year = 100 * century + rest + (month > 2 ? 400 : 399);
  const leapDays = (year >> 2) - ((year / 100) | 0) + ((year / 400) | 0);
  const dayOfYear = (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day;
  return (365 * year + leapDays + dayOfYear - 865_566) * 86_400_000;
}

/** Milliseconds ahead of UTC for Z, +02, +0200 or +02:00, and else NaN. */
function offsetOf(bytes: Uint8Array, start: number, end: number): number {
  const sign = bytes[start];
  const length = end - start;
  if (length === 1) return sign === Z ? 0 : Number.NaN;
  const isWhole = length === 3 || length === 5 || (length === 6 && bytes[start + 3] === COLON);
  if (!isWhole || (sign !== PLUS && sign !== DASH)) return Number.NaN;
  const hours = twoDigits(bytes, start + 1);
  const minutes = length > 3 ? twoDigits(bytes, end - 2) : 0;
  if (hours < 0 || hours > 23 || minutes < 0 || minutes > 59) return Number.NaN;
  return (sign === DASH ? -60_000 : 60_000) * (60 * hours + minutes);
}

function timeOf(bytes: Uint8Array, start: number, end: number, hasOffset: boolean): number {
  const length = end - start;
  if (length === 10 && !hasOffset) return midnightOf(bytes, start);
  if (length < 16 || bytes[start + 13] !== COLON) return Number.NaN;
  const hours = twoDigits(bytes, start + 11);
  const minutes = twoDigits(bytes, start + 14);
  const hasSeconds = length >= 19 && bytes[start + 16] === COLON;
  const seconds = hasSeconds ? twoDigits(bytes, start + 17) : 0;
  const isClock = (hours | minutes | seconds) >= 0 && hours < 24 && minutes < 60 && seconds < 60;
  if (!isClock || (bytes[start + 10] !== T && bytes[start + 10] !== SPACE)) return Number.NaN;

  let time = ((hours * 60 + minutes) * 60 + seconds) * 1000;
  let at = start + (hasSeconds ? 19 : 16);
  if (hasSeconds && at < end && bytes[at] === POINT) {
    const last = Math.min(end, ++at + MOST_DECIMALS);
    let fraction = 0;
    let scale = 1;
    for (; at < last && bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++, scale *= 10) {
      fraction = 10 * fraction + (bytes[at] - ZERO);
    }
    if (scale === 1) return Number.NaN;
    time += (1000 * fraction) / scale;
  }
  if (hasOffset !== at < end) return Number.NaN;
  return midnightOf(bytes, start) + time - (hasOffset ? offsetOf(bytes, at, end) : 0);
}

/** A sign, digits and a decimal `mark`. NaN for all else. */
function numberOf(bytes: Uint8Array, start: number, end: number, mark: number): number {
  const isNegative = bytes[start] === DASH;
  let digits = 0;
  let whole = 0;
  let scale = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      whole = 10 * whole + digit;
      scale *= 10;
      digits++;
    } else if (bytes[at] === mark && scale === 0) scale = 1;
    else return Number.NaN;
  }
  if (digits === 0 || digits > MOST_DIGITS) return Number.NaN;
  if (digits <= EXACT_DIGITS) return (isNegative ? -whole : whole) / (scale || 1);
  let text = '';
  for (let at = start; at < end; at++)
    text += bytes[at] === mark ? '.' : String.fromCharCode(bytes[at]);
  return Number(text);
}

function cellOf(bytes: Uint8Array, start: number, end: number, kind: number): number {
  if (kind <= CELL.instant) return timeOf(bytes, start, end, kind === CELL.instant);
  if (kind === CELL.empty) return Number.NaN;
  const mark = kind === CELL.withPoint ? POINT : kind === CELL.withComma ? COMMA : -1;
  const value = numberOf(bytes, start, end, mark);
  return kind === CELL.zero && value !== 0 ? Number.NaN : value;
}

/**
 * Reads up to `most` lines from `start` on, and counts them. It stops before one that has no LF or
 * CRLF, an empty first cell, other cells than `kinds` asks for, or a quote that is not around a cell.
 * The cell of a row and column is entry `column * most + row` of `numbers`, and lies, with its quotes,
 * before that entry of `ends`. For the last column, that is the place of the LF.
 */
export function readPlainRows(
  bytes: Uint8Array,
  start: number,
  separator: number,
  kinds: Uint8Array,
  most: number,
  numbers: Float64Array,
  ends: Int32Array,
): number {
  const { length } = bytes;
  for (let row = 0, at = start; row < most; row++) {
    for (let column = 0; column < kinds.length; column++, at++) {
      const isQuoted = at < length && bytes[at] === QUOTE;
      const from = isQuoted ? ++at : at;
      const closing = isQuoted ? QUOTE : separator;
      for (; at < length; at++) {
        const code = bytes[at];
        if (
          code === closing ||
          (code <= QUOTE && (code === QUOTE || code === FEED || code === RETURN))
        )
          break;
      }
      const to = at;
      if (isQuoted && bytes[at++] !== QUOTE) return row;
      const isLast = column === kinds.length - 1;
      if (isLast && at < length && bytes[at] === RETURN) at++;
      if (at >= length || bytes[at] !== (isLast ? FEED : separator)) return row;
      if (from === to && column === 0) return row;
      ends[column * most + row] = at;
      const kind = kinds[column];
      if (kind === CELL.text) continue;
      const value = from === to ? Number.NaN : cellOf(bytes, from, to, kind);
      if (Number.isNaN(value) && (from < to || kind < CELL.empty)) return row;
      numbers[column * most + row] = value;
    }
  }
  return most;
}
