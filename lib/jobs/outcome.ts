import { asOddbeatError, type ErrorCode, OddbeatError } from '../core/errors.js';

interface Failure {
  error: { code: ErrorCode; message: string };
}

/** How a job ended, as plain data: an error's class and code do not survive a thread or a queue. */
export type Outcome = { result: unknown } | Failure;

export async function outcomeOf(work: () => unknown): Promise<Outcome> {
  try {
    return { result: await work() };
  } catch (thrown) {
    const { code, message } = asOddbeatError(thrown, 'JOB_FAILED');
    return { error: { code, message } };
  }
}

export function errorOf({ error }: Failure): OddbeatError {
  return new OddbeatError(error.code, error.message);
}

export function resultOf(outcome: Outcome): unknown {
  if ('error' in outcome) throw errorOf(outcome);
  return outcome.result;
}
