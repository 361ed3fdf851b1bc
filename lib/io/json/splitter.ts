// Cuts JSON text into pieces that JSON.parse can take one at a time.
import { describeValue, type OddbeatError } from '../../core/errors.js';
import { FILE_LIMITS, fileError, overLimit } from '../rows.js';

export interface JsonItem {
  readonly text: string;
  /** Where its text begins, both from 1. */
  readonly line: number;
  readonly column: number;
}

/** `array` cuts at the commas of one outer array, `values` between values, `lines` at each line. */
export type SplitMode = 'array' | 'values' | 'lines';

const [TAB, LF, CR, SPACE, QUOTE, COMMA, BACKSLASH] = [9, 10, 13, 32, 34, 44, 92];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];

export class JsonSplitter {
  line = 1;
  readonly #mode: SplitMode;
  readonly #take: (item: JsonItem) => void;
  #column = 0;
  #previous = 0;
  #depth = 0;
  #inString = false;
  #escaped = false;
  #closed = false;
  #count = 0;
  #item: { text: string; line: number; column: number } | undefined;

  constructor(mode: SplitMode, take: (item: JsonItem) => void) {
    this.#mode = mode;
    this.#take = take;
  }

  push(text: string): void {
    const inArray = this.#mode === 'array';
    let start = 0;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      const previous = this.#previous;
      this.#previous = code;
      this.#column++;
      if (code === LF || code === CR) {
        if (!inArray && (this.#depth <= 0 || this.#mode === 'lines'))
          this.#cut(text.slice(start, i));
        if (code === CR || previous !== CR) this.line++;
        this.#column = 0;
      } else if (this.#inString) {
        this.#inString = this.#escaped || code !== QUOTE;
        this.#escaped = !this.#escaped && code === BACKSLASH;
      } else if (code === SPACE || code === TAB) {
        // Space belongs to an item only once that has begun.
      } else if (inArray && this.#depth === 0) {
        if (this.#closed || code !== OPEN_ARRAY) throw this.#unexpected(text[i]);
        this.#depth = 1;
      } else if (inArray && this.#depth === 1 && (code === COMMA || code === CLOSE_ARRAY)) {
        if (code === COMMA && !this.#item) throw this.#unexpected(',');
        this.#cut(text.slice(start, i));
        this.#closed = code === CLOSE_ARRAY;
        this.#depth = this.#closed ? 0 : 1;
      } else {
        if (!this.#item) {
          this.#item = { text: '', line: this.line, column: this.#column };
          start = i;
        }
        if (code === QUOTE) this.#inString = true;
        else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) this.#depth--;
        else if (
          (code === OPEN_ARRAY || code === OPEN_OBJECT) &&
          ++this.#depth > FILE_LIMITS.nesting
        ) {
          throw overLimit(this.line, 'levels of nesting', FILE_LIMITS.nesting);
        }
      }
    }
    if (this.#item) this.#extend(this.#item, text.slice(start));
  }

  end(): void {
    const { line } = this;
    this.#cut('');
    if (this.#mode === 'array' && !this.#closed) {
      throw fileError(`line ${line}, column ${this.#column + 1}`, 'the JSON ends too soon');
    }
  }

  #extend(item: { text: string; line: number }, text: string): void {
    item.text += text;
    const whole = this.#mode === 'values' && this.#count === 0;
    const limit = whole ? FILE_LIMITS.document : FILE_LIMITS.line;
    if (item.text.length <= limit) return;
    throw overLimit(item.line, `characters in ${whole ? 'a JSON object' : 'a row'}`, limit);
  }

  #cut(text: string): void {
    const item = this.#item;
    if (!item) return;
    this.#extend(item, text);
    this.#item = undefined;
    this.#depth = 0;
    this.#inString = false;
    this.#escaped = false;
    this.#count++;
    this.#take(item);
  }

  #unexpected(character: string): OddbeatError {
    const place = `line ${this.line}, column ${this.#column}`;
    return fileError(place, `this is not valid JSON: unexpected ${describeValue(character)}`);
  }
}

/** Whether valid JSON could begin with this text. */
function canContinue(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch (error) {
    const { message } = error as Error;
    const position = / JSON at position (\d+)/.exec(message);
    return position ? Number(position[1]) >= text.length : message.startsWith('Unexpected end');
  }
}

/** JSON.parse does not always say where it failed, so the place is found by bisection. */
function syntaxError({ text, line, column }: JsonItem, parsed: string): OddbeatError {
  let good = 0;
  for (let bad = parsed.length + 1; bad - good > 1; ) {
    const middle = (good + bad) >>> 1;
    if (canContinue(parsed.slice(0, middle))) good = middle;
    else bad = middle;
  }
  const lines = text.slice(0, good).split(/\r\n|\r|\n/);
  const place = `line ${line + lines.length - 1}, column ${lines[lines.length - 1].length + (lines.length > 1 ? 1 : column)}`;
  if (good >= text.length) return fileError(place, 'the JSON ends too soon');
  return fileError(
    place,
    `this is not valid JSON: unexpected ${describeValue(text.slice(good, good + 20))}`,
  );
}

/** Python writes NaN and Infinity bare, and people leave a last comma. Lengths must not change. */
const REPLACEMENTS: Record<string, string> = { NaN: '"" ', Infinity: '1e999   ', ',': ' ' };

export function parseItem(item: JsonItem): unknown {
  try {
    return JSON.parse(item.text);
  } catch {
    const strays = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|Infinity|,(?=\s*[\]}])/g;
    const mended = item.text.replace(strays, (found) =>
      found[0] === '"' ? found : REPLACEMENTS[found],
    );
    try {
      return JSON.parse(mended);
    } catch {
      throw syntaxError(item, mended);
    }
  }
}
