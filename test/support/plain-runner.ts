// The part of Vitest that the kernel tests use, for emulated machines on which Vitest cannot start.
import { format } from 'node:util';
import {
  chai,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from '@vitest/expect';
import { loadAddon } from '../../lib/kernels/native.js';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);
export const { expect } = chai;
globalThis[GLOBAL_EXPECT] = expect;
setState({ assertionCalls: 0 }, expect);

const tests = [];
const titles = [];

function withEach(declare) {
  const each = (cases) => (title, body) => {
    for (const item of cases) {
      const args = Array.isArray(item) ? item : [item];
      declare(format(title, ...args).slice(0, 100), () => body(...args));
    }
  };
  return Object.assign(declare, { each });
}

export const describe = withEach((title, body) => {
  titles.push(title);
  body();
  titles.pop();
});

export const test = withEach((title, body) => {
  tests.push({ title: [...titles, title].join(' > '), body });
});

export async function runAll() {
  let failed = 0;
  for (const { title, body } of tests) {
    try {
      await body();
    } catch (error) {
      failed++;
      console.log(`FAIL ${title}\n  ${error.message}`);
    }
  }
  const sets = Object.keys(loadAddon()).join(', ');
  console.log(`${tests.length - failed} passed, ${failed} failed on ${sets}`);
  process.exitCode = failed > 0 ? 1 : 0;
}
