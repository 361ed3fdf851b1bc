import { JsonReader } from './json/json-reader.js';
import { reshaping } from './reshape.js';
import { FILE_LIMITS, type Reading, type RowSink, type TextReader } from './rows.js';
import { Decoder } from './text/decoder.js';
import { PlainReader } from './text/plain-reader.js';

const JSON_OPENING = /^(\{|\[\s*([-\d"[\]{]|null|NaN))/;

/** The bytes of text in any format and encoding to rows of cells. */
export class RowReader {
  readonly #reading: Reading;
  readonly #sink: RowSink;
  readonly #decoder: Decoder;
  #reader: TextReader | undefined;
  #opening = '';

  constructor(reading: Reading, sink: RowSink) {
    this.#reading = reading;
    this.#sink = reshaping(reading, sink);
    this.#decoder = new Decoder(reading);
  }

  get encoding(): string {
    return this.#decoder.encoding;
  }

  push(bytes: Buffer): void {
    this.#add(this.#decoder.decode(bytes, this.#reader?.line ?? 1), false);
  }

  end(): void {
    this.#add(this.#decoder.decode(undefined, this.#reader?.line ?? 1), true);
    this.#reader?.end();
  }

  #add(text: string, ended: boolean): void {
    if (this.#reader) {
      this.#reader.push(text);
      return;
    }
    this.#opening += text;
    // Comments above JSON are blanked, so that its lines keep their numbers.
    const bare = this.#opening.replace(/^\s*(\/\/.*\s*)+/, (top) => top.replace(/[^\r\n]/g, ''));
    const start = bare.trimStart();
    const undecided = /^(\/|\[\s*(n|nu|nul|N|Na)?)?$/.test(start);
    if (undecided && !ended && this.#opening.length < FILE_LIMITS.line) return;
    const format = this.#reading.settings.format ?? (JSON_OPENING.test(start) ? 'json' : 'csv');
    const Reader = format === 'json' ? JsonReader : PlainReader;
    this.#reader = new Reader(this.#reading, this.#sink);
    this.#reader.push(format === 'json' ? bare : this.#opening);
  }
}
