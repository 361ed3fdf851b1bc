// Usage: npm run bench -- [NAME…] [--all] [--list] [--json FILE]
import { readdirSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { type Case, runCase } from './case.js';
import { describeMachine, machineLine, matches, type Result, resultLine } from './results.js';

/** These take minutes, so they run only by name or under --all. */
const SLOW = [
  'growth:',
  'first release:',
  'read 10 million rows',
  'long life',
  'kafka:',
  'training:',
];

const { values: flags, positionals: words } = parseArgs({
  options: { all: { type: 'boolean' }, list: { type: 'boolean' }, json: { type: 'string' } },
  allowPositionals: true,
});

async function chooseCases(): Promise<Case[]> {
  const cases: Case[] = [];
  const withSlow = flags.all || flags.list || words.length > 0;
  for (const file of readdirSync(new URL('cases', import.meta.url))) {
    cases.push(...(await import(`./cases/${file}`)).cases);
  }
  return cases.filter(({ name }) => matches(name, words) && (withSlow || !matches(name, SLOW)));
}

/** One case that fails costs the others nothing. */
async function attempt(entry: Case): Promise<Result[]> {
  try {
    return await runCase(entry);
  } catch (error) {
    process.exitCode = 1;
    return [{ name: entry.name, omitted: `FAILED: ${(error as Error).message}` }];
  }
}

const cases = await chooseCases();
if (cases.length === 0) {
  console.error(`No case has ${words.join(' or ')} in its name. --list shows them all.`);
  process.exitCode = 2;
} else if (flags.list) {
  for (const { name } of cases) console.log(name);
} else {
  const machine = describeMachine();
  const results: Result[] = [];
  console.log(machineLine(machine));
  for (const entry of cases) {
    const found = await attempt(entry);
    for (const result of found) console.log(resultLine(result));
    results.push(...found);
    if (flags.json) writeFileSync(flags.json, JSON.stringify({ machine, results }, null, 2));
  }
}
