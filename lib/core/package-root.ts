// Finds the package's own files and its dependencies, also from inside a bundle.
import { Module } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { OddbeatError } from './errors.js';

/** What to do about any part that a bundler has left behind. */
export const BUNDLING_ADVICE =
  'Mark oddbeat as external in the bundler, and ship it with its dependencies, as docs/guides/deploy.md describes.';

function thisFile(): string {
  // A bundler that turns this module into CommonJS leaves import.meta empty.
  const url: string | undefined = import.meta.url;
  try {
    return fileURLToPath(url);
  } catch {
    const known = typeof __filename === 'string' && isAbsolute(__filename);
    return known ? __filename : (mainFile() ?? join(process.cwd(), 'index.js'));
  }
}

function mainFile(): string | undefined {
  const [, file] = process.argv;
  return file && isAbsolute(file) ? file : undefined;
}

function requireFrom(file: string): NodeJS.Require {
  // Bundlers rewrite or drop a call of createRequire that they can see.
  return Reflect.get(Module, 'createRequire')(file);
}

function resolveFrom(origin: string | undefined, name: string): string | undefined {
  try {
    return origin && requireFrom(origin).resolve(name);
  } catch {
    return undefined;
  }
}

/** Webpack fixes this module's path as it was at build time, so the program's own is tried next. */
function resolveFromBundle(name: string): string | undefined {
  return resolveFrom(thisFile(), name) ?? resolveFrom(mainFile(), name);
}

// An `import` of either of these loads Node's streams, which takes milliseconds.
export function fileSystem(): typeof import('node:fs') {
  return requireDependency('node:fs');
}

export function workerThreads(): typeof import('node:worker_threads') {
  return requireDependency('node:worker_threads');
}

/** The version of the package in a folder, if that package has this name. */
export function versionIn(folder: string, name: string): string | undefined {
  try {
    const manifest = JSON.parse(fileSystem().readFileSync(join(folder, 'package.json'), 'utf8'));
    return manifest.name === name ? manifest.version : undefined;
  } catch {
    return undefined;
  }
}

/** The installed package's folder; undefined if this code was bundled and shipped without it. */
export function packageRoot(): string | undefined {
  // Both lib/core/ and dist/<format>/ are two folders down.
  const enclosing = join(dirname(thisFile()), '..', '..');
  if (versionIn(enclosing, 'oddbeat')) return enclosing;
  const manifest = resolveFromBundle('oddbeat/package.json');
  return manifest && dirname(manifest);
}

/** A script that runs in a thread or process of its own; undefined if it was not shipped. */
export function programFile(name: string): string | undefined {
  const root = packageRoot();
  const file = root && join(root, 'dist', 'esm', `${name}.js`);
  return file && fileSystem().existsSync(file) ? file : undefined;
}

/** The file that a package's name stands for; undefined if it is not installed. */
export function locateDependency(name: string): string | undefined {
  const root = packageRoot();
  return root ? resolveFrom(join(root, 'package.json'), name) : resolveFromBundle(name);
}

let located: { file: string | undefined } | undefined;

/** What the pool's threads run; undefined if that or the pool's library was not shipped. */
export function workerFile(): string | undefined {
  located ??= { file: locateDependency('piscina') && programFile('worker') };
  return located.file;
}

/** Loads a dependency on first use, and out of the sight of bundlers. */
export function requireDependency<Exports>(name: string): Exports {
  const file = name.startsWith('node:') ? name : locateDependency(name);
  if (file !== undefined) return requireFrom(thisFile())(file);
  const message = `oddbeat was shipped without ${name}. ${BUNDLING_ADVICE}`;
  throw new OddbeatError('MISSING_DEPENDENCY', message);
}
