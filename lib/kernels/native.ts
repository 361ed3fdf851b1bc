import { mismatch } from '../core/errors.js';
import { oneOf } from '../core/options.js';
import {
  BUNDLING_ADVICE,
  packageRoot,
  requireDependency,
  workerFile,
} from '../core/package-root.js';

export type SimdName = 'avx512' | 'avx2' | 'neon' | 'baseline';
export type NativeKernels = Record<string, (...args: unknown[]) => unknown>;
/** The kernels of each instruction set that this CPU can run, widest first. */
export type Addon = Partial<Record<SimdName, NativeKernels>>;

export type NativeLoad =
  { kernels: NativeKernels; simd: SimdName } | { kernels?: undefined; reason: string };

export function loadAddon(): Addon {
  const root = packageRoot();
  if (root === undefined) throw new Error('oddbeat was bundled without its folder');
  return requireDependency<(folder: string) => Addon>('node-gyp-build')(root);
}

function load(): NativeLoad {
  let addon: Addon;
  try {
    addon = loadAddon();
  } catch (error) {
    const [cause] = (error as Error).message.replace(`. ${BUNDLING_ADVICE}`, '').split('\n');
    const platform = `${process.platform}-${process.arch}`;
    const remedy = workerFile()
      ? 'Reinstall oddbeat, or build it from source as docs/install.md describes.'
      : BUNDLING_ADVICE;
    return { reason: `The native addon did not load on ${platform} (${cause}). ${remedy}` };
  }
  const usable = Object.keys(addon);
  const simd = (process.env.ODDBEAT_SIMD || usable[0]) as SimdName;
  const kernels = usable.includes(simd) ? addon[simd] : undefined;
  if (!kernels) throw mismatch('INVALID_OPTION', 'ODDBEAT_SIMD', oneOf(usable), simd);
  return { kernels, simd };
}

let loaded: NativeLoad | undefined;

export function nativeKernels(): NativeLoad {
  loaded ??= load();
  return loaded;
}
