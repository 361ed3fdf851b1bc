// What the first rows show of a column.
import { commonKind, type Kind } from '../cells/kinds.js';
import type { TableSettings } from '../options.js';
import type { Cell, Head } from '../rows.js';

export interface Column {
  readonly index: number;
  readonly name: string;
  readonly words: string;
  readonly kind: Kind;
  readonly cells: readonly Cell[];
}

/** A name in lower-case words, without its unit. */
export function wordsOf(name: string): string {
  const spaced = name.normalize('NFKC').replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  const bare = spaced.toLowerCase().replace(/[([][^([]*$/, '');
  return bare.replace(/[^\p{L}\d]+/gu, ' ').trim();
}

export function sampleColumn(
  { names, sample }: Head,
  index: number,
  settings: TableSettings,
): Column {
  const cells = sample.map((row) => row.cells[index] ?? '');
  const name = names[index];
  return { index, name, words: wordsOf(name), kind: commonKind(cells, settings), cells };
}

export function numbersOf({ cells }: Column): number[] {
  return cells.map((cell) => Number(String(cell).replace(',', '.')));
}
