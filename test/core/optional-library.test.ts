import { expect, onTestFinished, test, vi } from 'vitest';
import { installedVersion, loadOptional } from '../../lib/core/optional-library.js';
import manifest from '../../package.json' with { type: 'json' };

const feature = { name: 'The feature', install: 'this that' };
const installed = installedVersion('commander');
const major = Number.parseInt(installed, 10);

function failureOf(library) {
  try {
    return loadOptional({ oldest: '1.0.0', newestMajor: 99, ...library }, feature);
  } catch ({ code, message }) {
    return `${code}: ${message}`;
  }
}

test('a library that is absent or too old is named, with the command that mends it', () => {
  expect(failureOf({ name: 'oddbeat-has-no-such-library' })).toBe(
    'MISSING_DEPENDENCY: The feature needs oddbeat-has-no-such-library, which is not installed. Run: npm install this that',
  );
  expect(failureOf({ name: 'commander', oldest: `${major}.100.0` })).toContain(
    `needs commander ${major}.100.0 or later, but ${installed} is installed`,
  );
});

test('versions are compared as numbers, and one that is newer than any tested warns once', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const library = { name: 'commander', oldest: '9.0.0', newestMajor: major };
  expect(loadOptional(library, feature)).toHaveProperty('Command');
  expect(warn).not.toHaveBeenCalled();
  for (const _ of [1, 2]) loadOptional({ ...library, newestMajor: major - 1 }, feature);
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining(installed), { code: 'ODDBEAT_UNTESTED_VERSION' }],
  ]);
});

test('no optional library has a range, which could block an install', () => {
  expect(manifest).not.toHaveProperty('peerDependencies');
});
