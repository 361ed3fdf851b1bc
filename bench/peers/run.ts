// Usage: npm run bench:peers -- [NAME…] [--json FILE]. A name is that of a job or of a peer.

import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { runCase } from '../case.js';
import { exhaustiveRace } from '../cases/c-amdats.js';
import {
  describeMachine,
  machineLine,
  matches,
  type Result,
  raceResult,
  resultLine,
} from '../results.js';
import { sampleInTurn, samplerOf } from '../timing.js';
import { matches as augurs } from './augurs.js';
import { matches as batch } from './batch.js';
import { matches as files } from './files.js';
import { matches as forecasting } from './forecasting.js';
import { install, NotInstalled } from './install.js';
import { type Accuracy, accuracyLine, type Match } from './match.js';
import { matches as forest } from './random-cut-forest.js';
import { openSession } from './session.js';
import { matches as streaming } from './streaming.js';

/** With fewer turns, a busy second on the host moves a ratio by a quarter. */
const ROUNDS = 9;

type Outcome = Result & {
  peer?: string;
  version?: string;
  threads?: number;
  agreement?: string;
  accuracy?: Accuracy[];
};

async function play({
  name,
  peer,
  target,
  threads = 1,
  rounds = ROUNDS,
  pointsPerCall = { ours: 1, theirs: 1 },
  prepare,
}: Match): Promise<Outcome> {
  install(peer.registry, peer.package);
  const { values, call, check, score } = prepare();
  const { version, answer, sample, close } = await openSession(peer, values, threads);
  try {
    const agreement = await check?.(answer);
    const accuracy = await score?.(answer);
    const [ours, theirs] = await sampleInTurn([await samplerOf(call), sample], rounds);
    const seconds = [ours / pointsPerCall.ours, theirs / pointsPerCall.theirs];
    const result = raceResult(name, ['oddbeat', peer.label], seconds, target);
    return { ...result, peer: peer.label, version, threads, agreement, accuracy };
  } finally {
    close();
  }
}

async function attempt(match: Match): Promise<Outcome> {
  try {
    return await play(match);
  } catch (error) {
    const { label } = match.peer;
    const absent = error instanceof NotInstalled;
    if (!absent) process.exitCode = 1;
    const fate = absent ? `${label} could not be installed` : `FAILED beside ${label}`;
    return { name: match.name, peer: label, omitted: `${fate}: ${(error as Error).message}` };
  }
}

const { values: flags, positionals: words } = parseArgs({
  options: { json: { type: 'string' } },
  allowPositionals: true,
});
const turns: (() => Promise<Outcome>)[] = [
  ...streaming,
  ...forest,
  ...batch,
  ...forecasting,
  ...files,
  ...augurs,
]
  .filter(({ name, peer }) => matches(`${name} ${peer.label}`, words))
  .map((match) => () => attempt(match));
if (matches(exhaustiveRace.name, words)) turns.push(async () => (await runCase(exhaustiveRace))[0]);
if (turns.length === 0) {
  console.error(`No job or peer has ${words.join(' or ')} in its name.`);
  process.exit(2);
}

const machine = describeMachine();
const results: Outcome[] = [];
console.log(machineLine(machine));
for (const turn of turns) {
  const outcome = await turn();
  console.log(resultLine(outcome));
  if (outcome.agreement) console.log(`  ${outcome.peer} ${outcome.version}: ${outcome.agreement}`);
  for (const accuracy of outcome.accuracy ?? []) {
    console.log(`  ${accuracyLine(accuracy, `${outcome.peer} ${outcome.version}`)}`);
  }
  results.push(outcome);
  if (flags.json) writeFileSync(flags.json, JSON.stringify({ machine, results }, null, 2));
}
