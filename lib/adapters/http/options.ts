// Options that may hold a secret. Unlike others, their errors never quote what was received.
import { OddbeatError } from '../../core/errors.js';
import { isRecord, type OptionSpec } from '../../core/options.js';

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t -~]*$/;

export function secretMismatch(subject: string, expected: string): OddbeatError {
  const message = `${subject}: expected ${expected}, received something else, which is not shown as it may hold a secret`;
  return new OddbeatError('INVALID_OPTION', message);
}

function secretOption<Value>(
  expected: string,
  accepts: (value: unknown) => value is Value,
): OptionSpec<Value, Value | undefined> {
  return {
    kind: 'text',
    expected,
    help: '',
    default: undefined,
    read(value: unknown, subject: string): Value {
      if (!accepts(value)) throw secretMismatch(subject, expected);
      return value;
    },
  };
}

function isUrl(value: unknown): value is string {
  return typeof value === 'string' && /^https?:\/\//i.test(value) && URL.canParse(value);
}

export const urlOption = secretOption('a URL that starts with http:// or https://', isUrl);

export const urlsOption = secretOption(
  `${urlOption.expected}, or a list of them`,
  (value): value is string | readonly string[] =>
    Array.isArray(value) ? value.length > 0 && value.every(isUrl) : isUrl(value),
);

export const tokenOption = secretOption(
  'a token of printable ASCII characters without spaces',
  (value): value is string => typeof value === 'string' && /^[!-~]+$/.test(value),
);

export const headersOption = secretOption(
  'an object of header names, each with one line of ASCII text',
  (value): value is Readonly<Record<string, string>> =>
    isRecord(value) &&
    Object.entries(value).every(
      ([name, text]) =>
        HEADER_NAME.test(name) && typeof text === 'string' && HEADER_VALUE.test(text),
    ),
);

export function required<Value>(
  value: Value | undefined,
  subject: string,
  expected: string,
): Value {
  if (value !== undefined) return value;
  throw new OddbeatError('INVALID_OPTION', `${subject}: expected ${expected}, received nothing`);
}
