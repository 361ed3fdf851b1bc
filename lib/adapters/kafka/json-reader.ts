// Reads messages of JSON. Those of one series differ only in the numbers at their end, so the text
// before these is parsed once and then looked up.
import { isUtf8 } from 'node:buffer';
import { OddbeatError } from '../../core/errors.js';
import { type Reading, readingOf, readObservations, type SeriesSource } from './observations.js';

const NUMBER = /(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)/.source;
/** In valid JSON these can only be the last members of the outermost object. */
const ENDING = new RegExp(`, ?"value": ?${NUMBER}(?:, ?"time": ?${NUMBER})?\\}$`);
/** It has, or may spell, a time that an ending without one would hide. */
const MAY_HOLD_TIME = /"time"|\\u/;
const LONGEST_REMEMBERED = 1024;

function parse(bytes: Buffer): unknown {
  const text = bytes.toString();
  if (text.includes('\ufffd') && !isUtf8(bytes)) {
    throw new OddbeatError('INVALID_INPUT', 'expected JSON in UTF-8, received other bytes');
  }
  // Only `decode` may pass a message over with null.
  return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text) ?? [null];
}

export class JsonReader {
  /** By the bytes of their messages up to the value. */
  readonly #series = new Map<string, Reading['series']>();
  readonly #source: SeriesSource;
  #room = 0;

  constructor(source: SeriesSource) {
    this.#source = source;
  }

  read(bytes: Buffer, arrival: number): Reading[] {
    const ending = bytes.length <= LONGEST_REMEMBERED && ENDING.exec(bytes.toString('latin1'));
    if (!ending) return readObservations(parse(bytes), arrival, this.#source);
    // A slice of the text would be slower to look up than a string of its own.
    const beginning = bytes.toString('latin1', 0, ending.index);
    const series = this.#series.get(beginning);
    if (series) {
      const time = ending[2] === undefined ? undefined : Number(ending[2]);
      return [readingOf(series, Number(ending[1]), time, arrival)];
    }
    const readings = readObservations(parse(bytes), arrival, this.#source);
    if (!MAY_HOLD_TIME.test(beginning)) this.#remember(beginning, readings[0].series);
    return readings;
  }

  /** Messages with something unique in them, such as an id, must not fill the memory. */
  #remember(beginning: string, series: Reading['series']): void {
    if (this.#series.size >= this.#room) {
      this.#room = 2 * this.#source.stats().series + 1024;
      if (this.#series.size >= this.#room) this.#series.clear();
    }
    this.#series.set(beginning, series);
  }
}
