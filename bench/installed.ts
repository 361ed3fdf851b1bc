// What `oddbeat bench` runs: the races of native against fallback. The build makes one file of it.
// Its one argument is the command's, as JSON.
import { isBackendRace, runCase } from './case.js';
import { cases as auto } from './cases/auto.js';
import { cases as cAmdats } from './cases/c-amdats.js';
import { cases as discord } from './cases/discord.js';
import { cases as ewma } from './cases/ewma.js';
import { cases as forecasting } from './cases/forecasting.js';
import { cases as garch } from './cases/garch.js';
import { cases as knn } from './cases/knn.js';
import { cases as metric } from './cases/metric.js';
import { cases as monitor } from './cases/monitor.js';
import { cases as networks } from './cases/networks.js';
import { cases as pelt } from './cases/pelt.js';
import { cases as repair } from './cases/repair.js';
import { cases as seasons } from './cases/seasons.js';
import { describeMachine, machineLine, matches, type Result, resultLine } from './results.js';

const USAGE_ERROR = 2;
const { names, json, list }: { names: string[]; json?: boolean; list?: boolean } = JSON.parse(
  process.argv[2],
);
const races = [
  auto,
  ewma,
  metric,
  monitor,
  knn,
  garch,
  cAmdats,
  seasons,
  pelt,
  forecasting,
  repair,
  networks,
  discord,
]
  .flat()
  .filter((entry) => isBackendRace(entry) && matches(entry.name, names));

if (races.length === 0) {
  process.exitCode = USAGE_ERROR;
} else if (list) {
  const all = races.map(({ name }) => name);
  console.log(json ? JSON.stringify(all) : all.join('\n'));
} else {
  const machine = describeMachine();
  const results: Result[] = [];
  if (!json) console.log(machineLine(machine));
  for (const race of races) {
    const [result] = await runCase(race);
    if (!json) console.log(resultLine(result));
    results.push(result);
  }
  if (json) console.log(JSON.stringify({ machine, results }));
}
