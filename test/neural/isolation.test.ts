// Each test runs a small program in a copy of the package, beside only the dependencies it names.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { createDetector, detect, fit } from 'oddbeat';
import { expect, test, vi } from 'vitest';
import { flaggedRows } from '../support/expect.js';
import { scratchFolder, startProcess } from '../support/processes.js';
import { seasonal } from '../support/series.js';
import { QUICK } from './support.js';

const WASM = ['core', 'layers', 'backend-wasm'].map((name) => `@tensorflow/tfjs-${name}`);
const values = seasonal(200, 12);

function createProject(dependencies, fakes = {}, version = '4.22.0') {
  const folder = scratchFolder();
  const place = (path) => {
    const full = join(folder, 'node_modules', path);
    mkdirSync(dirname(full), { recursive: true });
    return full;
  };
  for (const part of ['package.json', 'dist'])
    cpSync(part, place(`oddbeat/${part}`), { recursive: true });
  for (const name of ['piscina', ...dependencies])
    symlinkSync(resolve('node_modules', name), place(name), 'junction');
  for (const [name, code] of Object.entries(fakes)) {
    writeFileSync(place(`${name}/index.js`), code);
    writeFileSync(place(`${name}/package.json`), JSON.stringify({ name, version }));
  }
  writeFileSync(
    join(folder, 'note-trainer.cjs'),
    `if (process.send) require('node:fs').appendFileSync('trainers', process.pid + ' ');`,
  );
  return folder;
}

