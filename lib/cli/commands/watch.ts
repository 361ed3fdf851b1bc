import { existsSync } from 'node:fs';
import { isDeepStrictEqual, types } from 'node:util';
import { Command } from 'commander';
import { naming } from '../../core/errors.js';
import { choice, integer, isRecord, readOptions } from '../../core/options.js';
import { allMethods, findMethod, isStreaming } from '../../detectors/select.js';
import { checkWritable } from '../../io/atomic.js';
import { flagName, tableSpecs } from '../../io/options.js';
import { backendOption } from '../../kernels/backend.js';
import { monitorOptions } from '../../stream/monitor-options.js';
import { lateOption, readStreamSettings } from '../../stream/settings.js';
import {
  addExamples,
  addFlags,
  addVariantFlags,
  readFlags,
  readVariantFlags,
  usageError,
} from '../flags.js';
import { about, addInputFlags, inputOptions, inputSource, readBytes } from '../input.js';
import { note } from '../output.js';
import { countOf } from '../text.js';
import { WatchSession } from '../watch/session.js';
import { Watcher } from '../watch/watcher.js';

const stateSpecs = {
  saveEveryMs: integer({
    min: 10,
    max: 86_400_000,
    default: 5000,
    help: 'Milliseconds between saves of the state.',
  }),
  replay: choice(['time', 'count', 'none'], {
    default: 'time',
    help: 'How to know the rows that the state has seen: by time, by count, or none are.',
  }),
};
const streamSpecs = { late: lateOption, ...monitorOptions };
const backendSpecs = { backend: backendOption };

async function loadState(path: string, command: Command): Promise<Watcher | undefined> {
  checkWritable(path);
  if (!existsSync(path)) return undefined;
  const bytes = await readBytes(path);
  return naming(path, () => Watcher.restore(bytes, readFlags(command, backendSpecs)));
}

/** Whether a setting says nothing but what the saved one, with its defaults filled in, says. */
function agrees(given: unknown, saved: unknown): boolean {
  if (Array.isArray(given) && Array.isArray(saved)) {
    return given.length === saved.length && given.every((item, i) => agrees(item, saved[i]));
  }
  if (!isRecord(saved) || types.isUint8Array(saved)) return isDeepStrictEqual(given, saved);
  const fields = typeof given === 'string' ? { method: given } : given;
  return isRecord(fields) && Object.keys(fields).every((name) => agrees(fields[name], saved[name]));
}

/** A state keeps its settings, so a flag that differs would be ignored. */
function checkSettings(given: Record<string, unknown>, saved: Record<string, unknown>): void {
  const changed = Object.keys(given).find((name) => !agrees(given[name], saved[name]));
  if (changed === undefined) return;
  const [flag, old] = [flagName(changed), saved[changed]];
  let made = `with ${flag} ${typeof old === 'object' ? JSON.stringify(old) : old}`;
  if (old === undefined) made = `without ${flag}`;
  if (types.isUint8Array(old)) made = `with another ${flag}`;
  throw usageError(`The state was made ${made}. Keep to that, or use another --state`);
}

async function run(file: string | undefined, command: Command): Promise<void> {
  const { state, json = false, method: named } = command.opts();
  const stateFlags = readFlags(command, stateSpecs);
  const [stray] = Object.keys(stateFlags);
  if (stray && state === undefined) throw usageError(`${flagName(stray)} needs --state`);
  const { saveEveryMs, replay } = readOptions('watch', stateSpecs, stateFlags);
  const restored = state === undefined ? undefined : await loadState(state, command);
  const method = findMethod(named ?? restored?.scorer.params.method ?? 'auto');
  const chosen = { method: method.name, ...readVariantFlags(command, method) };
  const given = { ...chosen, ...readFlags(command, streamSpecs) };
  const backend = readFlags(command, backendSpecs);
  if (restored) {
    const { params } = restored.scorer;
    // The zone also tells how to read the input, so it may be given to a state made without one.
    checkSettings('timeZone' in params ? given : { ...given, timeZone: undefined }, params);
    note(`Resuming from ${state} after ${countOf(restored.rows, 'row')}.`);
  } else {
    // A wrong option should not have to wait for the first row.
    readStreamSettings({ ...chosen, ...backend });
  }
  const settings = readOptions('watch', tableSpecs, inputOptions(command));
  const options = { ...given, ...backend };
  const plan = { settings, options, restored, state, saveEveryMs, replay, json };
  await about(file === '-' ? undefined : file, new WatchSession(plan).run(inputSource(file)));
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
