// Text for a terminal.

export { countOf, formatNumber, inert } from '../core/text.js';
export { timeFormatter } from '../time/format.js';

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

/** One cell of CSV that we write. Text that a spreadsheet would run as a formula gets a `'`. */
export function csvCell(cell: string | number): string {
  const plain =
    typeof cell === 'number'
      ? Number.isNaN(cell)
        ? ''
        : String(cell)
      : cell.replace(/^[=+\-@\t\r]/, "'$&");
  return /[",\r\n]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}
