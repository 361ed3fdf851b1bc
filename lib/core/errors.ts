export type ErrorCode =
  | 'INVALID_INPUT'
  | 'INVALID_OPTION'
  | 'TOO_SHORT'
  | 'LIMIT_EXCEEDED'
  | 'FIT_FAILED'
  | 'INVALID_SNAPSHOT'
  | 'SNAPSHOT_TOO_NEW'
  | 'INVALID_FILE'
  | 'AMBIGUOUS_FILE'
  | 'IO_FAILED'
  | 'BACKEND_UNAVAILABLE'
  | 'MISSING_DEPENDENCY'
  | 'ABORTED'
  | 'QUEUE_FULL'
  | 'QUEUE_UNAVAILABLE'
  | 'JOB_FAILED'
  | 'KAFKA_FAILED'
  | 'INTERNAL';

// One process may hold both the `import` and the `require` build, each with its own class.
const BRAND = Symbol.for('oddbeat.error');

/** Every error that oddbeat throws. Branch on `code`; the message may be reworded. */
export class OddbeatError extends Error {
  override readonly name = 'OddbeatError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
    Object.defineProperty(this, BRAND, { value: true });
  }

  static override [Symbol.hasInstance](value: unknown): value is OddbeatError {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

const LONGEST_QUOTE = 60;

/** A short description of any value, for messages. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') {
    const cut = value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value;
    return JSON.stringify(cut);
  }
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) {
    const plain = value.length <= 8 && value.every((item) => typeof item !== 'object');
    return plain ? `[${value.map(describeValue).join(', ')}]` : `an array of ${value.length}`;
  }
  const type = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return type === 'Object' ? 'an object' : `${/^[AEIO]/.test(type) ? 'an' : 'a'} ${type}`;
}

/** Words every error about an argument. */
export function mismatch(
  code: ErrorCode,
  subject: string,
  expected: string,
  received: unknown,
): OddbeatError {
  return new OddbeatError(
    code,
    `${subject}: expected ${expected}, received ${describeValue(received)}`,
  );
}

export function tooShort(subject: string, needed: number, actual: number): OddbeatError {
  return mismatch('TOO_SHORT', subject, `at least ${needed} values that are not missing`, actual);
}

export function aborted(reason?: unknown): OddbeatError {
  return new OddbeatError('ABORTED', 'The call was cancelled', { cause: reason });
}

/** Keeps an OddbeatError, and wraps anything else under `code`. */
export function asOddbeatError(error: unknown, code: ErrorCode): OddbeatError {
  if (error instanceof OddbeatError) return error;
  const message = error instanceof Error ? error.message : String(error);
  return new OddbeatError(code, message, { cause: error });
}

/** Runs `work`, and puts `subject` in front of the message of an OddbeatError that it throws. */
export function naming<Result>(subject: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof OddbeatError) || error.code === 'ABORTED') throw error;
    throw new OddbeatError(error.code, `${subject}: ${error.message}`, { cause: error });
  }
}
