// Writes the declarations that the public entries need, once: those for `import` pass on those for `require`.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import { ENTRY_POINTS } from './entry-points.js';
import { run } from './run.js';

const ALL = 'dist/declarations';
const [ESM, CJS] = ['dist/esm/types', 'dist/cjs/types'];

function write(path, text) {
  mkdirSync(posix.dirname(path), { recursive: true });
  writeFileSync(path, text);
}

export function buildTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  run(process.execPath, [tsc, '--outDir', ALL]);
  const entries = ENTRY_POINTS.map(({ source }) => source.slice('lib/'.length, -'.ts'.length));
  const needed = new Set(entries);
  for (const name of needed) {
    const text = readFileSync(`${ALL}/${name}.d.ts`, 'utf8');
    write(`${CJS}/${name}.d.ts`, text);
    for (const [, path] of text.matchAll(/(?:from |import[ (])['"](\.[^'"]*)\.js['"]/g))
      needed.add(posix.join(posix.dirname(name), path));
  }
  for (const name of entries) {
    const path = posix.relative(posix.dirname(`${ESM}/${name}`), `${CJS}/${name}`);
    write(`${ESM}/${name}.d.ts`, `export * from '${path}.js';\n`);
  }
  rmSync(ALL, { recursive: true });
}
