// Runs each `js` block of the manual as a module of its own, in an empty folder.
import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { eventful, hourly } from './support/series.js';

const values = [...eventful()];
const PRELUDE = `Object.assign(globalThis, ${JSON.stringify({ values, times: hourly(values.length) })});`;

const pages = readdirSync('docs', { recursive: true })
  .filter((file) => file.endsWith('.md'))
  .map((file) => join('docs', file));
const examples = ['README.md', ...pages].flatMap((page) =>
  [...readFileSync(page, 'utf8').matchAll(/^```js\n(.*?)^```/gms)].map(([, code], index) => ({
    name: `${page}, example ${index + 1}`,
    code,
  })),
);

const folder = mkdtempSync(join(tmpdir(), 'oddbeat-docs-'));
mkdirSync(join(folder, 'node_modules'));
symlinkSync(resolve('.'), join(folder, 'node_modules', 'oddbeat'), 'junction');
const otel = join('node_modules', '@opentelemetry');
symlinkSync(resolve(otel), join(folder, otel), 'junction');
afterAll(() => rmSync(folder, { recursive: true }));

test('the manual has examples', () => {
  expect(examples.length).toBeGreaterThan(0);
});

test.each(examples)('$name runs', async ({ code }) => {
  const args = ['--input-type=module', '-e', `${PRELUDE}\n${code}`];
  const { stderr } = await promisify(execFile)(process.execPath, args, { cwd: folder });
  expect(stderr).toBe('');
});

test.each(['README.md', ...pages])('the links of %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g)];
  const broken = links.filter(([, path, anchor]) => {
    const file = path ? join(dirname(page), path) : page;
    return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
