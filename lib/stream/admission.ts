// Which keys a monitor holds: it admits, evicts and refuses them, and warns if some go unscored.
import type { Warning } from '../core/context.js';
import { emitWarning } from '../core/process-warning.js';
import type { Bank } from './banks/bank.js';
import { IdleClock } from './idle-clock.js';
import { type Key, type KeyHandle, keyOf } from './key-handle.js';
import type { KeyTable } from './key-table.js';
import type { LatestTimes } from './latest-times.js';
import type { Cursor } from './ledger.js';
import type { MonitorStats } from './monitor-types.js';

export interface KeyLimits {
  readonly maxKeys: number;
  readonly whenFull: 'evict' | 'keep';
  readonly maxIdleMs?: number;
}

/** The parts of a monitor that have a place for each key. */
interface Stores {
  readonly table: KeyTable;
  readonly bank: Bank;
  readonly latest: LatestTimes;
  readonly counters: Pick<MonitorStats, 'evictedFull' | 'evictedIdle' | 'refused'>;
}

function fullWarning({ maxKeys, whenFull }: KeyLimits): Warning {
  const full = `The monitor is full at ${maxKeys} keys`;
  if (whenFull === 'keep') {
    const message = `${full}, and does not score the points of new ones. Raise maxKeys, or free room with maxIdleMs.`;
    return { code: 'KEYS_REFUSED', message };
  }
  const message = `${full}, and evicts keys before they can be scored. Raise maxKeys, or set whenFull to 'keep'.`;
  return { code: 'KEYS_EVICTED', message };
}

export class Admission {
  readonly limits: KeyLimits;
  readonly #stores: Stores;
  readonly #idle: IdleClock | undefined;
  readonly #isWarmingUp: (cursor: Cursor) => boolean;
  /** Gone once it has been called. */
  #onWarning: ((warning: Warning) => void) | undefined;
  #losesKeys = false;

  constructor(
    limits: KeyLimits,
    stores: Stores,
    isWarmingUp: (cursor: Cursor) => boolean,
    onWarning: (warning: Warning) => void = emitWarning,
  ) {
    this.limits = limits;
    this.#stores = stores;
    this.#idle = limits.maxIdleMs === undefined ? undefined : new IdleClock(limits.maxIdleMs);
    this.#isWarmingUp = isWarmingUp;
    this.#onWarning = onWarning;
  }

  get isFull(): boolean {
    return this.#stores.table.size >= this.limits.maxKeys;
  }

  /** Gives a new key its slot, or nothing if it is refused. `victim` is the oldest, if known. */
  admit(key: Key | KeyHandle, victim?: number): number | undefined {
    const { table, bank, latest, counters } = this.#stores;
    if (this.isFull && this.limits.whenFull === 'keep') {
      this.#losesKeys = true;
      counters.refused++;
      return undefined;
    }
    if (this.isFull) {
      const oldest = victim ?? table.takeOldest();
      this.#losesKeys ||= this.#isWarmingUp(bank.open(oldest));
      this.remove(oldest);
      counters.evictedFull++;
    }
    const slot = table.add(keyOf(key));
    latest.set(slot, -Infinity);
    bank.reset(slot);
    return slot;
  }

  remove(slot: number): void {
    this.#stores.table.remove(slot);
    this.#stores.bank.release(slot);
  }

  evictIdle(): void {
    const turn = this.#idle?.expired();
    if (turn === undefined) return;
    for (const slot of this.#stores.table.usedBefore(turn)) {
      this.remove(slot);
      this.#stores.counters.evictedIdle++;
    }
  }

  /** Ends a push, with every turn before `turn` over. Only now may a listener use the monitor. */
  endPush(turn: number): void {
    this.#idle?.note(turn);
    if (!this.#losesKeys || !this.#onWarning) return;
    const listener = this.#onWarning;
    this.#onWarning = undefined;
    listener(fullWarning(this.limits));
  }
}
