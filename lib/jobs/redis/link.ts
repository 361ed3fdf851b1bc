// What callers and workers share: the names in Redis, and the message format.
import type { BackendName } from '../../core/context.js';
import { pack, unpack } from '../../core/packing.js';
import type { Outcome } from '../outcome.js';

/** The package's version and a digest of its sources, which the build puts in. */
declare const BUILD_ID: string;

export const QUEUE_NAME = 'oddbeat';
/** What a caller that died leaves in Redis expires after this many seconds. */
export const KEEP_SECONDS = 24 * 3600;

/** The BullMQ job. Its payload and result are bytes, and have keys of their own. */
export interface Ticket {
  protocol: string;
  backend?: BackendName | undefined;
  threads?: number | undefined;
}

/** What a running job has reported so far. */
export interface Status {
  fraction: number;
  messages: unknown[];
}

export type Answer = Outcome & Pick<Status, 'messages'>;

/** Any change of code may change a payload or a result, so only equal builds work together. */
export function protocol(): string {
  return BUILD_ID;
}

export function keysOf(id: string): { payload: string; status: string; outcome: string } {
  const prefix = `${QUEUE_NAME}:${id}`;
  return { payload: `${prefix}:payload`, status: `${prefix}:status`, outcome: `${prefix}:outcome` };
}

export function encode(value: unknown): Buffer {
  return Buffer.concat(pack(value));
}

export function decode<Value>(bytes: Buffer): Value {
  return unpack(bytes) as Value;
}
