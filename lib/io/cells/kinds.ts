import { listOf, type TableSettings } from '../options.js';
import type { Cell } from '../rows.js';
import { parseClock, parseStamp } from './dates.js';
import { isMissing, parseNumeral } from './numbers.js';

export type Kind = 'missing' | 'number' | 'date' | 'clock' | 'text';

export function isData(kind: Kind): boolean {
  return kind !== 'missing' && kind !== 'text';
}

/** What a cell looks like, taken alone. */
export function kindOf(cell: Cell, { missing, dateOrder }: TableSettings): Kind {
  if (isMissing(cell)) return 'missing';
  if (typeof cell === 'number' || /^-?\d+(\.\d+)?$/.test(cell)) return 'number';
  if (listOf(missing).includes(cell)) return 'missing';
  if (parseStamp(cell, dateOrder)) return 'date';
  if (parseNumeral(cell)) return 'number';
  return Number.isNaN(parseClock(cell)) ? 'text' : 'clock';
}

/** The commonest kind among the cells that are not missing. Text loses a tie. */
export function commonKind(cells: readonly Cell[], settings: TableSettings): Kind {
  const counts = { date: 0, number: 0, clock: 0, text: 0, missing: 0 };
  // Fifty cells from all over the sample tell as much as all of them.
  const present = cells.filter((cell) => !isMissing(cell));
  const stride = Math.ceil(present.length / 50);
  for (let i = present.length - 1; i >= 0; i -= stride) counts[kindOf(present[i], settings)]++;
  counts.missing = 0.5;
  const most = Math.max(...Object.values(counts));
  return (Object.keys(counts) as Kind[]).find((kind) => counts[kind] === most) as Kind;
}

/** Whether the numbers count up or down in equal steps, as an index does. */
export function isCounter(numbers: readonly number[]): boolean {
  const step = numbers[1] - numbers[0];
  const even = (value: number, i: number): boolean =>
    Math.abs(value - numbers[0] - i * step) < Math.abs(step) / 100;
  return numbers.length > 2 && numbers.every(even);
}
