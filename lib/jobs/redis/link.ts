// What callers and workers share: the connection, the names in Redis, and the message format.
import type { Redis } from 'ioredis';
import type { BackendName } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { loadOptional } from '../../core/optional-library.js';
import type { OptionSpec } from '../../core/options.js';
import { pack, unpack } from '../../core/packing.js';
import type { Outcome } from '../outcome.js';

/** The package's version and a digest of its sources, which the build puts in. */
declare const BUILD_ID: string;

export const QUEUE_NAME = 'oddbeat';
/** What a caller that died leaves in Redis expires after this many seconds. */
export const KEEP_SECONDS = 24 * 3600;
const CONNECT_MS = 5000;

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

export const redisOption: OptionSpec<string, string | undefined> = {
  kind: 'text',
  help: 'The Redis server that holds the queue.',
  expected: 'a URL that starts with redis:// or rediss://',
  default: undefined,
  read(url: unknown, subject: string): string {
    const valid = typeof url === 'string' && /^rediss?:\/\/./.test(url) && URL.canParse(url);
    // The value is not quoted, as it may hold a password.
    if (!valid) throw new OddbeatError('INVALID_OPTION', `${subject}: expected ${this.expected}`);
    if (new URL(url).searchParams.has('keyPrefix')) {
      const message = `${subject}: BullMQ takes no keyPrefix. Give a database number, as in redis://host/2`;
      throw new OddbeatError('INVALID_OPTION', message);
    }
    return url;
  },
};

const FEATURE = { name: 'The queue', install: 'bullmq ioredis' };

export function loadBullMq(): typeof import('bullmq') {
  return loadOptional({ name: 'bullmq', oldest: '5.0.0', newestMajor: 6 }, FEATURE);
}

function loadIoRedis(): typeof Redis {
  return loadOptional({ name: 'ioredis', oldest: '5.0.0', newestMajor: 6 }, FEATURE);
}

export function unreachable(url: string, problem: string): OddbeatError {
  return new OddbeatError('QUEUE_UNAVAILABLE', `Redis at ${new URL(url).host} ${problem}`);
}

/** Fails if the first attempt does. After that it reconnects for ever, and commands wait for it. */
export async function connect(url: string): Promise<Redis> {
  const redis = new (loadIoRedis())(url, {
    maxRetriesPerRequest: null,
    retryStrategy: (attempts: number): number => Math.min(100 * attempts, 1000),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error('no answer')), CONNECT_MS);
      redis.once('ready', resolve).on('error', reject);
    });
    return redis;
  } catch (error) {
    redis.disconnect();
    const { message, code } = error as NodeJS.ErrnoException;
    throw unreachable(url, `could not be used: ${message || code}`);
  } finally {
    clearTimeout(timer);
  }
}
