import { allMethods } from './catalog.js';
import type { Method, StreamingMethod } from './method.js';
import { findAmong, type Selection, selectAmong } from './selection.js';

export { allMethods } from './catalog.js';
export type { MethodName, MethodOptions, StreamingMethodOptions } from './option-types.js';
export { paramsOf, type Selection } from './selection.js';

export function isStreaming(method: Method): method is StreamingMethod {
  return method.scanner !== undefined;
}

export function findMethod(name: unknown): Method {
  return findAmong(allMethods(), name);
}

export function selectMethod(given: unknown): Selection {
  return selectAmong(allMethods(), given);
}
