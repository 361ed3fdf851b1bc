// The package's entry points, read from `exports` so that they are listed once.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

export const ENTRY_POINTS = Object.entries(manifest.exports)
  .filter(([, target]) => target.import)
  .map(([subpath, { import: target }]) => ({
    name: subpath === '.' ? manifest.name : basename(subpath),
    bundle: basename(target.default, '.js'),
    source: target.types.replace('./dist/esm/types/', 'lib/').replace('.d.ts', '.ts'),
    declarations: target.types,
  }));
