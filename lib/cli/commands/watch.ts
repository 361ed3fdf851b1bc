import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Command } from 'commander';
import { naming } from '../../core/errors.js';
import { choice, readOptions, real } from '../../core/options.js';
import { allMethods, findMethod, isStreaming } from '../../detectors/select.js';
import { flagName, tableSpecs } from '../../io/options.js';
import { ioError } from '../../io/source.js';
import { backendOption } from '../../kernels/backend.js';
import { monitorOptions } from '../../stream/monitor.js';
import { lateOption, readStreamSettings } from '../../stream/settings.js';
import {
  addExamples,
  addFlags,
  addVariantFlags,
  readFlags,
  readVariantFlags,
  usageError,
} from '../flags.js';
import { addInputFlags, inputOptions, inputSource, readBytes } from '../input.js';
import { note } from '../output.js';
import { countOf } from '../text.js';
import { WatchSession } from '../watch/session.js';
import { Watcher } from '../watch/watcher.js';

const stateSpecs = {
  saveEvery: real({
    min: 0.01,
    max: 86_400,
    default: 5,
    help: 'Seconds between saves of the state.',
  }),
  replay: choice(['time', 'count', 'none'], {
    default: 'time',
    help: 'How to know the rows that the state has seen: by time, by count, or none are.',
  }),
};
const streamSpecs = { late: lateOption, ...monitorOptions };
const backendSpecs = { backend: backendOption };

async function loadState(path: string, command: Command): Promise<Watcher | undefined> {
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    throw ioError(`write ${path}`, error);
  }
  if (!existsSync(path)) return undefined;
  const bytes = await readBytes(path);
  return naming(path, () => Watcher.restore(bytes, readFlags(command, backendSpecs)));
}

/** A state keeps its settings, so a flag that differs would be ignored. */
function checkSettings(given: Record<string, unknown>, saved: Record<string, unknown>): void {
  const changed = Object.keys(given).find((name) => !isDeepStrictEqual(given[name], saved[name]));
  if (changed === undefined) return;
  const flag = flagName(changed);
  const made = saved[changed] === undefined ? `without ${flag}` : `with ${flag} ${saved[changed]}`;
  throw usageError(`The state was made ${made}. Keep to that, or use another --state`);
}

async function run(file: string | undefined, command: Command): Promise<void> {
  const { state, json = false, method: named } = command.opts();
  const { saveEvery, replay } = readOptions('watch', stateSpecs, readFlags(command, stateSpecs));
  const restored = state === undefined ? undefined : await loadState(state, command);
  const method = findMethod(named ?? restored?.scorer.params.method ?? 'auto');
  const chosen = { method: method.name, ...readVariantFlags(command, method) };
  const given = { ...chosen, ...readFlags(command, streamSpecs) };
  const backend = readFlags(command, backendSpecs);
  if (restored) {
    checkSettings(given, restored.scorer.params);
    note(`Resuming from ${state} after ${countOf(restored.rows, 'row')}.`);
  } else {
    // A wrong option should not have to wait for the first row.
    readStreamSettings({ ...chosen, ...backend });
  }
  const settings = readOptions('watch', tableSpecs, inputOptions(command));
  const options = { ...given, ...backend };
  const plan = { settings, options, restored, state, saveEveryMs: 1000 * saveEvery, replay, json };
  await new WatchSession(plan).run(inputSource(file));
}

export function watchCommand(): Command {
  const command = new Command('watch')
    .summary('Prints events as lines arrive on standard input.')
    .description(
      'Scores each line of CSV or JSON lines as it arrives, and prints events at once. A bad line is reported and skipped. Each option of the method is a flag too: `oddbeat methods NAME` lists them.',
    )
    .argument('[file]', 'A file or a named pipe. Default: standard input.')
    .option('-m, --method <name>', 'A method that can stream. Default: auto.')
    .option('--json', 'Prints each event as a line of JSON.')
    .option('--state <file>', 'Saves what has been learnt here, and resumes from it.')
    .action((file: string | undefined) => run(file, command));
  addFlags(command, { ...stateSpecs, ...streamSpecs, ...backendSpecs });
  addVariantFlags(addInputFlags(command), allMethods().filter(isStreaming));
  return addExamples(command, [
    'tail -n +1 -f latency.csv | oddbeat watch --state latency.state',
    'collect-metrics | oddbeat watch --key host --value load --method pewma --json',
  ]);
}
