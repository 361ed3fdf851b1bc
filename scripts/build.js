// Usage: node scripts/build.js [js] [types] [native] [--allow-fallback]
// With no part named it builds all three. The addon is built only if its sources have changed.
import { parseArgs } from 'node:util';
import { buildJavaScript } from './build-js.js';
import { buildTypes } from './build-types.js';
import { prebuild } from './native/prebuild.js';
import { isFresh } from './native/stamps.js';
import { binaryPath, hostTarget } from './native/targets.js';

const { values, positionals } = parseArgs({
  options: { 'allow-fallback': { type: 'boolean' } },
  allowPositionals: true,
});
const wanted = (part) => positionals.length === 0 || positionals.includes(part);

if (wanted('js')) await buildJavaScript();
if (wanted('types')) buildTypes();
if (wanted('native') && !isFresh(binaryPath(hostTarget()))) {
  try {
    await prebuild(hostTarget(), '.', []);
  } catch (error) {
    if (!values['allow-fallback']) throw error;
    console.error('The native addon could not be built, so oddbeat will use its slower fallback.');
  }
}
