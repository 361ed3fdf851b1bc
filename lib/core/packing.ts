// Plain data as bytes: a length, JSON text, then the bytes of the typed arrays that it refers to.
// Unlike v8.serialize, the layout is ours, so it cannot change with Node's version.
import { types } from 'node:util';
import { mismatch } from './errors.js';
import { isRecord } from './options.js';

const ARRAY_TYPES = { Float64Array, Float32Array, Int32Array, Uint32Array, Int16Array, Uint8Array };
type ArrayName = keyof typeof ARRAY_TYPES;
const DEEPEST = 64;

/** The parts, to be joined in order. They share memory with the value's typed arrays. */
export function pack(root: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  function toJson(value: unknown): unknown {
    if (typeof value === 'number') {
      if (Object.is(value, -0)) return { $number: '-0' };
      return Number.isFinite(value) ? value : { $number: String(value) };
    }
    if (Array.isArray(value))
      return Array.from(value, (item) =>
        item === undefined ? { $undefined: true } : toJson(item),
      );
    if (types.isTypedArray(value)) {
      arrays.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      return { $array: value[Symbol.toStringTag], length: value.length };
    }
    if (typeof value !== 'object' || value === null) return value;
    if (!isRecord(value)) throw mismatch('INTERNAL', 'value to pack', 'plain data', value);
    // A key of the data that starts with $ gets a second one.
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key.replace(/^\$/, '$$$$'), toJson(item)]),
    );
  }
  const json = Buffer.from(JSON.stringify(toJson(root)));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(json.length);
  return [length, json, ...arrays];
}

/** Throws a plain Error if the bytes are not what `pack` writes. */
export function unpack(bytes: Buffer): unknown {
  let next = 4 + bytes.readUInt32LE(0);
  function readArray(name: unknown, length: unknown): unknown {
    if (typeof name !== 'string' || !Object.hasOwn(ARRAY_TYPES, name)) {
      throw new Error('an array has an unknown type');
    }
    const type = ARRAY_TYPES[name as ArrayName];
    const size = Number.isInteger(length) ? (length as number) * type.BYTES_PER_ELEMENT : -1;
    if (size < 0 || next + size > bytes.length) throw new Error('an array runs past the end');
    const copy = new Uint8Array(bytes.subarray(next, next + size));
    next += size;
    return new type(copy.buffer);
  }
  function fromJson(value: unknown, depth: number): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (depth > DEEPEST) throw new Error('it is nested too deeply');
    if (Array.isArray(value)) return value.map((item) => fromJson(item, depth + 1));
    const record = value as Record<string, unknown>;
    if ('$undefined' in record) return undefined;
    if ('$number' in record) return Number(record.$number);
    if ('$array' in record) return readArray(record.$array, record.length);
    return Object.fromEntries(
      Object.entries(record).map(([key, item]) => [
        key.replace(/^\$/, ''),
        fromJson(item, depth + 1),
      ]),
    );
  }
  return fromJson(JSON.parse(bytes.toString('utf8', 4, next)), 0);
}
