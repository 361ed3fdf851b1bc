// Nearly every line of a long file is a row without quotes. Its numbers and its time are read where
// they stand in the chunk, as making a string of each line and cell would take most of the time.
import type { Cell, Row, Shortcuts } from '../rows.js';

const QUOTE = 34;

/** Gives the row on a line, or undefined if it has a quote or another number of cells. */
export type UnquotedReader = (
  text: string,
  start: number,
  end: number,
  line: number,
) => Row | undefined;

export function unquotedReader(
  separator: string,
  width: number,
  { values, time, timeIndex }: Shortcuts,
): UnquotedReader {
  const mark = separator.charCodeAt(0);
  return (text, start, end, line) => {
    const cells = new Array<Cell>(width);
    let instant: number | undefined;
    let from = start;
    for (let index = 0; index < width; index++) {
      if (from > end) return undefined;
      let to = from;
      for (; to < end; to++) {
        const code = text.charCodeAt(to);
        if (code === mark) break;
        if (code === QUOTE) return undefined;
      }
      const shortcut = index === timeIndex ? time : values[index];
      const number = shortcut ? shortcut.readPlain(text, from, to) : Number.NaN;
      if (Number.isNaN(number)) cells[index] = text.slice(from, to).trim();
      else if (index === timeIndex) cells[index] = instant = number;
      else cells[index] = number;
      from = to + 1;
    }
    return from > end ? { cells, line, time: instant } : undefined;
  };
}
