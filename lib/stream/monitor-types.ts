import type { Warning } from '../core/context.js';
import type { DetectedEvent } from '../core/detection.js';
import type { Values } from '../core/series.js';
import type { Time, Times } from '../core/times.js';
import type { Key, KeyHandle } from './key-handle.js';
import type { PushManyResult, PushResult } from './results.js';
import type { DetectorOptions } from './settings.js';

export interface WarningOptions {
  /** Is told, once, that keys go unscored for lack of room. The default is `process.emitWarning`. */
  onWarning?: ((warning: Warning) => void) | undefined;
}

export type MonitorOptions = DetectorOptions &
  WarningOptions & {
    /** The most keys to hold. The default is 100,000, or as many as fit in 1 GiB if that is fewer. */
    maxKeys?: number | undefined;
    /**
     * What one key too many does: `evict` (the default) drops the key that was pushed longest ago,
     * and `keep` holds the established keys and gives the new one's points NaN.
     */
    whenFull?: 'evict' | 'keep' | undefined;
    /** Evicts a key that has had no point for this long. By default none is evicted for that. */
    maxIdleMs?: number | undefined;
  };

/** Its rows count the points of its key. */
export interface KeyedEvent extends DetectedEvent {
  key: Key;
}

export interface KeyedPoint {
  key: Key;
  value: number | null;
  time?: Time | undefined;
}

/** All but the first two only grow, and carry on after a restore. */
export interface MonitorStats {
  keys: number;
  /** The size of one key's state. The key itself and its entry in a Map come on top. */
  bytesPerKey: number;
  points: number;
  missing: number;
  /** Points whose time was not after that of every earlier one of their key. */
  late: number;
  events: number;
  /** Keys evicted to stay within `maxKeys`. */
  evictedFull: number;
  /** Keys evicted after `maxIdleMs`. */
  evictedIdle: number;
  /** Points whose key found no room, under `whenFull: 'keep'`. */
  refused: number;
}

/** One causal detector per key. */
export interface Monitor {
  /** Every option as resolved. */
  readonly params: { method: string; [option: string]: unknown };
  /** The number of keys held. */
  readonly size: number;
  push(key: Key | KeyHandle, value: number | null, time?: Time): PushResult<KeyedEvent>;
  /**
   * The same as pushing each point in turn; if one is refused, none is taken. `times` may be one
   * time for all. It is fastest when the keys repeat those of the last call, as a frozen array.
   * Where they do not, pass handles.
   */
  pushMany(
    keys: ArrayLike<Key | KeyHandle>,
    values: Values,
    times?: Times | Time,
  ): PushManyResult<KeyedEvent>;
  /** Pushes each point and yields the events. It can be a step of `stream.pipeline` as it is. */
  readonly watch: (
    points: Iterable<KeyedPoint> | AsyncIterable<KeyedPoint>,
  ) => AsyncGenerator<KeyedEvent>;
  /**
   * A handle that `push`, `pushMany`, `has` and `delete` take in place of the key, with the same
   * result and no look-up. It never goes stale: if its key is evicted or deleted, or it is given to
   * another monitor, it is looked up again. Making one does not add the key.
   */
  handle(key: Key): KeyHandle;
  has(key: Key | KeyHandle): boolean;
  /** Forgets a key, and tells whether it was held. */
  delete(key: Key | KeyHandle): boolean;
  keys(): IterableIterator<Key>;
  /** For the end of all series: gives the events that still await confirmation. */
  flush(): KeyedEvent[];
  stats(): MonitorStats;
  /** The whole state, for `restoreMonitor`. */
  snapshot(): Uint8Array;
}
