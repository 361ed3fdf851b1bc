import { isAscii } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { warn } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { setting } from '../options.js';
import { fileError, type Reading } from '../rows.js';

const MARKS = { 'utf-8': 'efbbbf', 'utf-16le': 'fffe', 'utf-16be': 'feff' };
const NOT_TEXT = {
  'an .xls spreadsheet, or one with a password. Save it as .xlsx or CSV': /^d0cf11e0/,
  'compressed, and not just once by gzip. Unpack it first':
    /^(1f8b|28b52ffd|fd377a58|425a683.31|377abcaf)/,
  'UTF-32. Save it as UTF-8': /^(fffe0000|0000feff)/,
};
const OPENING_BYTES = 5;
const NO_BYTES = Buffer.alloc(0);

// Some releases of Node take Windows-1252 for Latin-1, which differs in these 32 characters.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function fromWindows1252(bytes: Buffer): string {
  const latin1 = bytes.toString('latin1');
  return latin1.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]);
}

function countLineEnds(text: string): number {
  return text.split(/\r\n|\r|\n/).length - 1;
}

/** The encoding that the first bytes give away. */
function sniff(opening: Buffer): string | undefined {
  const hex = opening.toString('hex', 0, OPENING_BYTES);
  const other = Object.entries(NOT_TEXT).find(([, pattern]) => pattern.test(hex));
  if (other) throw new OddbeatError('INVALID_FILE', `The file is ${other[0]}`);
  const marked = Object.entries(MARKS).find(([, mark]) => hex.startsWith(mark));
  if (marked) return marked[0];
  const zeros = [0, 0];
  const first = opening.subarray(0, 256);
  for (const [index, byte] of first.entries()) if (byte === 0) zeros[index % 2]++;
  if (Math.max(...zeros) < Math.max(first.length / 4, 1)) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Bytes to text. Unmarked text is UTF-8, unless its first character past ASCII cannot be. */
export class Decoder {
  readonly #reading: Reading;
  #opened = false;
  #held: Buffer = NO_BYTES;
  #decoder: TextDecoder | undefined;

  constructor(reading: Reading) {
    this.#reading = reading;
  }

  get encoding(): string {
    return this.#decoder?.encoding ?? 'utf-8';
  }

  /** `line` is where the chunk begins. No chunk means the end. */
  decode(chunk: Buffer | undefined, line: number): string {
    const held = this.#held;
    const bytes = held.length > 0 ? Buffer.concat([held, chunk ?? NO_BYTES]) : (chunk ?? NO_BYTES);
    this.#held = NO_BYTES;
    if (!this.#opened) {
      if (chunk && bytes.length < OPENING_BYTES && !bytes.includes('\n')) return this.#hold(bytes);
      this.#opened = true;
      const encoding = sniff(bytes) ?? this.#reading.settings.encoding;
      if (encoding) this.#decoder = this.#open(encoding);
    }
    if (!this.#decoder) {
      if (isAscii(bytes)) return bytes.toString('latin1');
      const first = bytes.findIndex((byte) => byte > 0x7f);
      if (chunk && bytes.length - first < 4 && !bytes.includes('\n', first)) {
        return bytes.toString('latin1', 0, first) + this.#hold(bytes.subarray(first));
      }
      this.#decoder = this.#guess(bytes.subarray(first, first + 4));
    }
    if (this.encoding === 'windows-1252') return this.#checkUnmixed(fromWindows1252(bytes), line);
    try {
      return this.#decoder.decode(bytes, { stream: chunk !== undefined });
    } catch {
      throw this.#undecodable(bytes, line);
    }
  }

  /** One bad byte must not end a live stream. It shows as U+FFFD, which no number has. */
  #open(encoding: string): TextDecoder {
    return new TextDecoder(encoding, { fatal: !this.#reading.onBadRow });
  }

  #hold(bytes: Buffer): string {
    this.#held = Buffer.from(bytes);
    return '';
  }

  #guess(character: Buffer): TextDecoder {
    if (!character.toString().startsWith('\ufffd') || character.includes('\ufffd')) {
      return this.#open('utf-8');
    }
    const message = `The text is not UTF-8, and was read as Windows-1252. If names look wrong, give ${setting('encoding')}.`;
    warn(this.#reading, 'ASSUMED_ENCODING', message);
    return new TextDecoder('windows-1252');
  }

  /** UTF-8 in a file that began otherwise would give one name two spellings. */
  #checkUnmixed(text: string, line: number): string {
    const { settings, onBadRow } = this.#reading;
    const at = settings.encoding || onBadRow ? -1 : text.search(/Ã[\xa0-\xbf]/);
    if (at < 0) return text;
    const problem = `the text is UTF-8 here, but not above. Save it in one encoding, or give ${setting('encoding')}`;
    throw fileError(line + countLineEnds(text.slice(0, at)), problem);
  }

  #undecodable(bytes: Buffer, line: number): OddbeatError {
    // The chunk may open with the rest of a good character, so the search starts past that.
    const text = new TextDecoder(this.encoding).decode(bytes);
    const before = text.slice(0, Math.max(text.indexOf('\ufffd', 3), 0));
    const problem = `the text is not valid ${this.encoding}. Give its ${setting('encoding')}`;
    return fileError(line + countLineEnds(before), problem);
  }
}
