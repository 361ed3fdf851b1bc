// Libraries that only some features need. package.json gives them no range, since npm would then
// refuse to install oddbeat beside any other version. Versions are checked here, on use.
import { dirname } from 'node:path';
import { OddbeatError } from './errors.js';
import { locateDependency, requireDependency, versionIn } from './package-root.js';
import { warnProcessOnce } from './process-warning.js';

export interface OptionalLibrary {
  readonly name: string;
  /** The oldest version that works, such as `5.0.0`. */
  readonly oldest: string;
  /** The newest major version that has been tested. A later one is used, with a warning. */
  readonly newestMajor: number;
}

export interface OptionalFeature {
  /** The subject of a sentence, such as `The queue`. */
  readonly name: string;
  /** What to put after `npm install`. */
  readonly install: string;
}

function isOlder(version: string, than: string): boolean {
  return version.localeCompare(than, 'en', { numeric: true }) < 0;
}

/** Undefined if the library is not installed. It is not loaded. */
export function installedVersion(name: string): string | undefined {
  // A package's `exports` may hide its package.json, so that is looked for above its main file.
  for (let path = locateDependency(name); path && path !== dirname(path); path = dirname(path)) {
    const version = versionIn(dirname(path), name);
    if (version) return version;
  }
  return undefined;
}

/** What is wrong with the installed version, as words to follow "needs"; undefined if it will do. */
export function versionProblem({ name, oldest, newestMajor }: OptionalLibrary): string | undefined {
  const version = installedVersion(name);
  if (version === undefined) return `${name}, which is not installed`;
  if (isOlder(version, oldest)) return `${name} ${oldest} or later, but ${version} is installed`;
  if (Number.parseInt(version, 10) > newestMajor) {
    const message = `oddbeat has been tested with ${name} up to version ${newestMajor}, and ${version} is installed.`;
    warnProcessOnce(name, 'ODDBEAT_UNTESTED_VERSION', message);
  }
  return undefined;
}

/** Loads a library, or fails with `MISSING_DEPENDENCY` and the command that mends it. */
export function loadOptional<Exports>(library: OptionalLibrary, feature: OptionalFeature): Exports {
  const missing = (problem: string, options?: { cause: unknown }): OddbeatError => {
    const message = `${feature.name} needs ${problem}. Run: npm install ${feature.install}`;
    return new OddbeatError('MISSING_DEPENDENCY', message, options);
  };
  const problem = versionProblem(library);
  if (problem) throw missing(problem);
  try {
    return requireDependency(library.name);
  } catch (cause) {
    const [reason] = String((cause as Error)?.message ?? cause).split('\n');
    throw missing(`${library.name}, which is installed but did not load (${reason})`, { cause });
  }
}
