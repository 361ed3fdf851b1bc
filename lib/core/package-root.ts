import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function thisFile(): string {
  // A bundler that turns this module into CommonJS leaves import.meta empty.
  const url: string | undefined = import.meta.url;
  if (url?.startsWith('file:')) return fileURLToPath(url);
  return typeof __filename === 'string' ? __filename : join(process.cwd(), 'index.js');
}

// An `import` of either of these loads Node's streams, which takes milliseconds.
function files(): typeof import('node:fs') {
  return requireDependency('node:fs');
}

export function workerThreads(): typeof import('node:worker_threads') {
  return requireDependency('node:worker_threads');
}

function holdsPackage(folder: string): boolean {
  try {
    return (
      JSON.parse(files().readFileSync(join(folder, 'package.json'), 'utf8')).name === 'oddbeat'
    );
  } catch {
    return false;
  }
}

/** The installed package's folder; undefined if this code was bundled and shipped without it. */
export function packageRoot(): string | undefined {
  // Both lib/core/ and dist/<format>/ are two folders down.
  const enclosing = join(dirname(thisFile()), '..', '..');
  if (holdsPackage(enclosing)) return enclosing;
  try {
    return dirname(createRequire(thisFile()).resolve('oddbeat/package.json'));
  } catch {
    return undefined;
  }
}

/** A script that runs in a thread or process of its own; undefined if it was not shipped. */
export function programFile(name: string): string | undefined {
  const root = packageRoot();
  const file = root && join(root, 'dist', 'esm', `${name}.js`);
  return file && files().existsSync(file) ? file : undefined;
}

/** Loads a dependency on first use, and out of the sight of bundlers. */
export function requireDependency<Module>(name: string): Module {
  const root = name.startsWith('node:') ? undefined : packageRoot();
  return createRequire(root === undefined ? thisFile() : join(root, 'package.json'))(name);
}
