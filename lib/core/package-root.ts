import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function thisFile(): string {
  // A bundler that turns this module into CommonJS leaves import.meta empty.
  const url: string | undefined = import.meta.url;
  if (url?.startsWith('file:')) return fileURLToPath(url);
  return typeof __filename === 'string' ? __filename : join(process.cwd(), 'index.js');
}

function holdsPackage(folder: string): boolean {
  try {
    return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).name === 'oddbeat';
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

/** Loads a dependency on first use, and out of the sight of bundlers. */
export function requireDependency<Module>(name: string): Module {
  const root = name.startsWith('node:') ? undefined : packageRoot();
  return createRequire(root === undefined ? thisFile() : join(root, 'package.json'))(name);
}
