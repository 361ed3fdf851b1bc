// Usage: node scripts/build.js [native] [js] [types]. With no argument it builds all three.
import { buildJavaScript, buildTypes } from './build-js.js';
import { buildNative } from './build-native.js';

const named = process.argv.slice(2);
const wanted = (part) => named.length === 0 || named.includes(part);

if (wanted('js')) await buildJavaScript();
if (wanted('types')) buildTypes();
if (wanted('native') && !buildNative()) throw new Error('The native addon could not be built.');
