// Numbers as people and spreadsheets write them.
import type { Cell } from '../rows.js';
import type { DecimalMark } from '../table.js';
import { isKnownUnit } from './units.js';

const MISSING =
  /^(|[-–—.?:]|--+|\.\.\.?|\*\*+|n[/.]?a\.?|<na>|[+-]?nan|nat|null|\(null\)|\\n|nil|none|missing|undefined|#(n\/a|na|div\/0!|value!|ref!|num!|null!|name\?|nv|n\/d))$/i;

export function isMissing(cell: Cell): boolean {
  return typeof cell === 'string' ? MISSING.test(cell) : Number.isNaN(cell);
}

/** What a cell is worth under each decimal mark: NaN under one that it cannot have. */
export interface Numeral extends Record<DecimalMark, number> {
  /** What follows the digits, and then any currency, as in `M $`. */
  unit: string;
  /** Whether letters follow the digits with no space, as in 5K. */
  attached?: boolean;
  /** Set if the number is only a limit, as in <1. */
  bound?: 'below' | 'above' | undefined;
}

const INFINITE = /^[+-]?(inf|infinity|∞)$/i;
const PARTS =
  /^(?:([<>≤≥])=? ?)?([+-]?)((?:R|US)?\p{Sc})? ?([+-]?)([\d.,](?:[\d.,' ]*[\d.,])?)(e[+-]?\d+)?(-?)( ?(?:[%‰\p{Sc}]|°[CF]?)| ?\p{L}[\p{L}\d/.]{0,8}(?: ?\p{Sc}| \p{L}[\p{L}/]{0,8})?)?$/iu;
// The last group has three digits; those before it have two in India.
const DIGITS = {
  '.': /^(\d*|[1-9]\d{0,2}([,' ])(?:(?:\d{3}\2)*|(?:\d{2}\2)*)\d{3})(?:\.(\d*))?$/,
  ',': /^(\d*|[1-9]\d{0,2}([.' ])(?:\d{3}\2)*\d{3})(?:,(\d*))?$/,
};
/** A number among a few other signs; a duration such as 1h 5m or 1:05; an array of figures. */
const FIGURES = [
  /^(?:[^\p{L}\d]{0,3}|[A-Z]{3} )\d[\d,]*(?:\.\d+)?(?:[^\d\s]{0,8}| \S{1,24}| ?[±(].*)$/u,
  /^(?:\d+(?:\.\d+)? ?[dhms]\p{L}{0,6} ?){2,4}$|^\d+(?::\d\d){1,2}(?:\.\d+)?$/u,
  /^\[(?:.*?[[,:])?"?-?\d[\d.]*"?[,\]}]/,
];
const LONGEST_NUMERAL = 400;

export function isInfinite(cell: Cell): boolean {
  return typeof cell === 'string' ? INFINITE.test(cell) : Math.abs(cell) === Infinity;
}

function valueUnder(digits: string, mark: DecimalMark, exponent: string): number {
  const match = DIGITS[mark].exec(digits);
  if (!match) return Number.NaN;
  const whole = match[2] ? match[1].replaceAll(match[2], '') : match[1];
  return Number(`${whole}.${match[3] ?? ''}${exponent}`);
}

export function parseNumeral(cell: Cell): Numeral | undefined {
  if (typeof cell === 'number') return { '.': cell, ',': cell, unit: '' };
  if (cell.length > LONGEST_NUMERAL) return undefined;
  if (INFINITE.test(cell)) return { '.': Infinity, ',': Infinity, unit: '' };
  // Compatibility folding would turn 10² into 102.
  const folded = cell.replace(/[\u00a0\u2009\u202f\u2103\uff01-\uff5e]/g, (c) =>
    c.normalize('NFKC'),
  );
  const text = folded.replace(/[−–]/g, '-').replaceAll('’', "'");
  const match = PARTS.exec(text.replace(/^\((.*)\)$/, '-$1'));
  if (!match) return undefined;
  const [, limit, before, currency = '', after, digits, exponent = '', trailing, suffix = ''] =
    match;
  const unit = `${suffix.replace(/(?<=[\p{L}.])(?=\p{Sc})/u, ' ')} ${currency}`.trim();
  const attached = /^\p{L}/u.test(suffix);
  // Any one word may be a unit after a space, but 1a, 3rd and 12 Main St are no numbers.
  if ((attached || /\S .|\./.test(suffix)) && !isKnownUnit(unit)) return undefined;
  const signs = before + after + trailing;
  if (signs.length > 1) return undefined;
  const sign = signs === '-' ? -1 : 1;
  const point = sign * valueUnder(digits, '.', exponent);
  const comma = sign * valueUnder(digits, ',', exponent);
  if (Number.isNaN(point) && Number.isNaN(comma)) return undefined;
  const bound = limit ? ('<≤'.includes(limit) ? 'below' : 'above') : undefined;
  return { '.': point, ',': comma, unit, attached, bound };
}

/** Whether a person would take the cell for a figure, even one that `parseNumeral` cannot read. */
export function looksNumeric(cell: Cell): boolean {
  if (typeof cell === 'number' || parseNumeral(cell)) return true;
  return FIGURES.some((pattern) => pattern.test(cell.slice(0, LONGEST_NUMERAL)));
}

/** The only decimal mark that a numeral can have, if there is just one. */
export function provenMark(numeral: Numeral): DecimalMark | undefined {
  if (Number.isNaN(numeral[','])) return '.';
  return Number.isNaN(numeral['.']) ? ',' : undefined;
}

const POWERS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/** The quick way for a sign, digits and a decimal mark (a character code). NaN for all else. */
export function parsePlain(text: string, mark: number): number {
  const negative = text.charCodeAt(0) === 45;
  let digits = 0;
  let whole = 0;
  let markAt = -1;
  for (let i = negative ? 1 : 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= 48 && code <= 57) {
      whole = whole * 10 + (code - 48);
      digits++;
    } else if (code === mark && markAt < 0) markAt = digits;
    else return Number.NaN;
  }
  if (digits === 0) return Number.NaN;
  // Up to 15 digits both operands are exact, so the quotient is correctly rounded.
  if (digits > 15) return Number(mark === 44 ? text.replace(',', '.') : text);
  const size = markAt < 0 ? whole : whole / POWERS[digits - markAt];
  return negative ? -size : size;
}
