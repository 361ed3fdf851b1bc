// The build leaves most of the library unread until it is called: see scripts/parts/.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { ENTRY_POINTS } from '../scripts/entry-points.js';

const require = createRequire(import.meta.url);

test.each([
  ['import', "await import('oddbeat')"],
  ['require', "require('oddbeat')"],
])('after %s, a part is read when it is first called', (_, load) => {
  const program = `(async () => {
    const parts = () => Object.keys(require.cache).flatMap((file) =>
      /(?:part-|cjs.)(forecasting|repair|streams|batch|methods|analysis|evaluation)\\b/.exec(file)?.[1] ?? []);
    const { repairSync } = ${load};
    const before = parts();
    const { values } = repairSync([1, 2, 3, 4, NaN, 6, 7, 8, 9]);
    console.log(JSON.stringify([before, parts().sort(), repairSync.name, Math.round(values[4])]));
  })()`;
  const output = execFileSync(process.execPath, ['-e', program]);
  expect(JSON.parse(String(output))).toEqual([[], ['analysis', 'repair'], 'repairSync', 5]);
});

// The internal names that chunks share differ between the formats, so none can slip into both.
test.each(ENTRY_POINTS)('$bundle exports the same in both formats', async ({ bundle }) => {
  const imported = Object.keys(await import(`../dist/esm/${bundle}.js`));
  expect(Object.keys(require(`../dist/cjs/${bundle}.js`)).sort()).toEqual(imported.sort());
});
