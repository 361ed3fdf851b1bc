// A connection to Redis that outlasts restarts and fail-overs, and notices a server that hangs.
import type { Redis } from 'ioredis';
import { OddbeatError } from '../../core/errors.js';
import { loadOptional } from '../../core/optional-library.js';

const FEATURE = { name: 'The queue', install: 'bullmq ioredis' };
const CONNECT_MS = 5000;
/** After so many seconds of silence a server is asked for a sign of life, and then has as many more. */
const QUIET_SECONDS = 5;
/** The question waits behind what is still to be sent, at this many bytes a second or more. */
const SLOWEST_UPLOAD = 500_000;
/** What `reconnectOnError` returns to have the command sent again. */
const RECONNECT_AND_RESEND = 2;

export interface Connection {
  readonly redis: Redis;
  /** From now on, the loss of this connection or of a copy fails its commands. */
  stopReconnecting(): void;
}

export function loadBullMq(): typeof import('bullmq') {
  return loadOptional({ name: 'bullmq', oldest: '5.0.0', newestMajor: 6 }, FEATURE);
}

function loadIoRedis(): typeof Redis {
  return loadOptional({ name: 'ioredis', oldest: '5.0.0', newestMajor: 6 }, FEATURE);
}

export function unreachable(url: string, problem: string): OddbeatError {
  return new OddbeatError('QUEUE_UNAVAILABLE', `Redis at ${new URL(url).host} ${problem}`);
}

/**
 * A server that hangs, or a network that drops packets, closes no socket. This does it for them.
 * It counts ticks and not time, lest a busy spell of this process be taken for one of the server.
 */
function closeWhenSilent(redis: Redis): void {
  const { stream } = redis;
  let [heard, silence, patience] = [stream.bytesRead, 0, Infinity];
  const timer = setInterval(() => {
    silence = stream.bytesRead === heard ? silence + 1 : 0;
    heard = stream.bytesRead;
    if (silence === QUIET_SECONDS) {
      patience = 2 * QUIET_SECONDS + stream.writableLength / SLOWEST_UPLOAD;
      if (redis.status === 'ready') redis.ping().catch(() => {});
    }
    if (silence >= patience) stream.destroy(new Error(`no answer for ${silence} seconds`));
  }, 1000).unref();
  stream.once('close', () => clearInterval(timer));
}

/** Waits for a first step, such as connecting, and words its failure. */
export async function firstAnswer(url: string, step: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error('no answer')), CONNECT_MS);
  });
  try {
    await Promise.race([step, late]);
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    throw unreachable(url, `could not be used: ${message || code}`);
  } finally {
    clearTimeout(timer);
  }
}

/** Fails if the first attempt does. After that it reconnects for ever, and commands wait for it. */
export async function connect(url: string): Promise<Connection> {
  let reconnects = true;
  const redis: Redis = new (loadIoRedis())(url, {
    maxRetriesPerRequest: null,
    retryStrategy: (attempts) => (reconnects ? Math.min(100 * attempts, 1000) : null),
    // After a fail-over the old primary is a replica, and the same name leads to the new one.
    reconnectOnError(error) {
      if (!reconnects || !/\bREADONLY\b/.test(error.message)) return false;
      redis.emit('error', error);
      return RECONNECT_AND_RESEND;
    },
  });
  redis.on('connect', () => closeWhenSilent(redis));
  const ready = new Promise((resolve, reject) => redis.once('ready', resolve).on('error', reject));
  await firstAnswer(url, ready).catch((error) => {
    redis.disconnect();
    throw error;
  });
  const stopReconnecting = (): void => {
    reconnects = false;
  };
  return { redis, stopReconnecting };
}
