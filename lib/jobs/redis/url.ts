import { OddbeatError } from '../../core/errors.js';
import type { OptionSpec } from '../../core/options.js';

const EXPECTED = 'a URL that starts with redis:// or rediss://';
const DATABASE_ADVICE = 'Give a database number, as in redis://host/2';

function isEscaped(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

/** No part of the URL is quoted, as a password may have ended up in any of them. */
function problemOf(given: unknown): string | undefined {
  const isUrl = typeof given === 'string' && /^rediss?:\/\/./.test(given) && URL.canParse(given);
  if (!isUrl) return `expected ${EXPECTED}`;
  const { username, password, pathname, searchParams, hash } = new URL(given);
  if (!isEscaped(username) || !isEscaped(password) || `${pathname}${hash}`.includes('@')) {
    return 'the user name or password has a character that must be escaped. Write % as %25, / as %2F and # as %23, as encodeURIComponent does';
  }
  if (searchParams.has('keyPrefix')) return `BullMQ takes no keyPrefix. ${DATABASE_ADVICE}`;
  // ioredis would use database 0, and so mix fleets that were meant to be apart.
  if (!/^(\/(\d+\/?)?)?$/.test(pathname) || !/^\d+$/.test(searchParams.get('db') ?? '0')) {
    return `the databases of Redis have no names. ${DATABASE_ADVICE}`;
  }
  return undefined;
}

export const redisOption: OptionSpec<string, string | undefined> = {
  kind: 'text',
  help: 'The Redis server that holds the queue.',
  expected: EXPECTED,
  default: undefined,
  read(url: unknown, subject: string): string {
    const problem = problemOf(url);
    if (problem) throw new OddbeatError('INVALID_OPTION', `${subject}: ${problem}`);
    return url as string;
  },
};