/** Runs the body of an async function until its process ends by itself, and gives its result. */
function runIn(folder, body) {
  const program = `
    import fs from 'node:fs';
    import * as oddbeat from 'oddbeat';
    const values = ${JSON.stringify([...values])};
    const quick = ${JSON.stringify(QUICK)};
    const endless = { ...quick, epochs: 100000, patience: 100000 };
    const failure = (promise) => promise.catch(({ code, message }) => ({ code, message }));
    const trainers = () => fs.readFileSync('trainers', 'utf8').trim().split(' ').map(Number);
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const own = {
    NODE_PATH: '',
    NODE_OPTIONS: '--require ./note-trainer.cjs',
    ODDBEAT_BACKEND: 'ts',
  };
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', program], {
    cwd: folder,
    env: { ...process.env, ...own },
    encoding: 'utf8',
    timeout: 100_000,
  });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

async function expectTrainersGone(folder) {
  for (const pid of readFileSync(join(folder, 'trainers'), 'utf8').trim().split(' ')) {
    await vi.waitFor(() => expect(() => process.kill(Number(pid), 0)).toThrow(/ESRCH/), 30_000);
  }
}

test('training leaves the host alone, and survives a cancellation and a killed trainer', async () => {
  const folder = createProject(WASM);
  const result = runIn(
    folder,
    `const handlers = () => process.eventNames().map((name) => [name, process.listenerCount(name)]);
    const before = handlers();
    oddbeat.configurePool({ workers: 1 });
    const stop = new AbortController();
    // These callbacks could not end an endless fit if it held up the event loop.
    const cancelled = await failure(
      oddbeat.fit(values, { ...endless, signal: stop.signal, onEpoch: () => stop.abort() }),
    );
    const alive = (pid) => { try { return process.kill(pid, 0); } catch { return false; } };
    while (alive(trainers()[0])) await new Promise((resolve) => setTimeout(resolve, 10));
    const onEpoch = ({ epoch }) => epoch === 1 && process.kill(trainers().at(-1), 'SIGKILL');
    const killed = await failure(oddbeat.fit(values, { ...endless, onEpoch }));
    await oddbeat.fit(values, quick);
    await oddbeat.fit(values, quick);
    const loaded = '_tfGlobals' in globalThis;
    return { cancelled, killed, before, after: handlers(), loaded, started: trainers().length };`,
  );
  expect(result).toMatchObject({
    cancelled: { code: 'ABORTED' },
    killed: { code: 'FIT_FAILED', message: expect.stringMatching(/on wasm failed/) },
    after: result.before,
    loaded: false,
    started: 3,
  });
  await expectTrainersGone(folder);
});

test('a native package that throws or crashes as it loads gives way to the next', () => {
  const folder = createProject(WASM, {
    '@tensorflow/tfjs-node-gpu': `throw new Error('no binding');`,
    '@tensorflow/tfjs-node': `process.exit(132);`,
  });
  const { training, warnings, forced } = runIn(
    folder,
    `const { training, warnings } = await oddbeat.fit(values, quick);
    const forced = await failure(oddbeat.fit(values, { ...quick, trainer: 'tfjs-node-gpu' }));
    return { training, warnings, forced };`,
  );
  expect(training.trainer).toBe('wasm');
  expect(warnings).toEqual([
    { code: 'TRAINER_SKIPPED', message: expect.stringMatching(/^tfjs-node-gpu .*no binding/) },
    { code: 'TRAINER_SKIPPED', message: expect.stringMatching(/^tfjs-node .*132/) },
  ]);
  expect(forced).toEqual({
    code: 'MISSING_DEPENDENCY',
    message: expect.stringMatching(/no binding\n.*npm install @tensorflow\/tfjs-node-gpu@4.22$/),
  });
});

test('a TensorFlow that is too old is named when it is used', () => {
  const folder = createProject([], Object.fromEntries(WASM.map((name) => [name, ''])), '3.21.0');
  expect(runIn(folder, 'return failure(oddbeat.fit(values, quick));')).toEqual({
    code: 'MISSING_DEPENDENCY',
    message: expect.stringMatching(/4\.20\.0 or later, but 3\.21\.0 is installed\n.*core@4\.22 /),
  });
});

test('training works under node --watch', async () => {
  const folder = createProject(WASM);
  const program = `import { fit } from 'oddbeat';
    const { training } = await fit(${JSON.stringify([...values])}, ${JSON.stringify(QUICK)});
    console.log('trained on', training.trainer);`;
  writeFileSync(join(folder, 'main.mjs'), program);
  const options = { cwd: folder, env: { ...process.env, NODE_PATH: '', ODDBEAT_BACKEND: 'ts' } };
  const node = startProcess(process.execPath, ['--watch', 'main.mjs'], options);
  await node.printed(/(Completed|Failed) running/);
  expect(node.output()).toContain('trained on wasm');
});

test('without TensorFlow, a saved model forecasts and streams, and fit says what to install', async () => {
  const forecaster = await fit(values.slice(0, 150), { ...QUICK, difference: 12 });
  const later = [...values.slice(150)].with(20, 40);
  const { scores, flags } = createDetector({ method: 'prediction-error', forecaster }).pushMany(
    later,
  );
  expect(flaggedRows(flags)).toEqual([20]);

  const folder = createProject([]);
  writeFileSync(join(folder, 'model'), forecaster.snapshot());
  const result = runIn(
    folder,
    `const forecaster = oddbeat.restoreModel(fs.readFileSync('model'));
    const detector = oddbeat.createDetector({ method: 'prediction-error', forecaster });
    return {
      mean: [...forecaster.forecast(5).mean],
      scores: [...detector.pushMany(${JSON.stringify(later)}).scores],
      refused: await failure(oddbeat.fit(values, quick)),
    };`,
  );
  expect(result).toEqual({
    mean: [...forecaster.forecast(5).mean],
    scores: [...scores],
    refused: {
      code: 'MISSING_DEPENDENCY',
      message: expect.stringContaining(
        `npm install ${WASM.map((name) => `${name}@4.22`).join(' ')}`,
      ),
    },
  });
});

test('without TensorFlow, a shared network forecasts a series that it has never seen', async () => {
  const network = await fit([seasonal(60, 12, 2), seasonal(70, 12, 3)], {
    ...QUICK,
    validation: 0,
  });
  const folder = createProject([]);
  writeFileSync(join(folder, 'network'), network.snapshot());
  const mean = runIn(
    folder,
    `const network = oddbeat.restoreNetwork(fs.readFileSync('network'));
    return [...(await network.forecast(values, { horizon: 5 })).mean];`,
  );
  expect(mean).toEqual([...(await network.forecast(values, { horizon: 5, backend: 'ts' })).mean]);
});

test('prediction-error trains a network of its own', async () => {
  const spiked = values.with(170, 40);
  const forecaster = { ...QUICK, difference: 12 };
  const found = await detect(spiked, { method: 'prediction-error', train: 150, forecaster });
  expect(flaggedRows(found.flags)).toEqual([170]);
  expect('_tfGlobals' in globalThis).toBe(false);
});
