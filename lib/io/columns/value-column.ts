import { describeValue, type ErrorCode, type OddbeatError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { isMissing, type Numeral, parseNumeral, parsePlain, provenMark } from '../cells/numbers.js';
import { listOf, setting, type TableSettings } from '../options.js';
import { type Cell, fileError, type Head } from '../rows.js';
import type { DecimalMark } from '../table.js';

/** Units that scale a number, so that 900 and 1.2 k cannot stand side by side. */
const SCALE = /^([%‰kmbgt]|mio|mn|mln|bn|mrd|tsd|thousand|million|billion)$/i;

export function cellError(
  head: Head,
  column: number,
  line: number,
  problem: string,
  code?: ErrorCode,
): OddbeatError {
  const name = describeValue(head.names[column]);
  const place =
    head.format !== 'csv'
      ? `field ${name}`
      : `column ${column + 1}${head.named ? ` (${name})` : ''}`;
  return fileError(`line ${line}, ${place}`, problem, code);
}

function sampledNumerals({ sample }: Head, column: number): Numeral[] {
  return sample.flatMap(({ cells }) => parseNumeral(cells[column] ?? '') ?? []);
}

/** The decimal mark that most of a column's first cells prove. */
function sampledMark(head: Head, column: number): DecimalMark | undefined {
  const votes = { '.': 0, ',': 0 };
  for (const { cells } of head.sample) {
    const numeral = parseNumeral(cells[column] ?? '');
    const mark = numeral && provenMark(numeral);
    if (mark && ++votes[mark] === 20) break;
  }
  if (votes['.'] + votes[','] === 0) return undefined;
  return votes[','] > votes['.'] ? ',' : '.';
}

/** Turns the cells of one column into numbers, under one decimal mark and one unit. */
export class ValueColumn {
  readonly index: number;
  mark: DecimalMark | undefined;
  unit = '';
  readonly #head: Head;
  /** The mark of the other columns, for when this one proves none. */
  readonly #fileMark: DecimalMark | undefined;
  readonly #missing: Set<string>;
  #sawBare = false;

  constructor(head: Head, index: number, settings: TableSettings, fileMark?: DecimalMark) {
    this.index = index;
    this.mark = settings.decimal ?? sampledMark(head, index);
    this.#head = head;
    this.#fileMark = fileMark;
    // -999.0 stands for the number, however a cell spells it.
    const spellings = (text: string): string[] =>
      /^-?\d+\.0+$/.test(text) ? [text, String(Number(text))] : [text.toLowerCase()];
    this.#missing = new Set(listOf(settings.missing).flatMap(spellings));
  }

  read(cell: Cell, line: number): number {
    const missing = this.#missing;
    if (missing.size > 0 && missing.has(String(cell).toLowerCase())) return Number.NaN;
    let value = typeof cell === 'number' ? cell : parsePlain(cell, this.mark?.charCodeAt(0) ?? -1);
    if (Number.isNaN(value)) {
      if (isMissing(cell)) return Number.NaN;
      value = this.#readFormatted(cell, line);
    } else if (!this.#sawBare && value !== 0) this.#checkUnit('', cell, line);
    if (missing.size > 0 && missing.has(String(value))) return Number.NaN;
    if (Math.abs(value) <= LIMITS.magnitude) return value;
    throw this.#notNumber(`a finite number within ±${LIMITS.magnitude}`, cell, line);
  }

  #readFormatted(cell: Cell, line: number): number {
    const numeral = parseNumeral(cell);
    if (!numeral) throw this.#notNumber('a number', cell, line);
    if (numeral['.'] !== 0) this.#checkUnit(numeral.unit, cell, line);
    if (numeral['.'] === numeral[',']) return numeral['.'];
    this.mark ??= provenMark(numeral) ?? this.#fileMark ?? this.#assumeMark(numeral, cell, line);
    if (!Number.isNaN(numeral[this.mark])) return numeral[this.mark];
    const problem = `expected a number with the decimal mark '${this.mark}', received ${describeValue(cell)}. If the whole column is so, give ${setting('decimal')}`;
    throw cellError(this.#head, this.index, line, problem);
  }

  #checkUnit(unit: string, cell: Cell, line: number): void {
    const known = this.unit || unit;
    const bare = this.#sawBare || unit === '';
    if ((unit !== '' && unit !== known) || (bare && SCALE.test(known))) {
      const expected = this.unit ? `in ${describeValue(this.unit)}` : 'with no unit';
      const problem = `expected a number ${expected} like those above, received ${describeValue(cell)}`;
      throw cellError(this.#head, this.index, line, problem);
    }
    this.unit = known;
    this.#sawBare = bare;
  }

  /** 1.234 is a fraction, except among semicolons or beside whole numbers such as 987. */
  #assumeMark(numeral: Numeral, cell: Cell, line: number): DecimalMark {
    const head = this.#head;
    const isHundreds = (other: Numeral): boolean =>
      other['.'] === other[','] && Math.abs(other['.']) >= 100;
    const doubtful =
      head.separator === ';' ||
      (head.separator !== ',' && sampledNumerals(head, this.index).some(isHundreds));
    if (String(cell).includes('.') && (head.format !== 'csv' || !doubtful)) return '.';
    const problem = `${describeValue(cell)} may be ${numeral['.']} or ${numeral[',']}. Give ${setting('decimal', "'.'", "','")}`;
    throw cellError(head, this.index, line, problem, 'AMBIGUOUS_FILE');
  }

  #notNumber(expected: string, cell: Cell, line: number): OddbeatError {
    const problem = `expected ${expected}, received ${describeValue(cell)}. If it stands for a missing value, list it in ${setting('missing')}`;
    return cellError(this.#head, this.index, line, problem);
  }
}

/** Readers for the columns at these indices. */
export function valueColumns(
  head: Head,
  indices: readonly number[],
  settings: TableSettings,
): ValueColumn[] {
  const marks = new Set(indices.flatMap((index) => sampledMark(head, index) ?? []));
  const fileMark = marks.size === 1 ? [...marks][0] : undefined;
  return indices.map((index) => new ValueColumn(head, index, settings, fileMark));
}
