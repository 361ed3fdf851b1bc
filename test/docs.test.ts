// Holds the manual to its word: examples run as pasted, links lead somewhere, and codes are listed.
import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { afterAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { readStreamConfig } from '../lib/adapters/kafka/config.js';
import { readWatch } from '../lib/adapters/serve/config.js';
import { ENTRY_POINTS } from '../scripts/entry-points.js';

const run = promisify(execFile);
const read = (file) => readFileSync(file, 'utf8').replaceAll('\r\n', '\n');
const filesOf = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith(ending))
    .map((file) => join(folder, file));

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  join('bench', 'datasets.md'),
  ...filesOf('docs', '.md'),
];

function blocksOf(page, language) {
  const blocks = read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'));
  return [...blocks].map(([, code], index) => ({ name: `${page}, example ${index + 1}`, code }));
}

const root = mkdtempSync(join(tmpdir(), 'oddbeat-docs-'));
afterAll(() => rmSync(root, { recursive: true }));

/** A folder with nothing but oddbeat, and the packages that a page tells its reader to install. */
function emptyProject() {
  const folder = mkdtempSync(join(root, 'project-'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules', 'oddbeat'), 'junction');
  const otel = join('node_modules', '@opentelemetry');
  symlinkSync(resolve(otel), join(folder, otel), 'junction');
  return folder;
}

const examples = pages.flatMap((page) => blocksOf(page, 'js'));

test('the manual has examples', () => {
  expect(examples.length).toBeGreaterThan(0);
});

// The tutorial's live alert mostly sleeps, so the others run beside it.
test.concurrent.for(examples)('$name runs', async ({ code }, { expect }) => {
  const cwd = emptyProject();
  writeFileSync(join(cwd, 'example.mjs'), code);
  const { stderr } = await run(process.execPath, ['example.mjs'], { cwd });
  expect(stderr).toBe('');
});

test('the examples that are not run have no type error', () => {
  const folder = emptyProject();
  const files = pages
    .flatMap((page) => blocksOf(page, 'ts'))
    .map(({ name, code }) => {
      const file = join(folder, `${name.replace(/\W+/g, '-')}.mts`);
      writeFileSync(file, code);
      return file;
    });
  // `npm test` builds no declarations, so the package's names lead to its sources.
  const paths = ENTRY_POINTS.map(({ name, source }) => [
    name === 'oddbeat' ? name : `oddbeat/${name}`,
    [resolve(source)],
  ]);
  const program = ts.createProgram(files, {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    paths: Object.fromEntries(paths),
  });
  const errors = files
    .map((file) => program.getSourceFile(file))
    .flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]);
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe('');
});

test.skipIf(process.platform === 'win32')(
  "the tutorial's commands find what it shows",
  async () => {
    const cwd = emptyProject();
    const script = blocksOf('docs/tutorial.md', 'sh')
      .map(({ code }) => code)
      .join('')
      .replace(/^npm .*/gm, '')
      .replaceAll('npx oddbeat', `"${process.execPath}" node_modules/oddbeat/dist/esm/cli.js`);
    const { stdout } = await run('sh', ['-ec', script], { cwd });

    const timesIn = (text) => text.match(/^\d{4}-\d\d-\d\d \d\d:\d\d/gm);
    const [detected, replayed] = blocksOf('docs/tutorial.md', 'text').map(({ code }) => code);
    expect(timesIn(stdout)).toEqual(timesIn(detected + detected + replayed));
    expect(existsSync(join(cwd, 'orders.html'))).toBe(true);
  },
);

const configOf = (page) => parse(blocksOf(page, 'yaml')[0].code);

test("the Prometheus guide's config is valid", () => {
  const { queries } = readWatch(configOf('docs/guides/prometheus.md'));
  expect([...queries.keys()]).toEqual(['requests', 'latency']);
});

test("the Kafka page's config is valid", async () => {
  const { options } = await readStreamConfig(configOf('docs/kafka.md'), { KAFKA_PASSWORD: 'word' });
  expect(options.client['sasl.password']).toBe('word');
});

const linksOf = (page) => [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g)];

test.each(pages)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...read(file).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = linksOf(page).filter(([, path, anchor]) => {
    const file = path ? join(dirname(page), path) : page;
    return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README leads to every page', () => {
  const linked = linksOf('README.md').map(([, path]) => join(path));
  expect(pages.filter((page) => !linked.includes(page))).toEqual(['README.md']);
});

test('the page of errors and warnings has exactly the codes of the source', () => {
  const codesIn = (text, pattern) => [...text.matchAll(pattern)].map(([, code]) => code);
  const errors = codesIn(read('lib/core/errors.ts'), /\| '([A-Z_]+)'/g);
  const source = filesOf('lib', '.ts').map(read).join('\n');
  // A warning's code is an argument of a call that warns, or the value of a field.
  const warnings = codesIn(source, /(?:warn\w*\([^;]*?|\w: )'([A-Z]+_[A-Z_]+)'/g);
  const rows = read('docs/errors.md').match(/^- `[^:]*/gm);
  const listed = codesIn(rows.join(), /`(\w+)`/g);
  expect(listed.sort()).toEqual([...new Set([...errors, ...warnings])].sort());
});
