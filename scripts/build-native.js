// Builds the addon with cmake-js, taking CMake and Ninja from npm so that a compiler is enough.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { delimiter, dirname } from 'node:path';

const require = createRequire(import.meta.url);

/** `args` go to cmake-js. Returns whether the build succeeded. */
export function buildNative(args = [], env = {}) {
  const tools = [require('cmake-runtime')('cmake'), require('ninja-runtime')('ninja')];
  const { status } = spawnSync(
    process.execPath,
    [require.resolve('cmake-js/bin/cmake-js'), 'build', '--log-level=warn', ...args],
    {
      stdio: ['ignore', process.stderr, process.stderr],
      env: {
        CMAKE_BUILD_PARALLEL_LEVEL: String(availableParallelism()),
        ...process.env,
        ...env,
        PATH: [...tools.map(dirname), process.env.PATH].join(delimiter),
      },
    },
  );
  return status === 0;
}
