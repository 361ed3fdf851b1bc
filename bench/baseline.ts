// The first release, built from the project's own history, to time beside today's code in one run.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const COMMIT = '8d29905';

/** Where it lies, built. */
export function firstReleaseFolder(): string {
  const folder = resolve('.cache', `release-${COMMIT}`);
  const entry = resolve(folder, 'dist/esm/index.js');
  if (!existsSync(entry) || !existsSync(resolve(folder, 'prebuilds'))) {
    mkdirSync(folder, { recursive: true });
    const input = execFileSync('git', ['archive', COMMIT], { maxBuffer: 2 ** 28 });
    execFileSync('tar', ['-x', '-C', folder], { input });
    const modules = resolve(folder, 'node_modules');
    if (!existsSync(modules)) symlinkSync(resolve('node_modules'), modules, 'junction');
    execFileSync(process.execPath, ['scripts/build.js', 'js', 'native'], { cwd: folder });
  }
  return folder;
}

export function firstRelease<Module = typeof import('oddbeat')>(bundle = 'index'): Promise<Module> {
  return import(pathToFileURL(resolve(firstReleaseFolder(), `dist/esm/${bundle}.js`)).href);
}
