import { mismatch } from '../core/errors.js';
import { type GivenOptions, oneOf, optionRecord, readOptions } from '../core/options.js';
import { CATALOG } from './catalog.js';
import type { Method, StreamingMethod } from './method.js';

type Listed = (typeof CATALOG)[number];

type OptionsOf<Entry> =
  Entry extends Method<infer Name, infer Specs>
    ? (Name extends 'auto' ? { method?: Name | undefined } : { method: Name }) & GivenOptions<Specs>
    : never;

export type MethodName = Listed['name'];
/** A method and its options. */
export type MethodOptions = OptionsOf<Listed>;
/** A causal method and its options. */
export type StreamingMethodOptions = OptionsOf<Extract<Listed, { scanner: unknown }>>;

/** A method by name with its checked options, as plain data. */
export interface Selection {
  readonly method: string;
  readonly options: Record<string, unknown>;
}

export function allMethods(): readonly Method[] {
  return CATALOG as readonly unknown[] as readonly Method[];
}

export function isStreaming(method: Method): method is StreamingMethod {
  return method.scanner !== undefined;
}

export function findMethod(name: unknown): Method {
  const method = allMethods().find((entry) => entry.name === name);
  if (method) return method;
  const names = allMethods().map((entry) => entry.name);
  throw mismatch('INVALID_OPTION', 'option method', oneOf(names), name);
}

/** Reads `{ method, ...its options }`, and refuses anything else. */
export function selectMethod(given: unknown): Selection {
  const { method: name = 'auto', ...rest } = optionRecord(given);
  const method = findMethod(name);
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
