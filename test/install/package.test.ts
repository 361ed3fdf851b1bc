// Installs the package as users do, outside the checkout.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { binaryPath, hostTarget, TARGETS } from '../../scripts/native/targets.js';
import { startRedis } from '../support/redis.js';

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
  // This is in a part of the library that is read only when it is called.
  if (oddbeat.repairSync([1, 2, 3, NaN, 5, 6, 7, 8]).changes.length !== 1) process.exit(1);
  Promise.all([oddbeat.detect(values, options), oddbeat.detectSync(values, options)]).then((found) =>
    console.log(JSON.stringify({ ...oddbeat.backend(), starts: found.map(({ events }) => events[0].start) })));`;
const BINARY_FILES = ['zstd.parquet', '1904.xlsx'].map((name) =>
  resolve('test/fixtures/binary', name),
);
const READING = `
  Promise.all(${JSON.stringify(BINARY_FILES)}.map((path) => readTable(path))).then((tables) =>
    console.log(JSON.stringify({ rows: tables.map(({ length }) => length) })));`;
const SUBPATHS = ['io', 'report', 'queue', 'alerts', 'otel', 'kafka'].map(
  (name) => `oddbeat/${name}`,
);
const SOURCES = {
  'import.mjs': `import * as oddbeat from 'oddbeat';${PROGRAM}`,
  'require.cjs': `const oddbeat = require('oddbeat');${PROGRAM}`,
  'subpaths.mjs': SUBPATHS.map((path) => `import '${path}';`).join(''),
  'subpaths.cjs': SUBPATHS.map((path) => `require('${path}');`).join(''),
  'files.mjs': `import { readTable } from 'oddbeat/io';${READING}`,
  'files.cjs': `const { readTable } = require('oddbeat/io');${READING}`,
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
  const options = { cwd: folder, env: { PATH: '', ...more }, encoding: 'utf8', timeout: 100_000 };
  const { stdout, stderr, status } = spawnSync(node, [file], options);
  return { status, stderr, ...(stdout && JSON.parse(stdout)) };
}

const NATIVE = { status: 0, stderr: '', name: 'native', starts: [2e5, 2e5] };
const FALLBACK = { status: 0, name: 'ts', starts: [2e5, 2e5] };
const READ = { status: 0, stderr: '', rows: [30, 30] };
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
  for (const file of ['files.mjs', 'files.cjs'])
    expect(runProgram(folder, file, node)).toEqual(READ);
  for (const file of ['subpaths.mjs', 'subpaths.cjs']) {
    expect(runProgram(folder, file, node)).toEqual({ status: 0, stderr: '' });
  }
}

function expectOneWarning(folder, file) {
  const result = runProgram(folder, file);
  expect(result).toMatchObject({ ...FALLBACK, reason: expect.stringMatching(/external/) });
  expect(result.stderr.match(/Warning:/g)).toHaveLength(1);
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

  test('takes under 20 MB with its dependencies and the binaries of a release', () => {
    const folder = join(project, 'node_modules');
    const sizes = readdirSync(folder, { recursive: true }).map((file) =>
      statSync(join(folder, file)),
    );
    const pathOf = (target) => join(folder, 'oddbeat', binaryPath(target));
    // A binary for x64 has each kernel three times, and one for arm64 is about half as large.
    const weight = ({ arch }) => (arch === 'x64' ? 2 : 1);
    const unit = statSync(pathOf(hostTarget())).size / weight(hostTarget());
    const absent = Object.values(TARGETS).filter((target) => !existsSync(pathOf(target)));
    const all = [
      ...sizes.map(({ size }) => size),
      ...absent.map((target) => unit * weight(target)),
    ];
    expect(all.reduce((sum, size) => sum + size)).toBeLessThan(20e6);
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
      expectOneWarning(alone, name);
    });
  });

  test('bundled by webpack with its defaults, it is native beside node_modules, and falls back alone', async () => {
    const webpack = createRequire(import.meta.url)(tool('webpack', 5, 'lib/index.js'));
    const built = join(root, 'webpack-built');
    cpSync(project, built, { recursive: true });
    const entry = { import: './import.mjs', require: './require.cjs', files: './files.mjs' };
    // Only the minifier is left out, which would take most of the time.
    const settings = { mode: 'production', target: 'node', optimization: { minimize: false } };
    const stats = await promisify(webpack)({
      ...settings,
      context: built,
      entry,
      output: { path: join(built, 'dist') },
    });
    expect(stats.toJson({ all: false, errors: true, warnings: true })).toEqual({
      errors: [],
      warnings: [],
    });
    // Webpack writes the paths of the build into the bundle, and they must not be relied on.
    const [moved, alone] = [join(root, 'webpack-moved'), emptyProject('webpack-alone')];
    renameSync(built, moved);
    cpSync(join(moved, 'dist'), alone, { recursive: true });
    for (const file of ['import.js', 'require.js']) {
      expect(runProgram(join(moved, 'dist'), file)).toMatchObject(NATIVE);
      expectOneWarning(alone, file);
    }
    expect(runProgram(alone, 'files.js')).toEqual(READ);
  });

  // A real build takes minutes to install. This ships what Next.js 16 was seen to ship: the code
  // that imports lead to, and then what docs/guides/deploy.md has it include.
  test('in the standalone output of Next.js, it falls back, and is native with the documented settings', () => {
    const folder = emptyProject('standalone');
    const ship = (path, filter) =>
      cpSync(join(project, path), join(folder, path), { recursive: true, filter });
    ship('import.mjs');
    ship('node_modules/oddbeat', (path) => !/prebuilds|worker\.js$/.test(path));
    expectOneWarning(folder, 'import.mjs');
    const [, names] = /node_modules\/\{(.*?)\}/.exec(readFileSync('docs/guides/deploy.md', 'utf8'));
    for (const name of names.split(',')) ship(`node_modules/${name}`);
    expect(runProgram(folder, 'import.mjs')).toMatchObject(NATIVE);
  });

  test.each(['mts', 'cts'])('types the options of each method in a .%s file', (ending) => {
    const lines = [
      "import { createDetector, detect, detectMany, detectSync, type Detection, fit, forecast } from 'oddbeat';",
      "export const found: Promise<Detection> = detect([1, null], { method: 'knn-cad', window: 19 });",
      'detect(new Float32Array(9), { sensitivity: 0.5 });',
      'found.then(({ params }) => [detect([], params), detectSync([], params), detectMany([], { ...params, threads: 1 })]);',
      'forecast([], { horizon: 1 }).then((next) => fit([], next.params));',
      "// @ts-expect-error\ndetect([], { method: 'none' });",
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

describe('beside older versions of its optional libraries', () => {
  test('npm finds no conflict with TensorFlow.js 4.20', () => {
    const folder = emptyProject('tfjs');
    const add = (name) =>
      run(folder, 'npm', 'install', '--package-lock-only', '--save-exact', ...QUIETLY, name);
    for (const name of ['@tensorflow/tfjs@4.20.0', tarball]) add(name);
    const { packages } = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
    expect(packages).toMatchObject({
      'node_modules/oddbeat': {},
      'node_modules/@tensorflow/tfjs-core': { version: '4.20.0' },
    });
  });

  test('it installs beside BullMQ 5 and ioredis 5, and its queue works on them', async () => {
    const folder = emptyProject('bullmq-5');
    for (const names of [['bullmq@5', 'ioredis@5'], [tarball]]) {
      run(folder, 'npm', 'install', '--ignore-scripts', ...QUIETLY, ...names);
    }
    const { url } = await startRedis();
    const program = `import * as oddbeat from 'oddbeat';
      import { startWorker } from 'oddbeat/queue';
      const redis = '${url}';
      const jobs = [];
      const worker = await startWorker({ redis, onJob: ({ task }) => jobs.push(task) });
      const values = Array.from({ length: 300 }, (_, t) => (t === 200 ? 50 : Math.sin(t)));
      const found = await oddbeat.detectMany([values, [1, 2]], { method: 'pewma', redis });
      await worker.close();
      console.log(JSON.stringify({ start: found[0].events[0].start, code: found[1].code, queued: jobs.length > 0 }));`;
    writeFileSync(join(folder, 'queue.mjs'), program);
    expect(runProgram(folder, 'queue.mjs')).toEqual({
      status: 0,
      stderr: '',
      start: 200,
      code: 'TOO_SHORT',
      queued: true,
    });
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
