// What the readers of columns that are aligned by spaces share.
import { describeValue } from '../../../core/errors.js';
import { countOf } from '../../../core/text.js';
import { fileError } from '../../rows.js';
import type { Line } from '../../text/dialect.js';

export function wordsIn(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

export function checkWidth(cells: readonly string[], width: number, { text, line }: Line): void {
  if (cells.length === width) return;
  const received = `${cells.length} in ${describeValue(text.trim())}`;
  throw fileError(line, `expected ${countOf(width, 'cell')}, received ${received}`);
}
