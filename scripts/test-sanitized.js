// Runs the kernel tests and the fuzzers on an addon built with AddressSanitizer and UBSan. Needs GCC.
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { cmakeBuild } from './native/cmake.js';
import { run } from './run.js';

const folder = resolve('.cache/sanitized');
cmakeBuild([`--out=${folder}/build`, '--CDODDBEAT_SANITIZE=ON']);

// Node is not built with the sanitizer, whose runtime must be loaded first, with what it intercepts.
const runtimes = ['libasan.so', 'libstdc++.so'].map((library) =>
  execFileSync('g++', [`-print-file-name=${library}`], { encoding: 'utf8' }).trim(),
);
const suites = process.argv.length > 2 ? process.argv.slice(2) : ['test/kernels', 'test/fuzz'];
run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', '--project', 'unit', ...suites], {
  ODDBEAT_PREBUILD: folder,
  ODDBEAT_TEST_PRELOAD: runtimes.join(' '),
});
