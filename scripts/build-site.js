// Usage: npm run docs [-- --serve]
// Builds the manual and the API reference into site/dist. A dead link fails the build.
import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { ENTRY_POINTS } from './entry-points.js';

const PAGES = 'site/pages';
const ENTRIES = '.cache/entries';
const run = (command) => execSync(command, { cwd: 'site', stdio: 'inherit' });

if (!existsSync('site/node_modules')) run('npm ci --ignore-scripts --no-audit --no-fund');

// The copies keep their places, so that their relative links hold.
rmSync(PAGES, { recursive: true, force: true });
for (const path of ['docs', 'CONTRIBUTING.md', 'SECURITY.md', 'bench/datasets.md']) {
  cpSync(path, `${PAGES}/${path}`, { recursive: true });
}
writeFileSync(`${PAGES}/index.md`, readFileSync('README.md'));

// TypeDoc names a module after its file, so each entry point gets one with the name that users import.
// They lie outside site/, since it checks the exports of the package that holds them.
mkdirSync(ENTRIES, { recursive: true });
for (const { name, source } of ENTRY_POINTS) {
  const module = name === 'oddbeat' ? name : `oddbeat/${name}`;
  const code = `/** @module ${module} */\nexport * from '../../${source.replace(/ts$/, 'js')}';\n`;
  writeFileSync(`${ENTRIES}/${name}.ts`, code);
}

run('npx typedoc');
run('npx vitepress build');
if (process.argv.includes('--serve')) run('npx vitepress preview');
