// Nearly every line of a long file is a row of plain numbers and times. A kernel reads those where
// they stand in the chunk, as making a string of each line and cell would take most of the time.
import { kernelsFor, resolveBackend } from '../../kernels/backend.js';
import { readPlainRows } from '../../kernels/ts/plain-rows.js';
import { FILE_LIMITS, type RowBlock } from '../rows.js';

const MOST_CELLS = 16_384;
const FEWEST_ROWS = 16;
/** After a line that is not plain, up to so many more are left to the general reader. */
const LONGEST_PAUSE = 256;

/** The rows that were read last, which the next `read` overwrites. */
export class PlainRows implements RowBlock {
  length = 0;
  line = 0;
  readonly #separator: number;
  readonly #width: number;
  readonly #numbers: Float64Array;
  readonly #ends: Int32Array;
  #kernel: typeof readPlainRows | undefined;
  #text = '';
  #bytes = Buffer.alloc(0);
  #start = 0;
  /** The rows that the last `read` had room for. */
  #room = 0;
  #pause = 0;
  #wait = 0;

  constructor(separator: string, width: number) {
    this.#separator = separator.charCodeAt(0);
    this.#width = width;
    this.#numbers = new Float64Array(MOST_CELLS + width * FEWEST_ROWS);
    this.#ends = new Int32Array(this.#numbers.length);
  }

  static suits(separator: string): boolean {
    return separator.length === 1 && separator < '\x7f' && !'"\r'.includes(separator);
  }

  /** Where the line after them begins. */
  get end(): number {
    return this.#startOf(this.length, 0);
  }

  /** Whether to try at this line. In a file with few plain rows, trying at each would only cost. */
  isDue(): boolean {
    return --this.#wait < 0;
  }

  /** Reads up to `most` rows. `accept` must follow. */
  read(text: string, start: number, line: number, kinds: Uint8Array, most: number): void {
    this.#kernel ??= kernelsFor({ readPlainRows }, resolveBackend()).readPlainRows;
    if (text !== this.#text) this.#encode(text);
    const capacity = Math.floor(this.#numbers.length / this.#width);
    // Rows that are read and then not accepted are wasted, so the room follows the last success.
    this.#room = Math.min(4 * this.length + FEWEST_ROWS, capacity, most);
    this.#start = start;
    this.line = line;
    const bytes = this.#bytes.subarray(0, Math.min(start + FILE_LIMITS.line, text.length));
    this.length = this.#kernel(
      bytes,
      start,
      this.#separator,
      kinds,
      this.#room,
      this.#numbers,
      this.#ends,
    );
  }

  /** Keeps only the first `count` rows. */
  accept(count: number): void {
    this.length = count;
    this.#pause = count > 0 ? 0 : Math.min(2 * this.#pause + 1, LONGEST_PAUSE);
    this.#wait = this.#pause >> 1;
  }

  numbers(column: number): Float64Array {
    return this.#numbers.subarray(column * this.#room, column * this.#room + this.length);
  }

  text(row: number, column: number): string {
    const cell = this.#text
      .slice(this.#startOf(row, column), this.#ends[column * this.#room + row])
      .trim();
    return cell[0] === '"' ? cell.slice(1, -1).trim() : cell;
  }

  /** One byte for each character, so that places agree. What is not ASCII is in no number or time. */
  #encode(text: string): void {
    if (this.#bytes.length < text.length) this.#bytes = Buffer.alloc(2 * text.length);
    const isAscii = Buffer.byteLength(text) === text.length;
    this.#bytes.write(isAscii ? text : text.replace(/[^\0-\x7f]/g, '\x7f'), 'latin1');
    this.#text = text;
  }

  #startOf(row: number, column: number): number {
    if (column > 0) return this.#ends[(column - 1) * this.#room + row] + 1;
    return row > 0 ? this.#ends[(this.#width - 1) * this.#room + row - 1] + 1 : this.#start;
  }
}
