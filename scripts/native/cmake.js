// Runs cmake-js, with CMake and Ninja from npm so that a compiler is all that a build needs.
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { delimiter, dirname } from 'node:path';
import { run } from '../run.js';

const require = createRequire(import.meta.url);

export function cmakeBuild(args) {
  const tools = [require('cmake-runtime')('cmake'), require('ninja-runtime')('ninja')];
  const program = [require.resolve('cmake-js/bin/cmake-js'), 'build', '--log-level=error'];
  run(process.execPath, [...program, '--generator=Ninja', ...args], {
    CMAKE_BUILD_PARALLEL_LEVEL: process.env.CMAKE_BUILD_PARALLEL_LEVEL ?? availableParallelism(),
    PATH: [...tools.map((tool) => dirname(tool)), process.env.PATH].join(delimiter),
  });
}
