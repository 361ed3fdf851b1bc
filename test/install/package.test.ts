// Installs the package as users do, outside the checkout.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const root = mkdtempSync(join(tmpdir(), 'oddbeat-install-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

// What `npm run` exports would steer the npm of the empty project back to this one.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local)/.test(name),
  ),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

function emptyProject(name) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  return folder;
}

const PROGRAM = `
  const values = Float64Array.from({ length: 3e5 }, (_, t) => (t === 2e5 ? 50 : Math.sin(t)));
  const options = { method: 'pewma' };
  Promise.all([oddbeat.detect(values, options), oddbeat.detectSync(values, options)]).then((found) =>
    console.log(JSON.stringify({ ...oddbeat.backend(), starts: found.map(({ events }) => events[0].start) })));`;
const SUBPATHS = ['oddbeat/io', 'oddbeat/report', 'oddbeat/queue'];
const SOURCES = {
  'import.mjs': `import * as oddbeat from 'oddbeat';${PROGRAM}`,
  'require.cjs': `const oddbeat = require('oddbeat');${PROGRAM}`,
  'subpaths.mjs': SUBPATHS.map((path) => `import '${path}';`).join(''),
  'subpaths.cjs': SUBPATHS.map((path) => `require('${path}');`).join(''),
  'thread.mjs': `import { Worker } from 'node:worker_threads'; new Worker('./import.mjs');`,
};

function install(name, command, ...args) {
  const folder = emptyProject(name);
  run(folder, command, ...args);
  for (const [file, code] of Object.entries(SOURCES)) writeFileSync(join(folder, file), code);
  return folder;
}

/** Runs with nothing on the PATH, so with no compiler. */
function runProgram(folder, file, node = process.execPath, more = {}) {
  const options = { cwd: folder, env: { PATH: '', ...more }, encoding: 'utf8' };
  const { stdout, stderr, status } = spawnSync(node, [file], options);
  return { status, stderr, ...(stdout && JSON.parse(stdout)) };
}

const NATIVE = { status: 0, stderr: '', name: 'native', starts: [2e5, 2e5] };
const FALLBACK = { status: 0, name: 'ts', starts: [2e5, 2e5] };
const QUIETLY = ['--no-audit', '--no-fund', '--prefer-offline'];

let tarball = '';
let project = '';
beforeAll(() => {
  const [{ filename }] = JSON.parse(run('.', 'npm', 'pack', '--json', '--pack-destination', root));
  tarball = join(root, filename);
  project = install('npm', 'npm', 'install', '--ignore-scripts', ...QUIETLY, tarball);
});

function tool(name, version, program) {
  const folder = emptyProject(`${name}-${version}`);
  run(folder, 'npm', 'install', '--ignore-scripts', ...QUIETLY, `${name}@${version}`);
  return join(folder, 'node_modules', name, program);
}

function expectEveryEntryToWork(folder, node) {
  for (const file of ['import.mjs', 'require.cjs', 'thread.mjs']) {
    expect(runProgram(folder, file, node)).toMatchObject(NATIVE);
  }
  for (const file of ['subpaths.mjs', 'subpaths.cjs']) {
    expect(runProgram(folder, file, node)).toEqual({ status: 0, stderr: '' });
  }
}

