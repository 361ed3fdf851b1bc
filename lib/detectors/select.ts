import type { GivenOptions } from '../core/options.js';
import { allMethods, type CATALOG } from './catalog.js';
import type { Method, StreamingMethod } from './method.js';
import { findAmong, type Selection, selectAmong } from './selection.js';

export { allMethods } from './catalog.js';
export { paramsOf, type Selection } from './selection.js';

type Listed = (typeof CATALOG)[number];

type OptionsOf<Entry> =
  Entry extends Method<infer Name, infer Specs>
    ? (Name extends 'auto' ? { method?: Name | undefined } : { method: Name }) & GivenOptions<Specs>
    : never;

/** @useDeclaredType */
export type MethodName = Listed['name'];
/** A method and its options, which docs/methods.md and `oddbeat methods` list. */
export type MethodOptions = OptionsOf<Listed>;
/** A causal method and its options. */
export type StreamingMethodOptions = OptionsOf<Extract<Listed, { scanner: unknown }>>;

export function isStreaming(method: Method): method is StreamingMethod {
  return method.scanner !== undefined;
}

export function findMethod(name: unknown): Method {
  return findAmong(allMethods(), name);
}

export function selectMethod(given: unknown): Selection {
  return selectAmong(allMethods(), given);
}
