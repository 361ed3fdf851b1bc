import type { BackendName } from '../core/context.js';
import { asOddbeatError, OddbeatError } from '../core/errors.js';
import { choice } from '../core/options.js';
import { workerFile, workerThreads } from '../core/package-root.js';
import { warnProcessOnce } from '../core/process-warning.js';
import { type NativeKernels, nativeKernels, type SimdName } from './native.js';

export interface BackendInfo {
  name: BackendName;
  /** The instruction set of the native kernels. */
  simd: SimdName | 'none';
  /** Why the TypeScript fallback is in use. */
  reason?: string;
}

export const backendOption = choice(['native', 'ts'], {
  help: 'Forces the native kernels or the TypeScript fallback.',
  automatic: 'native where it loads',
});

let isFirstFallback = true;

function inspectBackend(requested: BackendName | undefined): BackendInfo {
  const fromEnvironment = requested ? undefined : process.env.ODDBEAT_BACKEND;
  const forced = fromEnvironment
    ? backendOption.read(fromEnvironment as BackendName, 'ODDBEAT_BACKEND')
    : requested;
  if (forced === 'ts') return { name: 'ts', simd: 'none', reason: 'ODDBEAT_BACKEND is ts.' };

  const native = nativeKernels();
  if (native.kernels) return { name: 'native', simd: native.simd };
  if (forced === 'native') throw new OddbeatError('BACKEND_UNAVAILABLE', native.reason);
  if (isFirstFallback && workerThreads().isMainThread) {
    const where = workerFile() ? '' : ', on the calling thread';
    const message = `${native.reason} Using the slower TypeScript fallback${where}.`;
    warnProcessOnce('missing parts', 'ODDBEAT_FALLBACK', message);
  }
  isFirstFallback = false;
  return { name: 'ts', simd: 'none', reason: native.reason };
}

/**
 * Tells which kernels a call uses when it names no `backend`, and why.
 *
 * @example
 * backend(); // { name: 'native', simd: 'avx2' }
 */
export function backend(): BackendInfo {
  return inspectBackend(undefined);
}

export function resolveBackend(requested?: BackendName): BackendName {
  return inspectBackend(requested).name;
}

const guarded: NativeKernels = {};

function nativeTwin(name: string): NativeKernels[string] {
  const kernel = nativeKernels().kernels?.[name];
  if (!kernel) {
    const message = `The native addon has no kernel ${name}, so it is from another version. Reinstall oddbeat.`;
    throw new OddbeatError('BACKEND_UNAVAILABLE', message);
  }
  return (...args) => {
    try {
      return kernel(...args);
    } catch (error) {
      const outOfMemory = (error as { code?: string }).code === 'LIMIT_EXCEEDED';
      throw asOddbeatError(error, outOfMemory ? 'LIMIT_EXCEEDED' : 'INTERNAL');
    }
  };
}

/**
 * The given TypeScript kernels, or their native twins of the same names.
 *
 * @example
 * const kernels = kernelsFor({ ewmaScan }, context.backend);
 */
export function kernelsFor<Kernels extends object>(fallback: Kernels, name: BackendName): Kernels {
  if (name === 'ts') return fallback;
  const twins: NativeKernels = {};
  for (const kernel of Object.keys(fallback)) {
    guarded[kernel] ??= nativeTwin(kernel);
    twins[kernel] = guarded[kernel];
  }
  return twins as Kernels;
}
