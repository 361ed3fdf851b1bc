import type { BackendName } from '../core/context.js';
import { mismatch, type OddbeatError } from '../core/errors.js';
import { choice, oneOf, takeOptions } from '../core/options.js';
import type { StreamingMethod } from '../detectors/method.js';
import {
  allMethods,
  findMethod,
  isStreaming,
  paramsOf,
  type StreamingMethodOptions,
  selectMethod,
} from '../detectors/select.js';
import { backendOption, resolveBackend } from '../kernels/backend.js';
import { Driver } from './driver.js';

export type LatePolicy = 'accept' | 'skip' | 'error';

export interface BackendOptions {
  /** Forces the native kernels or the TypeScript fallback. */
  backend?: BackendName | undefined;
}

export type DetectorOptions = StreamingMethodOptions &
  BackendOptions & {
    /**
     * What becomes of a point whose time is not after that of every earlier one: `accept` (the
     * default) scores it in order of arrival, `skip` gives it NaN, and `error` throws.
     */
    late?: LatePolicy | undefined;
  };

export const lateOption = choice(['accept', 'skip', 'error'], {
  default: 'accept',
  help: 'What becomes of a point whose time is not after that of every earlier one.',
});

export interface StreamSettings {
  readonly method: StreamingMethod;
  readonly options: Record<string, unknown>;
  readonly late: LatePolicy;
  readonly backend: BackendName;
}

export function readStreamSettings(given: unknown): StreamSettings {
  const [{ late, backend }, rest] = takeOptions(
    { late: lateOption, backend: backendOption },
    given,
  );
  const { method: name, options } = selectMethod(rest);
  const method = findMethod(name);
  if (!isStreaming(method)) {
    const causal = allMethods().filter(isStreaming);
    const expected = `a method that can stream, ${oneOf(causal.map((entry) => entry.name))}`;
    throw mismatch('INVALID_OPTION', 'option method', expected, name);
  }
  const resolved = { ...options, ...method.streamChoices?.(options) };
  return { method, options: resolved, late, backend: resolveBackend(backend) };
}

/** All settings but the back end, in the form that `readStreamSettings` takes. */
export function streamParams({ method, options, late }: StreamSettings): {
  method: string;
  [option: string]: unknown;
} {
  return { ...paramsOf({ method: method.name, options }), late };
}

export function openDriver(
  { method, options, backend }: StreamSettings,
  names?: readonly string[],
): Driver {
  const scanner = method.scanner(options, { backend, names });
  return new Driver(method, scanner, backend, (scanner.names ?? names)?.length);
}

export function latePoint(subject: string, time: number, newest: number): OddbeatError {
  return mismatch('INVALID_INPUT', subject, `a time after ${newest}`, time);
}
