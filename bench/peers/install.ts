// Installs peers by package name, under .cache/ where that is possible.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache/peers', import.meta.url));
const VENV = join(CACHE, 'venv');
export const PYTHON = join(VENV, 'bin', 'python');
export const NPM_PREFIX = join(CACHE, 'npm');
export const JARS = join(CACHE, 'maven');
const POM = fileURLToPath(new URL('pom.xml', import.meta.url));

export type Registry = 'pypi' | 'debian' | 'npm' | 'maven';

export class NotInstalled extends Error {}

function succeeds(command: string, ...args: string[]): boolean {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

function run(command: string, ...args: string[]): void {
  console.error(`Running ${[command, ...args].join(' ')}`);
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status === 0) return;
  const lines = (error?.message ?? (stderr || stdout)).trim().split('\n');
  throw new NotInstalled(lines.findLast((line) => /error|^E:/i.test(line)) ?? lines.at(-1));
}

const INSTALLERS: Record<Registry, (name: string) => void> = {
  pypi(name) {
    if (!existsSync(PYTHON)) run('python3', '-m', 'venv', VENV);
    const probe = 'import importlib.metadata as m, sys; m.version(sys.argv[1])';
    if (!succeeds(PYTHON, '-c', probe, name)) run(PYTHON, '-m', 'pip', 'install', 'numpy', name);
  },
  debian(name) {
    // An R from elsewhere serves as well.
    const library = name.startsWith('r-cran-') ? name.slice('r-cran-'.length) : 'stats';
    if (succeeds('Rscript', '-e', `library(${library})`)) return;
    if (process.getuid?.() !== 0) throw new NotInstalled(`run sudo apt-get install ${name}`);
    run('apt-get', 'update');
    run('apt-get', 'install', '-y', '--no-install-recommends', name);
  },
  npm(name) {
    if (existsSync(join(NPM_PREFIX, 'node_modules', name))) return;
    run('npm', 'install', '--ignore-scripts', '--prefix', NPM_PREFIX, name);
  },
  maven(name) {
    if (!succeeds('javac', '-version')) throw new NotInstalled('it needs a JDK, 17 or later');
    if (existsSync(JARS) && readdirSync(JARS).some((jar) => jar.startsWith(name))) return;
    run('mvn', '-q', '-B', '-f', POM, 'dependency:copy-dependencies', `-DoutputDirectory=${JARS}`);
  },
};

/** Does nothing if the package is there. Throws NotInstalled with the reason if it cannot be. */
export function install(registry: Registry, name: string): void {
  mkdirSync(CACHE, { recursive: true });
  INSTALLERS[registry](name);
}
