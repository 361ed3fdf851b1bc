import { mismatch, naming } from '../../../core/errors.js';
import { isRecord, type OptionSpec } from '../../../core/options.js';
import type { Method } from '../../method.js';
import { findAmong, paramsOf, selectAmong } from '../../selection.js';

const MOST_MEMBERS = 32;
const EXPECTED = `a list of 1 to ${MOST_MEMBERS} methods, each a name or { method, ...options }`;

/** A method and its options. */
export interface Member {
  readonly method: string;
  readonly [option: string]: unknown;
}

function readMember(catalog: readonly Method[], given: unknown, subject: string): Member {
  if (typeof given !== 'string' && !isRecord(given)) {
    throw mismatch('INVALID_OPTION', subject, 'a name or { method, ...options }', given);
  }
  const options = typeof given === 'string' ? { method: given } : given;
  if (options.method === 'ensemble') {
    throw mismatch('INVALID_OPTION', subject, 'a method other than ensemble', options.method);
  }
  const selection = naming(subject, () => selectAmong(catalog, options));
  if (findAmong(catalog, selection.method).isIsolated?.(selection.options)) {
    throw mismatch(
      'INVALID_OPTION',
      subject,
      'a method that trains no neural network',
      selection.method,
    );
  }
  return paramsOf(selection);
}

export type MembersOption = OptionSpec<readonly (string | Member)[]>;

export function membersOption(catalog: () => readonly Method[]): MembersOption {
  return {
    kind: 'json',
    expected: EXPECTED,
    help: 'The methods that vote, each a name or an object with its options.',
    default: ['auto', { method: 'pewma', sigmas: 4 }, { method: 'sd-ewma', sigmas: 4 }],
    read(value, subject): Member[] {
      if (!Array.isArray(value) || value.length === 0 || value.length > MOST_MEMBERS) {
        throw mismatch('INVALID_OPTION', subject, EXPECTED, value);
      }
      return Array.from(value, (given, index) =>
        readMember(catalog(), given, `${subject}, item ${index}`),
      );
    },
  };
}
