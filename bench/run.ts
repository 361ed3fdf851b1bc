// Usage: npm run bench -- [NAME…] [--json FILE]
import { readdirSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { backend } from 'oddbeat';
import type { Case, Figure, Race } from './case.js';
import { formatSeconds, timeInTurn } from './timing.js';

const NAME_WIDTH = 58;

async function runRace(race: Race): Promise<object> {
  const { fast, slow } = await race.prepare();
  const [fastSeconds, slowSeconds] = await timeInTurn([fast, slow]);
  const [fastLabel, slowLabel] = race.labels ?? ['native', 'fallback'];
  const ratio = slowSeconds / fastSeconds;
  const verdict =
    race.target && `target ${race.target}× ${ratio >= race.target ? 'met' : 'MISSED'}`;
  const cells = [
    race.name.padEnd(NAME_WIDTH),
    `${fastLabel} ${formatSeconds(fastSeconds)}`.padEnd(17),
    `${slowLabel} ${formatSeconds(slowSeconds)}`.padEnd(19),
    `${ratio.toFixed(1)}×`.padStart(7),
    verdict ?? '',
  ];
  console.log(cells.join(' '));
  return { name: race.name, [fastLabel]: fastSeconds, [slowLabel]: slowSeconds, ratio };
}

function printFigure({ name, value, unit, atMost, atLeast }: Figure): void {
  const met = value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity);
  const bound = atMost === undefined ? atLeast && `at least ${atLeast}` : `at most ${atMost}`;
  const shown = `${Number(value.toPrecision(3)).toLocaleString('en-US')} ${unit}`;
  const verdict = bound ? `target ${bound} ${met ? 'met' : 'MISSED'}` : '';
  console.log(`${name.padEnd(NAME_WIDTH)} ${shown.padEnd(45)} ${verdict}`);
}

const { values, positionals } = parseArgs({
  options: { json: { type: 'string' } },
  allowPositionals: true,
});
const cases: Case[] = [];
for (const file of readdirSync(new URL('cases', import.meta.url))) {
  cases.push(...(await import(`./cases/${file}`)).cases);
}
const wanted = (name: string): boolean =>
  positionals.length === 0 ||
  positionals.some((part) => name.toLowerCase().includes(part.toLowerCase()));

const machine = { cpu: cpus()[0]?.model, node: process.version, simd: backend().simd };
console.log(`${machine.cpu}, Node ${machine.node}, ${machine.simd}\n`);
const results: object[] = [];
for (const entry of cases.filter(({ name }) => wanted(name))) {
  if ('prepare' in entry) {
    results.push(await runRace(entry));
  } else {
    const figures = await entry.measure();
    figures.forEach(printFigure);
    results.push(...figures);
  }
}
if (values.json) writeFileSync(values.json, JSON.stringify({ machine, results }, null, 2));
