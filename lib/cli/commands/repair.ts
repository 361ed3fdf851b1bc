import { statSync } from 'node:fs';
import { Command } from 'commander';
import { type DetectOptions, detect } from '../../api/detect.js';
import { type RepairOptions, repair, trainAutoencoder } from '../../api/repair.js';
import { OddbeatError } from '../../core/errors.js';
import { selectMethod } from '../../detectors/select.js';
import { checkWritable, isSameFile, writeAtomically } from '../../io/atomic.js';
import { isPacked } from '../../io/containers.js';
import { rewriteCells } from '../../io/rewrite.js';
import type { Table } from '../../io/table.js';
import type { CallOptions } from '../../jobs/call.js';
import { trainingOptions } from '../../models/autoencoder/options.js';
import {
  autoOptions,
  commonOptions,
  methodOption,
  networkOptions,
  readRepairOptions,
} from '../../repair/options.js';
import { changeLines, roundChanges, summarise, tableChanges } from '../changes.js';
import { onEachSeries, resultsAsJson, successes } from '../each-series.js';
import {
  addCallFlags,
  addExamples,
  addFlags,
  callOptions,
  readFlag,
  readFlags,
  usageError,
} from '../flags.js';
import { addInputFlags, inputName, inputOptions, readBytes, readInput } from '../input.js';
import { note, print, printJson } from '../output.js';
import { withProgress } from '../progress.js';
import { addReportFlag, seriesContent, writeReport } from '../report.js';

const STANDARD = '-';
const gapFlags = { maxGap: commonOptions.maxGap };
const networkFlags = { ...trainingOptions, search: networkOptions.search };

/** The file to write, `-` for standard output, or undefined to write nothing. */
function chooseTarget(file: string | undefined, command: Command): string | undefined {
  const { output, inPlace, json, model, saveModel } = command.opts();
  const input = file === STANDARD ? undefined : file;
  const isSame = (left?: string, right?: string): boolean =>
    left !== undefined && right !== undefined && (left === right || isSameFile(left, right));
  if (isSame(saveModel, input) || isSame(saveModel, output) || isSame(model, output)) {
    throw usageError('The model needs a file of its own');
  }
  if (inPlace) {
    if (input === undefined) throw usageError('--in-place needs the name of a file');
    if (output !== undefined && !isSame(output, input))
      throw usageError('Give --output or --in-place, not both');
    return input;
  }
  if (output === STANDARD && json)
    throw usageError('--json and --output - cannot share standard output');
  if (isSame(output, input)) {
    throw usageError(
      `${output} is the input. Name another file, or add --in-place to overwrite it`,
    );
  }
  return output;
}

/** Checks the options before any long file is read. */
async function readSettings(command: Command): Promise<Record<string, unknown>> {
  const { method, model, saveModel, detector } = command.opts();
  const settings = {
    method: readFlag('method', methodOption, method),
    ...readFlags(command, { ...gapFlags, ...autoOptions, ...networkFlags }),
    ...(model !== undefined && { model: await readBytes(model) }),
  };
  readRepairOptions(settings, detector !== undefined);
  if (detector !== undefined) selectMethod({ method: detector });
  if (saveModel !== undefined && (method !== 'autoencoder' || model !== undefined)) {
    throw usageError('--save-model needs --method autoencoder, and no --model');
  }
  return settings;
}

/** Trains and saves an autoencoder, and gives the settings under which to use it. */
async function saveModel(
  table: Table,
  command: Command,
  call: CallOptions,
): Promise<Record<string, unknown>> {
  const [series] = table.series;
  if (table.series.length > 1 || series.values === undefined) {
    throw usageError('--save-model needs one series in one column. Choose the column with --value');
  }
  const options = { ...readFlags(command, trainingOptions), ...call };
  const model = await withProgress('training', (onProgress) =>
    trainAutoencoder(series, { ...options, onProgress }),
  );
  writeAtomically(command.opts().saveModel, model.snapshot());
  return { model, train: undefined };
}

/** Rows that a logger has added since the file was read would be lost with it. */
function checkUnchanged(path: string, read: Uint8Array): void {
  if (statSync(path).size === read.length) return;
  const message = `${path} has changed since it was read, and was left as it is. Use --output`;
  throw new OddbeatError('IO_FAILED', message);
}

