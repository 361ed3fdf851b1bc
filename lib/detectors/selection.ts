// Reads a method and its options against a list of methods.
import { mismatch } from '../core/errors.js';
import { oneOf, optionRecord, readOptions } from '../core/options.js';
import type { Method } from './method.js';

/** A method by name with its checked options, as plain data. */
export interface Selection {
  readonly method: string;
  readonly options: Record<string, unknown>;
}

export function findAmong(methods: readonly Method[], name: unknown): Method {
  const method = methods.find((entry) => entry.name === name);
  if (method) return method;
  const names = methods.map((entry) => entry.name);
  throw mismatch('INVALID_OPTION', 'option method', oneOf(names), name);
}

/** Reads `{ method, ...its options }`, and refuses anything else. */
export function selectAmong(methods: readonly Method[], given: unknown): Selection {
  const { method: name = 'auto', ...rest } = optionRecord(given);
  const method = findAmong(methods, name);
  const options = readOptions(method.name, method.options, rest);
  method.check?.(options);
  return { method: method.name, options };
}

/** A selection as results report it, in a form that can be passed back as options. */
export function paramsOf({
  method,
  options,
}: Selection): { method: string } & Selection['options'] {
  const set = Object.entries(options).filter(([, value]) => value !== undefined);
  return { method, ...Object.fromEntries(set) };
}
