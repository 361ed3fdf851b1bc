import { mismatch } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';

/** `1` and `'1'` are different keys. */
export type Key = string | number;

/** Stands for its key, and spares a monitor the look-up. `monitor.handle` makes one. */
export interface KeyHandle {
  readonly key: Key;
  readonly [Symbol.toStringTag]: 'KeyHandle';
}

export class Handle implements KeyHandle {
  /** Where its key was last found. It is only a hint, which a table checks before it trusts it. */
  readonly slot: number = 0;
  readonly #key: Key;

  constructor(key: Key) {
    this.#key = key;
  }

  get key(): Key {
    return this.#key;
  }

  get [Symbol.toStringTag](): 'KeyHandle' {
    return 'KeyHandle';
  }
}

export function keyOf(given: Key | KeyHandle): Key {
  return typeof given === 'object' ? given.key : given;
}

export function checkKey(key: unknown, row?: number): asserts key is Key {
  if (typeof key === 'string' ? key.length <= LIMITS.keyLength : Number.isFinite(key)) return;
  const subject = row === undefined ? 'key' : `keys, row ${row}`;
  if (typeof key === 'string') checkLimit(`length of ${subject}`, key.length, LIMITS.keyLength);
  throw mismatch('INVALID_INPUT', subject, 'a string or a finite number', key);
}

export function checkKeyOrHandle(given: unknown, row?: number): void {
  if (!(given instanceof Handle)) checkKey(given, row);
}
