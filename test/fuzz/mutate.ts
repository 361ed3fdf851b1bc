// Changes the body of a snapshot and signs it again, so that the damage gets past the checksum.
import { types } from 'node:util';
import { readSnapshot, writeSnapshot } from '../../lib/core/snapshot.js';

const COUNTS = [0, 1, 2, 3, 5, 12, 50, 511, 5000, 1e5, 1e6, 2 ** 31 - 1, 2 ** 32, 2 ** 53 - 1];
const ODD_NUMBERS = [Number.NaN, Infinity, -Infinity, -1, -0, 0.5, 1e300, -1e300, 5e-324];
const STRANGERS = [undefined, null, true, '', '__proto__', [], [[]], {}, new Float64Array(0)];
const WORDS = 'auto ets var sarima lstm ewma knn-cad log month weekday uneven UTC a'.split(' ');

export function pick(items, random) {
  return items[random.below(items.length)];
}

/** A snapshot whose body has been through `change`. */
export function edited(kind, snapshot, change) {
  const body = readSnapshot(kind, snapshot, (saved) => saved);
  change(body);
  return writeSnapshot(kind, body);
}

function otherNumber(old, random) {
  const near = [old + 1, old - 1, -old, 2 * old, 1e9 * old];
  return pick(pick([COUNTS, ODD_NUMBERS, near], random), random);
}

function otherNumbers(old, random) {
  const { length } = old;
  const way = random.below(10);
  if (way === 0) {
    const Type = pick([old.constructor, old.constructor, Int32Array], random);
    const size = pick([length >> 1, Math.max(length - 1, 0), length + 1, 2 * length], random);
    return Type.from({ length: size }, (_, at) => old[at % length]);
  }
  // Counts and positions are few among the measurements, and do the most harm.
  const whole = [...old.keys()].filter((at) => old[at] !== 0 && Number.isInteger(old[at]));
  const anywhere = random.below(way < 4 ? Math.min(length, 24) : length);
  const at = (way > 6 && pick(whole, random)) || anywhere;
  return old.fill(otherNumber(old[at], random), at, at + pick([1, 1, 1, 8, length], random));
}

function otherValue(old, path, random) {
  if (random.below(12) === 0) return structuredClone(pick(STRANGERS, random));
  // Bytes are a field of a state, or else a detector's model.
  if (types.isUint8Array(old) && !path.includes('fields'))
    return mutate('model', old, random).bytes;
  if (types.isTypedArray(old)) return otherNumbers(old, random);
  if (Array.isArray(old)) return pick([old.slice(1), [...old, ...old], old.toReversed()], random);
  if (typeof old === 'string') return pick(WORDS, random);
  return typeof old === 'boolean' ? !old : otherNumber(Number(old), random);
}

function placesIn(holder, path) {
  return Object.entries(holder).flatMap(([key, value]) => {
    const place = { holder, key, path: `${path}.${key}` };
    if (types.isTypedArray(value)) return new Array(path.includes('fields') ? 6 : 3).fill(place);
    const isNested = typeof value === 'object' && value !== null;
    return isNested ? [place, ...placesIn(value, place.path)] : [place];
  });
}

export function mutate(kind, snapshot, random) {
  const paths = [];
  const bytes = edited(kind, snapshot, (body) => {
    for (let left = pick([1, 1, 2, 4], random); left > 0; left--) {
      const { holder, key, path } = pick(placesIn(body, 'body'), random);
      holder[key] = otherValue(holder[key], path, random);
      paths.push(path);
    }
  });
  return { bytes, paths };
}
