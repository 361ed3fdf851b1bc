// Records which sources each binary in prebuilds/ was built from.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { digest, filesIn } from '../digest.js';

const STAMPS = 'prebuilds/stamps.json';

export function sourceDigest() {
  return digest(['CMakeLists.txt', ...filesIn('native', /\.[ch]pp$/)]);
}

function readStamps() {
  return existsSync(STAMPS) ? JSON.parse(readFileSync(STAMPS, 'utf8')) : {};
}

/** `portable` tells a release build from one that only suits the machine that made it. */
export function stamp(binary, sources, portable) {
  const stamps = { ...readStamps(), [binary]: { sources, binary: digest([binary]), portable } };
  writeFileSync(STAMPS, `${JSON.stringify(stamps, null, 2)}\n`);
}

export function isFresh(binary) {
  const known = readStamps()[binary];
  return (
    existsSync(binary) && known?.sources === sourceDigest() && known.binary === digest([binary])
  );
}

export function isPortable(binary) {
  return readStamps()[binary]?.portable === true;
}

export function presentBinaries() {
  return filesIn('prebuilds', /\.node$/);
}
