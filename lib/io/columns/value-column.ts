import { warn } from '../../core/context.js';
import { describeValue, type ErrorCode, type OddbeatError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { CELL } from '../../kernels/ts/plain-rows.js';
import { isMissing, type Numeral, parseNumeral, parsePlain, provenMark } from '../cells/numbers.js';
import { listOf, setting } from '../options.js';
import { type Cell, fileError, type Head, lineName, type Reading } from '../rows.js';
import type { DecimalMark } from '../table.js';
import { scaled, UnitConverter } from './unit-converter.js';

export function cellError(
  head: Head,
  column: number,
  line: number,
  problem: string,
  code?: ErrorCode,
): OddbeatError {
  const name = describeValue(head.names[column]);
  const place =
    head.format !== 'csv' && head.format !== 'excel'
      ? `field ${name}`
      : `column ${column + 1}${head.named ? ` (${name})` : ''}`;
  return fileError(`${lineName(head)} ${line}, ${place}`, problem, code);
}

function bareNumeral(value: number): Numeral {
  return { '.': value, ',': value, unit: '' };
}

function sampledNumerals({ sample }: Head, column: number, missing?: Set<string>): Numeral[] {
  return sample.flatMap(({ cells }) => {
    const cell = cells[column] ?? '';
    return missing?.has(String(cell).toLowerCase()) ? [] : (parseNumeral(cell) ?? []);
  });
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
  readonly units: UnitConverter;
  readonly #head: Head;
  readonly #reading: Reading;
  /** The mark of the other columns, for when this one proves none. */
  readonly #fileMark: DecimalMark | undefined;
  readonly #missing: Set<string>;
  /** What a number with no unit is multiplied by, once there has been one. */
  #bareFactor: number | undefined;
  #sawBound = false;

  constructor(head: Head, index: number, reading: Reading, fileMark?: DecimalMark) {
    const { settings } = reading;
    this.index = index;
    this.mark = settings.decimal ?? sampledMark(head, index);
    this.#head = head;
    this.#reading = reading;
    this.#fileMark = fileMark;
    // -999.0 stands for the number, however a cell spells it.
    const spellings = (text: string): string[] =>
      /^-?\d+\.0+$/.test(text) ? [text, String(Number(text))] : [text.toLowerCase()];
    this.#missing = new Set(listOf(settings.missing).flatMap(spellings));
    const sized = sampledNumerals(head, index, this.#missing).filter(
      (numeral) => numeral['.'] !== 0,
    );
    this.units = new UnitConverter(head.names[index], sized, settings);
  }

  /** The cells that `read` would now take at their face value. */
  get plainKind(): number {
    if (this.#missing.size > 0) return CELL.empty;
    if (this.#bareFactor !== 1) return CELL.zero;
    if (this.mark === undefined) return CELL.whole;
    return this.mark === '.' ? CELL.withPoint : CELL.withComma;
  }

  read(cell: Cell, line: number): number {
    const missing = this.#missing;
    if (missing.size > 0 && missing.has(String(cell).toLowerCase())) return Number.NaN;
    let value = typeof cell === 'number' ? cell : parsePlain(cell, this.mark?.charCodeAt(0) ?? -1);
    if (Number.isNaN(value)) {
      if (isMissing(cell)) return Number.NaN;
      value = this.#readFormatted(cell, line);
    } else if (this.#bareFactor !== 1 && value !== 0) {
      this.#bareFactor = this.#factorOf(bareNumeral(value), cell, line);
      value = scaled(value, this.#bareFactor);
    }
    if (missing.size > 0 && missing.has(String(value))) return Number.NaN;
    if (Math.abs(value) <= LIMITS.magnitude) return value;
    throw this.#notNumber(`a finite number within ±${LIMITS.magnitude}`, cell, line);
  }

  #readFormatted(cell: Cell, line: number): number {
    const numeral = parseNumeral(cell);
    if (!numeral) throw this.#notNumber('a number', cell, line);
    const factor = numeral['.'] === 0 ? 1 : this.#factorOf(numeral, cell, line);
    const value = scaled(this.#underMark(numeral, cell, line), factor);
    return numeral.bound ? this.#withinBound(value, numeral, cell, line) : value;
  }

  #underMark(numeral: Numeral, cell: Cell, line: number): number {
    if (numeral['.'] === numeral[',']) return numeral['.'];
    this.mark ??= provenMark(numeral) ?? this.#fileMark ?? this.#assumeMark(numeral, cell, line);
    if (!Number.isNaN(numeral[this.mark])) return numeral[this.mark];
    const problem = `expected a number with the decimal mark '${this.mark}', received ${describeValue(cell)}. If the whole column is so, give ${setting('decimal')}`;
    throw cellError(this.#head, this.index, line, problem);
  }

  #factorOf(numeral: Numeral, cell: Cell, line: number): number {
    const known = this.units.factorOf(numeral.unit);
    if (known !== undefined) return known;
    const conversion = this.units.admit(numeral, String(cell));
    if ('problem' in conversion) {
      const code = conversion.ambiguous ? 'AMBIGUOUS_FILE' : 'INVALID_FILE';
      throw cellError(this.#head, this.index, line, conversion.problem, code);
    }
    if (conversion.note) this.#warn('ASSUMED_UNIT', conversion.note);
    return conversion.factor;
  }

  /** What is below a limit is most often put at half of it. */
  #withinBound(limit: number, { bound }: Numeral, cell: Cell, line: number): number {
    const value = bound === 'below' && limit > 0 ? limit / 2 : limit;
    if (!this.#sawBound) {
      const rule = 'a number below a limit counts as half of it, and one above as the limit';
      this.#warn(
        'CENSORED_CELLS',
        `read ${describeValue(cell)} as ${value} (first at line ${line}): ${rule}`,
      );
    }
    this.#sawBound = true;
    return value;
  }

  #warn(code: string, text: string): void {
    warn(this.#reading, code, `In ${describeValue(this.#head.names[this.index])}, ${text}.`);
  }

  /** 1.234 is a fraction, except among semicolons or beside whole numbers such as 987. */
  #assumeMark(numeral: Numeral, cell: Cell, line: number): DecimalMark {
    const head = this.#head;
    const isHundreds = (other: Numeral): boolean =>
      other['.'] === other[','] && Math.abs(other['.']) >= 100;
    const doubtful =
      head.separator === ';' ||
      (head.separator !== ',' && sampledNumerals(head, this.index).some(isHundreds));
    if (String(cell).includes('.') && (head.format !== 'csv' || !doubtful || numeral.attached))
      return '.';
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
  reading: Reading,
): ValueColumn[] {
  const marks = new Set(indices.flatMap((index) => sampledMark(head, index) ?? []));
  const fileMark = marks.size === 1 ? [...marks][0] : undefined;
  return indices.map((index) => new ValueColumn(head, index, reading, fileMark));
}
