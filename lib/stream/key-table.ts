import { quantiles } from '../math/statistics.js';
import { Handle, type Key, type KeyHandle } from './key-handle.js';

export function doubled(array: Float64Array): Float64Array {
  const larger = new Float64Array(2 * array.length);
  larger.set(array);
  return larger;
}

/** A key cut from a long string would keep all of that alive. */
function ownCopy(key: Key): Key {
  return typeof key === 'string' && key.length > 12 ? JSON.parse(JSON.stringify(key)) : key;
}

/** One search for the least recently used keys finds this share of them. */
const OLDEST_SHARE = 1 / 8;

/** Gives each key a slot, and knows which was used longest ago. Turns count a monitor's points. */
export class KeyTable {
  readonly #slots = new Map<Key, number>();
  readonly #keys: (Key | undefined)[] = [];
  /** The handle that is known to stand for each slot's key. It stays empty until one is used. */
  readonly #handles: (Handle | undefined)[] = [];
  readonly #free: number[] = [];
  /** The turn at which each slot was last used. */
  #turns: Float64Array = new Float64Array(8);
  /** Slots by falling turn, with the latest turn among them when they were listed. */
  #oldest = { slots: [] as number[], latest: 0 };
  /** The last batch, whose slots serve again if the next has the same keys. */
  #batch: { keys: ArrayLike<unknown>; slots: Int32Array } | undefined;
  /** The turn at which that batch was last repeated, if `#turns` does not show it yet. */
  #repeatedAt: number | undefined;

  get size(): number {
    return this.#slots.size;
  }

  keys(): IterableIterator<Key> {
    return this.#slots.keys();
  }

  slotOf(key: Key | KeyHandle): number | undefined {
    if (typeof key !== 'object') return this.#slots.get(key);
    if (!(key instanceof Handle)) return undefined;
    return this.#handles[key.slot] === key ? key.slot : this.#bind(key);
  }

  /** The slots of `keys`, if all are handles that are known to stand for theirs. */
  slotsOfHandles(keys: ArrayLike<unknown>): Int32Array | undefined {
    if (typeof keys[0] !== 'object') return undefined;
    const handles = this.#handles;
    const slots = new Int32Array(keys.length);
    for (let row = 0; row < slots.length; row++) {
      const given = keys[row] as Handle;
      if (typeof given !== 'object' || given === null) return undefined;
      const { slot } = given;
      if (handles[slot] !== given) return undefined;
      slots[row] = slot;
    }
    return slots;
  }

  /** It admits no key: a handle finds its slot when it is first used. */
  handleOf(key: Key): KeyHandle {
    const slot = this.#slots.get(key);
    const handle =
      (slot === undefined ? undefined : this.#handles[slot]) ?? new Handle(ownCopy(key));
    this.#bind(handle);
    return handle;
  }

  keyAt(slot: number): Key {
    return this.#keys[slot] as Key;
  }

  turnOf(slot: number): number {
    this.#settle();
    return this.#turns[slot];
  }

  touch(slot: number, turn: number): void {
    this.#settle();
    this.#turns[slot] = turn;
  }

  /** Touches each of `slots`, the first at `turn`. */
  touchAll(slots: Int32Array, turn: number): void {
    this.#settle();
    const turns = this.#turns;
    for (let i = 0; i < slots.length; i++) turns[slots[i]] = turn + i;
  }

  /** The caller must touch the slot. */
  add(key: Key): number {
    const slot = this.#free.pop() ?? this.#keys.length;
    if (slot === this.#turns.length) this.#turns = doubled(this.#turns);
    const kept = ownCopy(key);
    this.#keys[slot] = kept;
    this.#slots.set(kept, slot);
    return slot;
  }

  remove(slot: number): void {
    this.#settle();
    this.#batch = undefined;
    this.#slots.delete(this.keyAt(slot));
    this.#keys[slot] = undefined;
    if (slot < this.#handles.length) this.#handles[slot] = undefined;
    this.#turns[slot] = Number.NaN;
    this.#free.push(slot);
  }

  /** The slots last used before `turn`, the longest unused first. */
  usedBefore(turn: number): number[] {
    this.#settle();
    const turns = this.#turns;
    const slots: number[] = [];
    for (let slot = 0; slot < this.#keys.length; slot++) if (turns[slot] < turn) slots.push(slot);
    return slots.sort((left, right) => turns[left] - turns[right]);
  }

  /** The slot that was used longest ago, which the caller must remove. There must be one. */
  takeOldest(): number {
    for (;;) {
      const slot = this.#oldest.slots.pop();
      if (slot !== undefined && this.turnOf(slot) <= this.#oldest.latest) return slot;
      if (slot !== undefined) continue;
      this.#settle();
      const used = this.#turns.subarray(0, this.#keys.length);
      const latest = Math.floor(quantiles(used, [OLDEST_SHARE])[0]);
      this.#oldest = { slots: this.usedBefore(latest + 1).reverse(), latest };
    }
  }

  remember(keys: ArrayLike<unknown>, slots: Int32Array): void {
    this.#settle();
    const fixed = Array.isArray(keys) && Object.isFrozen(keys);
    this.#batch = { keys: fixed ? keys : (keys as unknown[]).slice(), slots };
  }

  /** The slots of the last batch, if `keys` are the same again. That spares a look-up per key. */
  recall(keys: ArrayLike<unknown>): Int32Array | undefined {
    if (this.#batch?.keys.length !== keys.length) return undefined;
    const known = this.#batch.keys;
    if (known !== keys) {
      for (let i = 0; i < known.length; i++) if (!Object.is(keys[i], known[i])) return undefined;
    }
    return this.#batch.slots;
  }

  /** Touches the recalled slots, the first at `turn`. The work waits until the order matters. */
  touchRecalled(turn: number): void {
    this.#repeatedAt = turn;
  }

  /** Looks a handle's key up: the handle is new, was another monitor's, or its key lost its slot. */
  #bind(handle: Handle): number | undefined {
    const slot = this.#slots.get(handle.key);
    if (slot === undefined) return undefined;
    while (this.#handles.length <= slot) this.#handles.push(undefined);
    this.#handles[slot] = handle;
    // A handle that its owner has frozen keeps its hint, and is looked up each time.
    Reflect.set(handle, 'slot', slot);
    return slot;
  }

  #settle(): void {
    if (this.#repeatedAt === undefined || !this.#batch) return;
    const turn = this.#repeatedAt;
    this.#repeatedAt = undefined;
    this.touchAll(this.#batch.slots, turn);
  }
}
