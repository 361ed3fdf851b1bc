// Finds the events in twenty years of the S&P 500, from the npm package vega-datasets.
import { spawnSync } from 'node:child_process';
import { backend } from 'oddbeat';

const FILE = 'node_modules/vega-datasets/data/sp500-2000.csv';
const args = ['detect', FILE, '--value', 'close', ...process.argv.slice(2)];

const { name, simd } = backend();
console.log(`Kernels: ${name === 'native' ? `native, ${simd}` : 'TypeScript fallback'}`);
console.log(`$ oddbeat ${args.join(' ')}\n`);
const { status } = spawnSync(process.execPath, ['dist/esm/cli.js', ...args], { stdio: 'inherit' });
process.exitCode = status ?? 1;
