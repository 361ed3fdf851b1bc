import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import prebuildify from 'prebuildify';
import { sourceDigest, stamp } from './stamps.js';
import { binaryPath } from './targets.js';

/** Builds in `<folder>/build`, and moves the binary to its place in prebuilds/. */
export async function prebuild(target, folder, cmakeArgs) {
  const sources = sourceDigest();
  mkdirSync(folder, { recursive: true });
  process.env.ODDBEAT_CMAKE_ARGS = JSON.stringify([
    `--directory=${resolve('.')}`,
    `--out=${resolve(folder, 'build')}`,
    `--arch=${target.arch}`,
    ...(process.env.CI ? ['--CDODDBEAT_WERROR=ON'] : []),
    ...cmakeArgs,
  ]);
  await promisify(prebuildify)({
    ...target,
    name: 'oddbeat',
    napi: true,
    tagLibc: target.libc !== undefined,
    cwd: folder,
    out: '.',
    shell: true,
    nodeGyp: `"${process.execPath}" "${resolve('scripts/native/as-node-gyp.js')}"`,
  });
  stamp(binaryPath(target), sources, target.triple !== undefined);
}
