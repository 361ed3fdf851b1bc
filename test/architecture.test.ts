import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { INSTRUCTION_SETS } from './support/kernels.js';

const LAYERS = [
  ['core'],
  ['time'],
  ['kernels'],
  ['math'],
  ['analysis'],
  ['models'],
  ['detectors'],
  ['repair', 'evaluation', 'stream'],
  ['alerts'],
  ['jobs', 'io', 'report'],
  ['adapters'],
  ['api', 'index.ts'],
  ['cli'],
];

const sources = readdirSync('lib', { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => ({ file, code: readFileSync(join('lib', file), 'utf8') }));
const layerOf = (file) => LAYERS.findIndex((names) => names.includes(file.split(sep)[0]));
const importsOf = ({ file, code }) =>
  [...code.matchAll(/(?:from |import |import\()'(\.[^']+)'/g)].map(([, path]) =>
    relative('.', join(dirname(file), path)).replace(/\.js$/, '.ts'),
  );

test('each folder imports only from its own layer and those above', () => {
  expect(sources.filter(({ file }) => layerOf(file) < 0)).toEqual([]);
  const downward = sources.flatMap((source) =>
    importsOf(source)
      .filter((target) => layerOf(target) > layerOf(source.file))
      .map((target) => `${source.file} imports ${target}`),
  );
  expect(downward).toEqual([]);
});

test('no file imports itself through others, not even for a type', () => {
  const imports = new Map(sources.map((source) => [source.file, importsOf(source)]));
  const cleared = new Set();
  const cycles = [];
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (path.includes(file) || cleared.has(file)) return;
    for (const target of imports.get(file) ?? []) visit(target, [...path, file]);
    cleared.add(file);
  }
  for (const { file } of sources) visit(file, []);
  expect(cycles).toEqual([]);
});

test('only the networks use TensorFlow.js', () => {
  const users = sources
    .filter(({ code }) => code.includes("'@tensorflow/"))
    .map(({ file }) => file);
  expect(users.filter((file) => !file.startsWith(join('models', 'neural')))).toEqual([]);
});

test.each(INSTRUCTION_SETS)('every %s kernel has a TypeScript twin', (_, kernels) => {
  const modules = Object.values(import.meta.glob('../lib/kernels/ts/*.ts', { eager: true }));
  const twins = modules.flatMap((module) => Object.keys(module));
  expect(Object.keys(kernels).filter((name) => !twins.includes(name))).toEqual([]);
});
