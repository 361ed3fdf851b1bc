import { expect, test } from 'vitest';
import { CATALOG } from '../../lib/detectors/catalog.js';
import { describeMethod } from '../support/method-suite.js';

const profiles = Object.values(
  import.meta.glob('./profiles/*.ts', { eager: true, import: 'profiles' }),
).flat();

test('every method of the catalog has a profile', () => {
  const covered = new Set(profiles.map(({ options }) => options.method));
  expect([...covered].sort()).toEqual(CATALOG.map(({ name }) => name).sort());
});

for (const profile of profiles) describeMethod(profile);
