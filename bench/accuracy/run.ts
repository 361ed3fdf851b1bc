// Usage: npm run accuracy -- [SUITE…]
// Each file in suites/ exports `run`, which prints its measured figures beside the published ones.
import { readdirSync } from 'node:fs';

const suites = readdirSync(new URL('suites', import.meta.url)).map((file) => file.slice(0, -3));
const named = process.argv.slice(2);
const unknown = named.find((name) => !suites.includes(name));
if (unknown) throw new Error(`There is no suite ${unknown}. The suites are ${suites.join(', ')}.`);

for (const suite of named.length > 0 ? named : suites) {
  console.log(`\n# ${suite}`);
  await (await import(`./suites/${suite}.ts`)).run();
}
