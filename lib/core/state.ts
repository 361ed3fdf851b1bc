// The state of one series is one record of fixed size, which starts as zeros and is handed around
// as a Float64Array. A layout names its fields, and carries it through snapshots and migrations.
import { optionRecord } from './options.js';
import { damagedSnapshot, knownVersion } from './snapshot.js';

type Numbers = Float64Array | Float32Array | Int32Array | Int16Array | Uint8Array;

interface NumbersType<View> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): View;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): View;
}

export interface Field<View extends Numbers = Numbers> {
  readonly type: NumbersType<View>;
  readonly length: number;
}

function fieldOf<View extends Numbers>(type: NumbersType<View>): (length?: number) => Field<View> {
  return (length = 1) => ({ type, length });
}

export const float64 = fieldOf<Float64Array>(Float64Array);
export const float32 = fieldOf<Float32Array>(Float32Array);
export const int32 = fieldOf<Int32Array>(Int32Array);
export const int16 = fieldOf<Int16Array>(Int16Array);
export const uint8 = fieldOf<Uint8Array>(Uint8Array);

/** A field may be another layout, which keeps its own version. */
export type Fields = Readonly<Record<string, Field | StateLayout>>;

export type Views<Declared extends Fields> = {
  readonly [Name in keyof Declared]: Declared[Name] extends Field<infer View> ? View : Float64Array;
};

/** What the driver knew of a series when it was saved. A time is NaN where there was none. */
export interface Past {
  /** The number of points pushed. */
  readonly rows: number;
  readonly latestTime: number;
  /** The last points scanned, oldest first, as far as the old lookback went. */
  readonly recent: readonly { readonly row: number; readonly time: number }[];
}

export interface Migration {
  /** The layout of the version before, which may have a migration of its own. */
  readonly from: StateLayout;
  /** Fills `record`, which is zeros, from `old`, whose numbers may be damaged. */
  migrate(old: Float64Array, record: Float64Array, past: Past): void;
}

/** The records of many series: each field's array holds that field of one after the other. */
export interface SavedState {
  readonly version: number;
  readonly fields: Record<string, Numbers | SavedState>;
}

type Load = (index: number, record: Float64Array, past: () => Past) => void;

function viewAs(type: NumbersType<Numbers>, record: Float64Array): Numbers {
  if (record instanceof type) return record;
  const { buffer, byteOffset, byteLength } = record as Float64Array;
  return new type(buffer, byteOffset, byteLength / type.BYTES_PER_ELEMENT);
}

function copy(source: Numbers, from: number, target: Numbers, to: number, length: number): void {
  if (length === 1) target[to] = source[from];
  else target.set(source.subarray(from, from + length), to);
}

/** Fields lie in the order declared, each aligned to its type, as in a C struct. */
export class StateLayout<Declared extends Fields = Fields> {
  /** The length of a record, in doubles. */
  readonly size: number;
  /** Where each field begins, in elements of its own type; a nested layout, in doubles. */
  readonly at: { readonly [Name in keyof Declared]: number };
  readonly #name: string;
  readonly #version: number;
  readonly #fields: { name: string; field: Field | StateLayout; at: number }[];
  readonly #migration: Migration | undefined;

  /** Raise `version`, and give a migration, with any change to the fields or their meaning. */
  constructor(name: string, version: number, fields: Declared, migration?: Migration) {
    let bytes = 0;
    this.#fields = Object.entries(fields).map(([fieldName, field]) => {
      const { type, length } = field instanceof StateLayout ? float64(field.size) : field;
      const at = Math.ceil(bytes / type.BYTES_PER_ELEMENT);
      bytes = (at + length) * type.BYTES_PER_ELEMENT;
      return { name: fieldName, field, at };
    });
    this.size = Math.ceil(bytes / 8);
    this.at = Object.fromEntries(this.#fields.map(({ name, at }) => [name, at])) as this['at'];
    this.#name = name;
    this.#version = version;
    this.#migration = migration;
  }

  /** A typed array over each field. It allocates, so a hot loop goes by `at`. */
  views(record: Float64Array): Views<Declared> {
    const views: Record<string, Numbers> = {};
    for (const { name, field, at } of this.#fields) {
      const { type, length } = field instanceof StateLayout ? float64(field.size) : field;
      views[name] = viewAs(type, record).subarray(at, at + length);
    }
    return views as Views<Declared>;
  }

  /** Room for `count` records, which `save` fills. */
  allocate(count: number): SavedState {
    const fields = this.#fields.map(({ name, field }) => [
      name,
      field instanceof StateLayout ? field.allocate(count) : new field.type(count * field.length),
    ]);
    return { version: this.#version, fields: Object.fromEntries(fields) };
  }

  save(record: Float64Array, saved: SavedState, index: number): void {
    for (const { name, field, at } of this.#fields) {
      const all = saved.fields[name];
      if (field instanceof StateLayout) field.save(record.subarray(at), all as SavedState, index);
      else copy(viewAs(field.type, record), at, all as Numbers, index * field.length, field.length);
    }
  }

  /** Checks `count` saved records of any version, and gives the way to load one over zeros. */
  loader(saved: unknown, count: number): Load {
    const { version, fields } = optionRecord(saved, this.#name);
    const isEarlier =
      knownVersion(`a state of ${this.#name}`, this.#version, version) < this.#version;
    if (isEarlier && this.#migration) {
      const { from, migrate } = this.#migration;
      const load = from.loader(saved, count);
      return (index, record, past) => {
        const old = new Float64Array(from.size);
        load(index, old, past);
        migrate(old, record, past());
      };
    }
    const loads = this.#fields.map(({ name, field, at }): Load => {
      const all = optionRecord(fields)[name];
      if (field instanceof StateLayout) {
        const load = field.loader(all, count);
        return (index, record, past) => load(index, record.subarray(at, at + field.size), past);
      }
      const { type, length } = field;
      if (isEarlier || !(all instanceof type) || all.length !== count * length) {
        throw damagedSnapshot(
          `${name} of ${this.#name} is not a list of ${count * length} numbers`,
        );
      }
      return (index, record) => copy(all, index * length, viewAs(type, record), at, length);
    });
    return (index, record, past) => {
      for (const load of loads) load(index, record, past);
    };
  }

  /** The layout of version 1, throughout. Snapshots of format 1 hold its records as they are. */
  original(): StateLayout {
    if (this.#migration) return this.#migration.from.original();
    const fields = this.#fields.map(({ name, field }) => [
      name,
      field instanceof StateLayout ? field.original() : field,
    ]);
    return new StateLayout(this.#name, this.#version, Object.fromEntries(fields));
  }
}

/** Layouts one after the other, such as one for each column. `at[i]` is where the i-th begins. */
export function listLayout(name: string, items: readonly StateLayout[]): StateLayout {
  return new StateLayout(name, 1, Object.fromEntries(items.entries()));
}
