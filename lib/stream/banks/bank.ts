// A bank is where a monitor keeps the state of its keys, each at a numbered slot.
import type { DetectedEvent } from '../../core/detection.js';
import type { Track } from '../../detectors/method.js';
import type { Cursor } from '../ledger.js';
import type { PushResult } from '../results.js';

/** The time of each point, or one for all, which is NaN if there is none. */
export type BatchTimes = Float64Array | number;

export function timeAt(times: BatchTimes, index: number): number {
  return typeof times === 'number' ? times : times[index];
}

/** Points in order of arrival, with room for their results. */
export interface Batch {
  readonly slots: Int32Array;
  readonly values: Float64Array;
  readonly times: BatchTimes;
  /** 1 for a point that is not to be scored. */
  readonly skipped: Uint8Array | undefined;
  readonly track: Track;
  /** Takes the events, in the order of the points that gave them. */
  report(slot: number, event: DetectedEvent): void;
}

export interface Bank {
  /** The slot's state. It is valid until the next call, and `keep` stores changes to it. */
  open(slot: number): Cursor;
  keep(slot: number): void;
  /** Makes the slot ready for a new key. */
  reset(slot: number): void;
  release(slot: number): void;
  push(slot: number, value: number, time: number): PushResult;
  feed(batch: Batch): void;
}