describe('from the tarball, with scripts off', () => {
  test('runs natively', () => expectEveryEntryToWork(project));

  test.each([22, 24])('runs on Node %i', (version) => {
    const name = `node-${process.platform}-${process.arch}`;
    expectEveryEntryToWork(project, tool(name, version, 'bin/node'));
  });

  test('runs when pnpm installs it', () => {
    const pnpm = [process.execPath, tool('pnpm', 10, 'bin/pnpm.cjs')];
    const flags = ['--ignore-scripts', '--store-dir', join(root, 'store')];
    expectEveryEntryToWork(install('pnpm', ...pnpm, 'add', ...flags, tarball));
  });

  test('has the command', () => {
    const values = Array.from({ length: 200 }, (_, t) => (t === 150 ? 50 : Math.sin(t)));
    writeFileSync(join(project, 'values.csv'), `value\n${values.join('\n')}\n`);
    const printed = run(project, 'node_modules/.bin/oddbeat', 'detect', 'values.csv', '--json');
    expect(JSON.parse(printed).events).toMatchObject([{ peak: 150 }]);
  });

  test('takes under 20 MB with its dependencies', () => {
    const folder = join(project, 'node_modules');
    const sizes = readdirSync(folder, { recursive: true }).map((file) =>
      statSync(join(folder, file)),
    );
    expect(sizes.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(20e6);
  });

  test.each([
    ['the queue', "detect([], { method: 'ewma', redis: 'redis://127.0.0.1:1' })", /install bullmq/],
    [
      'a network',
      "fit(Array.from({ length: 99 }, Math.random), { model: 'lstm' })",
      /install @tensorflow/,
    ],
  ])('says what to install for %s', (_, call, advice) => {
    const code = `require('oddbeat').${call}.catch((error) => console.log(error.code, error.message))`;
    const printed = run(project, process.execPath, '-e', code);
    expect(printed).toMatch(/^MISSING_DEPENDENCY/);
    expect(printed).toMatch(advice);
  });

  test('falls back with one warning when the binary is deleted', () => {
    const copy = join(root, 'no-binary');
    cpSync(project, copy, { recursive: true });
    rmSync(join(copy, 'node_modules/oddbeat/prebuilds'), { recursive: true });
    const result = runProgram(copy, 'import.mjs');
    expect(result).toMatchObject({ ...FALLBACK, reason: expect.stringMatching(/did not load/) });
    expect(result.stderr.match(/ODDBEAT_FALLBACK/g)).toHaveLength(1);
    const forced = runProgram(copy, 'import.mjs', undefined, { ODDBEAT_BACKEND: 'native' });
    expect(forced.stderr).toContain('BACKEND_UNAVAILABLE');
  });

  describe.each(['import.mjs', 'require.cjs'])('%s bundled by esbuild', (file) => {
    const formats = file === 'import.mjs' ? ['esm', 'cjs'] : ['cjs'];
    test.each(formats)('as %s is native beside node_modules, and falls back alone', (format) => {
      const name = `bundle.${format === 'esm' ? 'mjs' : 'cjs'}`;
      const outfile = join(project, 'out', name);
      const entryPoints = [join(project, file)];
      buildSync({
        entryPoints,
        outfile,
        format,
        bundle: true,
        platform: 'node',
        logLevel: 'error',
      });
      expect(runProgram(dirname(outfile), name)).toMatchObject(NATIVE);

      const alone = emptyProject(`alone-${file}-${format}`);
      cpSync(outfile, join(alone, name));
      const reason = expect.stringMatching(/external/);
      expect(runProgram(alone, name)).toMatchObject({ ...FALLBACK, reason });
    });
  });

  test.each(['mts', 'cts'])('types the options of each method in a .%s file', (ending) => {
    const lines = [
      "import { createDetector, detect, type Detection } from 'oddbeat';",
      "export const found: Promise<Detection> = detect([1, null], { method: 'knn-cad', window: 19 });",
      'detect(new Float32Array(9), { sensitivity: 0.5 });',
      "// @ts-expect-error\ndetect([], { method: 'ewma', window: 19 });",
      "// @ts-expect-error\ndetect([], { method: 'garch', mean: 'none' });",
      "// @ts-expect-error\ncreateDetector({ method: 'garch' });",
    ];
    writeFileSync(join(project, `typed.${ending}`), lines.join('\n'));
    const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
    const flags = ['--noEmit', '--strict', '--module', 'nodenext', ...types];
    expect(run(project, resolve('node_modules/.bin/tsc'), ...flags, `typed.${ending}`)).toBe('');
  });

  test('passes publint and arethetypeswrong', () => {
    expect(run('.', 'node_modules/.bin/publint', '--strict', tarball)).toContain('All good');
    expect(run('.', 'node_modules/.bin/attw', tarball)).toContain('No problems found');
  });
});

test('a stale binary is not packed', () => {
  const copy = join(root, 'stale');
  for (const part of ['package.json', 'CMakeLists.txt', 'native', 'scripts', 'prebuilds']) {
    cpSync(part, join(copy, part), { recursive: true });
  }
  writeFileSync(join(copy, 'native/kernels/new.hpp'), '');
  expect(() => run(copy, 'npm', 'pack', '--dry-run')).toThrow(/is stale/);
});

test('an install from a git URL builds and runs natively', { timeout: 900_000 }, () => {
  const url = `git+file://${resolve('.')}#${run('.', 'git', 'rev-parse', 'HEAD').trim()}`;
  const folder = install('git', 'npm', 'install', ...QUIETLY, url);
  expect(runProgram(folder, 'import.mjs')).toMatchObject(NATIVE);
});
