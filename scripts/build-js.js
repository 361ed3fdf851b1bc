// Bundles lib/ once for `import` and once for `require`. Few files make for a quick import.
import { chmodSync, cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';
import { run } from './run.js';

const LIBRARY = {
  index: 'lib/index.ts',
  io: 'lib/io/index.ts',
  report: 'lib/report/index.ts',
  queue: 'lib/queue/index.ts',
};
const PROGRAMS = {
  worker: 'lib/jobs/worker.ts',
  cli: 'lib/cli/main.ts',
  trainer: 'lib/models/neural/training/trainer-process.ts',
  'trainer-relay': 'lib/models/neural/training/relay-thread.ts',
};

function bundle(format, entries) {
  return build({
    input: Object.fromEntries(Object.entries(entries).filter(([, path]) => existsSync(path))),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !id.startsWith('lib/') && !isAbsolute(id),
    output: { dir: `dist/${format}`, format, chunkFileNames: '[name]-[hash].js' },
  });
}

export async function buildJavaScript() {
  rmSync('dist', { recursive: true, force: true });
  await bundle('esm', { ...LIBRARY, ...PROGRAMS });
  await bundle('cjs', LIBRARY);
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
  if (existsSync('dist/esm/cli.js')) chmodSync('dist/esm/cli.js', 0o755);
}

export function buildTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  run(process.execPath, [tsc]);
  cpSync('dist/esm/types', 'dist/cjs/types', { recursive: true });
}
