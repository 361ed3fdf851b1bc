import { Command, Option } from 'commander';
import {
  type CompareOptions,
  type Comparison,
  compare,
  type LabelledSeries,
} from '../../api/compare.js';
import { OddbeatError } from '../../core/errors.js';
import { oneOf } from '../../core/options.js';
import { findMethod } from '../../detectors/select.js';
import { compareSpecs } from '../../evaluation/compare.js';
import { readContenders } from '../../evaluation/entries.js';
import { setting } from '../../io/options.js';
import { metricColumns } from '../../report/metric-columns.js';
import {
  addCallFlags,
  addExamples,
  addFlags,
  callOptions,
  collect,
  readFlag,
  readFlags,
  usageError,
} from '../flags.js';
import { addInputFlags, inputName, readInput } from '../input.js';
import { EXIT } from '../lifetime.js';
import { note, print, printJson, printTable, printWarnings } from '../output.js';
import { withProgress } from '../progress.js';
import { addReportFlag, writeReport } from '../report.js';
import { countOf } from '../text.js';

/** Reads `ewma` or `ewma:sigmas=4:warmup=20`. Options may be spelt as their flags are. */
function parseMethod(text: string): Record<string, unknown> {
  const [name, ...assignments] = text.trim().split(/:(?=[\w-]+(?:=|:|$))/);
  const { options } = findMethod(name);
  const entries = assignments.map((assignment) => {
    const [spelt, ...value] = assignment.split('=');
    const key = spelt.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
    if (!Object.hasOwn(options, key) || value.length === 0) {
      const names = oneOf(Object.keys(options));
      throw usageError(`${text}: expected ${name}:OPTION=VALUE, where OPTION is ${names}`);
    }
    return [key, readFlag(key, options[key], value.join('='))];
  });
  return { method: name, ...Object.fromEntries(entries) };
}

/** A comma starts another method only before a method's name, as a value may hold commas too. */
function parseMethods(lists: readonly string[]): Record<string, unknown>[] {
  return lists.flatMap((list) => list.split(/,(?=\s*[a-z][\w-]*(?:[:,]|$))/i)).map(parseMethod);
}

async function readLabelled(command: Command, file: string | undefined): Promise<LabelledSeries[]> {
  const { series } = await readInput(command, file);
  return series.map(({ key, labels, ...input }) => {
    if (labels)
      return { ...input, labels, name: inputName(file) + (key === undefined ? '' : `: ${key}`) };
    const message = `${inputName(file)}: Found no column of labels. Name it with ${setting('label')}`;
    throw new OddbeatError('INVALID_FILE', message);
  });
}

async function printComparison(
  { rows, ranking, rankBy }: Comparison,
  withRows: boolean,
): Promise<void> {
  const { headings, cells } = metricColumns(rankBy);
  if (withRows) {
    const lines = rows.map((row) => [row.dataset, row.method, ...cells(row), row.error?.code]);
    await printTable(['data set', 'method', ...headings, 'error'], lines);
    await print('\n');
  }
  const lines = ranking.map((row) => [
    row.rank,
    row.method,
    ...cells(row),
    row.failures || undefined,
  ]);
  await printTable(['rank', 'method', ...headings, 'failed'], lines);
}

async function run(files: readonly string[], command: Command): Promise<void> {
  const flags = command.opts();
  const lists = [...(flags.methods ?? []), ...(flags.method ?? [])];
  const methods = lists.length > 0 ? parseMethods(lists) : undefined;
  // A wrong option should not have to wait for long files.
  readContenders(methods);
  const settings = { ...readFlags(command, compareSpecs), ...callOptions(command) };
  const datasets: LabelledSeries[] = [];
  for (const file of files.length > 0 ? new Set(files) : [undefined]) {
    for (const dataset of await readLabelled(command, file)) datasets.push(dataset);
  }
  const result = await withProgress('comparing', (onProgress) =>
    compare({ ...settings, datasets, methods, onProgress } as CompareOptions),
  );

  printWarnings(result.warnings);
  for (const { dataset, method, error } of result.rows) {
    if (error) note(`warning: ${dataset}: ${method} failed: ${error.message}`);
  }
  const ranked = result.rows.filter(({ tp, fn }) => tp + fn > 0);
  if (ranked.length === 0) {
    note('error: There is nothing to rank: no method ran on a series with a labelled anomaly.');
    process.exitCode = EXIT.failed;
  }
  if (ranked.length > 0) await writeReport(command, [{ comparison: result }]);
  if (flags.json) return printJson(result);
  if (ranked.length === 0) return;
  await printComparison(result, flags.rows === true);
  const left = result.warnings.filter(({ code }) => code === 'NO_ANOMALIES').length;
  const count = datasets.length - result.skipped.length - left;
  note(`Ranked by the mean ${result.rankBy} over ${countOf(count, 'data set')}.`);
}

export function compareCommand(): Command {
  const command = new Command('compare')
    .summary('Ranks methods on files with labelled anomalies.')
    .description(
      'Runs each method on each series of the files, measures it against their column of labels, and ranks the methods.',
    )
    .argument(
      '[files...]',
      'Files that `oddbeat detect` reads, with labels. Default: standard input.',
    )
    .option(
      '-m, --methods <names>',
      'The methods, with commas between or one to a flag. Options follow a colon: ewma:sigmas=4. Default: all.',
      collect,
    )
    // The spelling of `oddbeat detect`.
    .addOption(new Option('--method <names>').argParser(collect).hideHelp())
    .option('--rows', 'Also prints each method on each data set.')
    .action((files: string[]) => run(files, command));
  addFlags(addInputFlags(addCallFlags(addReportFlag(command))), compareSpecs);
  return addExamples(command, [
    'oddbeat compare incidents/*.csv',
    'oddbeat compare cpu.csv -m auto,pewma,pewma:sigmas=4 --tolerance 5',
    'oddbeat compare fleet.csv --key host --label outage --rank-by vusPr --rows',
  ]);
}
