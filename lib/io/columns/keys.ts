// Splits a long table into its series.

import type { Cell } from '../rows.js';
import { NumberList } from './number-list.js';

/** A column of text, kept as one code for each distinct cell. */
export class KeyColumn {
  readonly index: number;
  readonly codes = new NumberList();
  readonly texts: string[] = [];
  readonly #known = new Map<Cell, number>();

  constructor(index: number) {
    this.index = index;
  }

  add(cell: Cell): void {
    let code = this.#known.get(cell);
    if (code === undefined) {
      const text = keyText(cell);
      code = this.#known.get(text) ?? this.texts.push(text) - 1;
      this.#known.set(text, code);
      if (cell !== text) this.#known.set(cell, code);
    }
    this.codes.push(code);
  }
}

export function keyText(cell: Cell): string {
  // The copy lets go of the chunk of the file that the cell is a slice of.
  return Buffer.from(String(cell).normalize('NFC').replaceAll('\u00a0', ' ')).toString();
}

/** Joins the cells of several key columns so that different cells never give the same key. */
export function joinKey(parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.map((part) => (/[/"]/.test(part) ? JSON.stringify(part) : part)).join('/');
}

export interface Grouping {
  readonly columns: readonly KeyColumn[];
  /** The group of each row; undefined while all are in one. */
  readonly groups: Int32Array | undefined;
  /** The cells that each group has in the key columns, and its number of rows. */
  readonly parts: readonly (readonly string[])[];
  readonly sizes: readonly number[];
}

export function oneGroup(length: number): Grouping {
  return { columns: [], groups: undefined, parts: [[]], sizes: [length] };
}

export function refine(old: Grouping, column: KeyColumn): Grouping {
  const groups = new Int32Array(column.codes.length);
  const parts: string[][] = [];
  const sizes: number[] = [];
  const known = new Map<number, number>();
  column.codes.forEachBlock((codes, start) => {
    for (let i = 0; i < codes.length; i++) {
      const before = old.groups?.[start + i] ?? 0;
      const pair = before * column.texts.length + codes[i];
      let group = known.get(pair);
      if (group === undefined) {
        group = parts.push([...old.parts[before], column.texts[codes[i]]]) - 1;
        known.set(pair, group);
        sizes.push(0);
      }
      groups[start + i] = group;
      sizes[group]++;
    }
  });
  return { columns: [...old.columns, column], groups, parts, sizes };
}

/** The numbers of each group, in an array of its own. `keep` leaves the list fit for more use. */
export function splitList<Part extends Float64Array | Uint8Array>(
  list: NumberList,
  { groups, sizes }: Grouping,
  Type: new (length: number) => Part,
  keep = false,
): Part[] {
  const parts = sizes.map((size) => new Type(size));
  const filled = new Int32Array(sizes.length);
  list[keep ? 'forEachBlock' : 'drain']((block, start) => {
    if (!groups) parts[0].set(block, start);
    else
      for (let i = 0; i < block.length; i++) {
        const group = groups[start + i];
        parts[group][filled[group]++] = block[i];
      }
  });
  return parts;
}

export function rowsOfGroups({ groups, sizes }: Grouping): Int32Array[] | undefined {
  if (!groups) return undefined;
  const rows = sizes.map((size) => new Int32Array(size));
  const filled = new Int32Array(sizes.length);
  for (let row = 0; row < groups.length; row++) rows[groups[row]][filled[groups[row]]++] = row;
  return rows;
}

/** The number of rows that share their group and time with an earlier one. */
function countRepeats(times: NumberList, grouping: Grouping): number {
  const latest = new Float64Array(grouping.sizes.length).fill(-Infinity);
  let ordered = true;
  let repeats = 0;
  times.forEachBlock((block, start) => {
    for (let i = 0; ordered && i < block.length; i++) {
      const group = grouping.groups?.[start + i] ?? 0;
      if (block[i] === latest[group]) repeats++;
      ordered = block[i] >= latest[group];
      latest[group] = block[i];
    }
  });
  if (ordered) return repeats;
  // Only times that are out of order need a copy to sort.
  repeats = 0;
  for (const part of splitList(times, grouping, Float64Array, true)) {
    part.sort();
    for (let i = 1; i < part.length; i++) if (part[i] === part[i - 1]) repeats++;
  }
  return repeats;
}

/** Adds to the key those candidates that explain why times repeat. */
export function extendKey(
  start: Grouping,
  candidates: readonly KeyColumn[],
  times: NumberList,
): Grouping {
  const { length } = times;
  let left = candidates.filter(({ texts }) => texts.length > 1 && 2 * texts.length <= length);
  let grouping = start;
  let repeats = left.length > 0 ? countRepeats(times, grouping) : 0;
  const distinctTimes = length - repeats;
  // A few repeats are only a clock change or a row sent twice.
  while (repeats > length / 20) {
    let best: { grouping: Grouping; repeats: number } | undefined;
    for (const column of left.toSorted((a, b) => a.texts.length - b.texts.length)) {
      const finer = refine(grouping, column);
      if (2 * finer.sizes.length > length) continue;
      const remaining = countRepeats(times, finer);
      const helps = remaining <= repeats / 10 || length - remaining >= 1.5 * (length - repeats);
      // The coarsest key that helps comes first, lest a column of noise be taken for one.
      if (helps && (!best || remaining === 0)) best = { grouping: finer, repeats: remaining };
      if (best?.repeats === 0) break;
    }
    if (!best) break;
    ({ grouping, repeats } = best);
    left = left.filter((column) => !grouping.columns.includes(column));
  }
  // In a log of events times repeat too, but each would-be series has few of them.
  const slots = (distinctTimes * grouping.sizes.length) / start.sizes.length;
  return repeats <= length / 20 && length >= slots / 5 ? grouping : start;
}
