import { OddbeatError } from '../../core/errors.js';
import type { Cell, Row } from '../rows.js';

export function toCell(value: unknown): Cell {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') return value.trim();
  return value === null ? '' : (JSON.stringify(value) ?? '');
}

/** An array may be all on one line, so errors also say which of its items is at fault. */
export function countingItems(take: (row: Row) => void): (row: Row) => void {
  let count = 0;
  return (row) => {
    count++;
    try {
      take(row);
    } catch (error) {
      if (!(error instanceof OddbeatError)) throw error;
      throw new OddbeatError(error.code, error.message.replace(/^line \d+/, `$&, item ${count}`));
    }
  };
}
