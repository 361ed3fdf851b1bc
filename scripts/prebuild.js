// Usage: npm run prebuilds -- [TARGET…]
// Cross-compiles the binaries of a release with Zig's clang, on Linux or macOS.
import { existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { prebuild } from './native/prebuild.js';
import { isFresh, isPortable } from './native/stamps.js';
import { binaryPath, TARGETS } from './native/targets.js';
import { run } from './run.js';

const ZIG_VERSION = '0.14.1';
const SYSTEM_NAMES = { linux: 'Linux', win32: 'Windows', darwin: 'Darwin' };

/** The one that ZIG names, or else the one that PyPI ships. */
function findZig() {
  if (process.env.ZIG) return process.env.ZIG;
  const folder = resolve('.cache', `zig-${ZIG_VERSION}`);
  if (!existsSync(folder)) {
    run('python3', [
      '-m',
      'pip',
      'install',
      '--quiet',
      '--target',
      folder,
      `ziglang==${ZIG_VERSION}`,
    ]);
  }
  return resolve(folder, 'ziglang', 'zig');
}

/** Windows links against a list of what node.exe exports. */
function nodeImportLibrary(zig, folder) {
  const { def_paths } = createRequire(import.meta.url)('node-api-headers');
  const library = resolve(folder, 'node.lib');
  mkdirSync(folder, { recursive: true });
  run(zig, ['dlltool', '-m', 'i386:x86-64', '-d', def_paths.node_api_def, '-l', library]);
  return library;
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TARGETS);
for (const name of names) {
  const target = TARGETS[name];
  if (!target) throw new Error(`The targets are ${Object.keys(TARGETS).join(', ')}, not ${name}.`);
  if (isFresh(binaryPath(target)) && isPortable(binaryPath(target))) continue;

  const zig = findZig();
  const folder = `.cache/prebuild/${name}`;
  const definitions = {
    CMAKE_SYSTEM_NAME: SYSTEM_NAMES[target.platform],
    CMAKE_CXX_COMPILER: [zig, 'c++', '-target', target.triple].join(';'),
    // Zig adds debug information unless it is told not to.
    CMAKE_CXX_FLAGS_RELEASE: '-O3 -DNDEBUG -g0',
    CMAKE_SHARED_LINKER_FLAGS: '-s',
    // CMake files a DLL with the programs, where prebuildify would not look.
    CMAKE_RUNTIME_OUTPUT_DIRECTORY: resolve(folder, 'build', 'Release'),
    ODDBEAT_WERROR: 'ON',
    ...(target.platform === 'win32' && { ODDBEAT_NODE_LIBRARY: nodeImportLibrary(zig, folder) }),
  };
  console.error(`Building ${name}`);
  const args = Object.entries(definitions).map(([key, value]) => `--CD${key}=${value}`);
  await prebuild(target, folder, args);
}
