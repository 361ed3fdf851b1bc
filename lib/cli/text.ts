// Users' text and numbers, made fit to show.
import { DAY, WallClock } from '../core/time-zone.js';

export { countOf } from '../io/rows.js';

/** Spells out control characters, so that no name can move the cursor or reorder a line. */
export function inert(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (control) =>
    control === '\n'
      ? '\\n'
      : control === '\t'
        ? '\\t'
        : `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

const WIDE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u30fc\uff01-\uff60]/gu;

/** The columns that text takes in a terminal. */
export function displayWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...text.replace(/[\p{Mn}\p{Cf}]/gu, '').replace(WIDE, '  ')].length;
}

/** Breaks text that follows a margin between its words, to fit the screen. */
export function wrap(
  text: string,
  margin: number,
  screenWidth: number = process.stdout.columns || Infinity,
): string {
  const lines = text.split('\n').flatMap((paragraph) => {
    const [first, ...words] = paragraph.split(' ');
    const filled = [first];
    for (const word of words) {
      const longer = `${filled[filled.length - 1]} ${word}`;
      if (margin + displayWidth(longer) < screenWidth) filled[filled.length - 1] = longer;
      else filled.push(word);
    }
    return filled;
  });
  return lines.join(`\n${' '.repeat(margin)}`);
}

/** A number to about `digits` significant digits, with its whole part kept; '' if missing. */
export function formatNumber(value: number | undefined, digits = 5): string {
  if (value === undefined || Number.isNaN(value)) return '';
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4))
    return Number(value.toPrecision(digits)).toExponential();
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/** Writes times as finely as `times` need, on the wall clock of `timeZone` or else in UTC. */
export function timeFormatter(
  kind: 'date' | 'number' | undefined,
  times: ArrayLike<number> | undefined,
  timeZone?: string,
): (time: number) => string {
  if (kind !== 'date') return String;
  const zone = timeZone === undefined ? undefined : new WallClock(timeZone);
  const toWall = (time: number): number => zone?.toWall(time) ?? time;
  const first = Array.from({ length: Math.min(times?.length ?? 0, 1000) }, (_, i) =>
    toWall(times?.[i] ?? 0),
  );
  // Each unit with the characters of an ISO time that it leaves off.
  const units = [
    [DAY, 14],
    [60_000, 8],
    [1000, 5],
    [0, 1],
  ];
  const usable = units.filter(([unit]) => unit === 0 || first.every((wall) => wall % unit === 0));
  return (time) => {
    const wall = toWall(time);
    if (!(Math.abs(wall) <= 8.64e15)) return String(time);
    const [, cut] = usable.find(([unit]) => unit === 0 || wall % unit === 0) as number[];
    return new Date(wall).toISOString().slice(0, -cut).replace('T', ' ');
  };
}

/** One cell of CSV that we write. Text that a spreadsheet would run as a formula gets a `'`. */
export function csvCell(cell: string | number, separator = ','): string {
  const plain =
    typeof cell === 'number'
      ? Number.isNaN(cell)
        ? ''
        : String(cell)
      : cell.replace(/^[=+\-@\t\r]/, "'$&");
  return /["\r\n]/.test(plain) || plain.includes(separator)
    ? `"${plain.replaceAll('"', '""')}"`
    : plain;
}
