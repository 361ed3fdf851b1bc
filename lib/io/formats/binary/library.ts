// Around the libraries that read binary files: loading them on first use, and wording their errors.
import { OddbeatError } from '../../../core/errors.js';
import { BUNDLING_ADVICE } from '../../../core/package-root.js';

/** Rows to hand on between two turns of the event loop. */
export const ROWS_AT_A_TIME = 8192;

export async function loaded<Exports>(name: string, loading: Promise<Exports>): Promise<Exports> {
  try {
    return await loading;
  } catch (cause) {
    const message = `${name}, which reads this kind of file, did not load. ${BUNDLING_ADVICE}`;
    throw new OddbeatError('MISSING_DEPENDENCY', message, { cause });
  }
}

export async function decoded<Result>(
  description: string,
  decode: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await decode();
  } catch (cause) {
    if (cause instanceof OddbeatError) throw cause;
    const reason = cause instanceof Error ? cause.message.slice(0, 200) : 'no reason given';
    const message = `The file begins like ${description}, but is damaged, cut short or of a kind that cannot be read (${reason})`;
    throw new OddbeatError('INVALID_FILE', message, { cause });
  }
}
