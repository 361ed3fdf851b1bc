// Bundles the program behind `oddbeat bench`, with its libraries, so that users install none.
import { build } from 'rolldown';
import { licencesOf } from './licences.js';

const BUNDLED = ['benchmark', 'lodash', 'platform'];

const plugin = {
  name: 'bench',
  resolveId: (id) => (id === 'oddbeat' ? { id: './index.js', external: true } : null),
  // Benchmark.js loads the other two in a way that no bundler can follow.
  transform(code, id) {
    if (!/node_modules.benchmark.benchmark\.js$/.test(id)) return null;
    const table = "var bundled = { lodash: require('lodash'), platform: require('platform') };";
    return `${table}\n${code.replace('freeRequire(id)', 'bundled[id]')}`;
  },
};

export async function buildBench() {
  await build({
    input: 'bench/installed.ts',
    platform: 'node',
    plugins: [plugin],
    output: { file: 'dist/esm/bench.js', minify: true, postBanner: licencesOf(BUNDLED) },
  });
}