async function run(file: string | undefined, command: Command): Promise<void> {
  const flags = command.opts();
  const target = chooseTarget(file, command);
  const settings = await readSettings(command);
  for (const path of [target, flags.saveModel]) {
    if (path !== undefined && path !== STANDARD) checkWritable(path);
  }
  const reading = inputOptions(command);
  const local = callOptions(command);
  const bytes = await readBytes(file);
  const table = await readInput(command, file, bytes);
  if (target !== undefined && (table.layout.format !== 'csv' || isPacked(bytes))) {
    const message = `${inputName(file)}: only delimited text that is not compressed can be rewritten. Use --json to get the repaired values`;
    throw new OddbeatError('INVALID_FILE', message);
  }
  const timeZone = table.layout.timeKind === 'date' ? reading.timeZone : undefined;
  const call = { ...local, timeZone };
  if (flags.saveModel !== undefined) Object.assign(settings, await saveModel(table, command, call));

  const results = await onEachSeries(table, 'repairing', async (series, onProgress) => {
    const detection =
      flags.detector &&
      (await detect(series, {
        method: flags.detector,
        holidays: settings.holidays,
        ...call,
      } as DetectOptions));
    return repair(series, { ...settings, ...call, detection, onProgress } as RepairOptions);
  });
  const mended = successes(results);
  for (const one of mended) roundChanges(table, one);
  const changes = tableChanges(table, mended);

  // The file comes first: a reader that closes the list early must not cost it.
  if (target !== undefined) {
    const content = await rewriteCells(bytes, changes, reading);
    if (flags.inPlace) checkUnchanged(target, bytes);
    if (target !== STANDARD) writeAtomically(target, content);
    else await new Promise((resolve) => process.stdout.write(content, resolve));
  }
  const contents = mended.map(({ series, found }) => ({
    ...seriesContent(table, series),
    repair: found,
  }));
  await writeReport(command, contents, table);
  const lines = changes.length > 0 ? changeLines(table, changes, timeZone) : [];
  if (flags.json) await printJson(resultsAsJson(results));
  else if (target !== STANDARD) await print(lines);
  else for (const line of lines) note(line.trimEnd());
  if (target === undefined)
    note(`Would change ${summarise(changes)}. Add --output to write a file.`);
  else note(`Changed ${summarise(changes)}${target === STANDARD ? '' : `, and wrote ${target}`}.`);
}

export function repairCommand(): Command {
  const command = new Command('repair')
    .summary('Replaces spikes, dropouts and missing values in a file.')
    .description(
      'Replaces spikes, dropouts written as zeros and missing values, and lists the changes. Every other byte of the file stays as it is. Without --output or --in-place, it only lists.',
    )
    .argument('[file]', 'CSV, TSV or other delimited text. Default: standard input.')
    .option('-o, --output <file>', 'Where to write the repaired file, or - for standard output.')
    .option('--in-place', 'Overwrites the input.')
    .option('-m, --method <name>', 'auto, autoencoder, interpolate, previous or mask.', 'auto')
    .option('--detector <name>', 'Repairs what this method of `oddbeat detect` flags instead.')
    .action((file: string | undefined) => run(file, command));
  addCallFlags(addFlags(addReportFlag(command), { ...gapFlags, ...autoOptions }));
  const group = 'With --method autoencoder:';
  addFlags(command, networkFlags, { group })
    .optionsGroup(group)
    .option('--save-model <file>', 'Saves the trained network.')
    .option('--model <file>', 'Uses a saved network, and does not train.');
  return addExamples(addInputFlags(command), [
    'oddbeat repair load.csv -o clean.csv',
    'oddbeat repair load.csv --in-place --value demand --max-gap 6',
    'oddbeat repair sales.csv -o clean.csv --holidays 2026-12-25,2026-12-26',
    'oddbeat repair load.csv -o clean.csv --detector pewma --method interpolate',
    'oddbeat repair load.csv -o clean.csv --method autoencoder --save-model load.model',
  ]);
}
