import { Command } from 'commander';
import { type DetectOptions, detect } from '../../api/detect.js';
import { allMethods, findMethod, selectMethod } from '../../detectors/select.js';
import { holidaysOption } from '../../time/holidays.js';
import { onEachSeries, resultsAsJson, successes } from '../each-series.js';
import { printCharts, printEvents } from '../events.js';
import {
  addCallFlags,
  addExamples,
  addFlags,
  addVariantFlags,
  callOptions,
  readFlags,
  readVariantFlags,
} from '../flags.js';
import { addInputFlags, FILE_HELP, inputOptions, readInput } from '../input.js';
import { EXIT } from '../lifetime.js';
import { note, printJson } from '../output.js';
import { isTerminal } from '../progress.js';
import { addReportFlag, seriesContent, writeReport } from '../report.js';
import { countOf } from '../text.js';

const calendarSpecs = { holidays: holidaysOption };

async function run(file: string | undefined, command: Command): Promise<void> {
  const flags = command.opts();
  const method = findMethod(flags.method);
  const chosen = { method: method.name, ...readVariantFlags(command, method) };
  // A wrong option should not have to wait for a long file.
  selectMethod(chosen);
  const { timeZone } = inputOptions(command);
  const call = { ...callOptions(command), ...readFlags(command, calendarSpecs) };
  const table = await readInput(command, file);
  const zone = table.layout.timeKind === 'date' ? timeZone : undefined;
  const results = await onEachSeries(table, 'detecting', (series, onProgress) =>
    detect(series, { ...chosen, ...call, timeZone: zone, onProgress } as DetectOptions),
  );

  const outcomes = successes(results);
  const count = outcomes.reduce((sum, { found }) => sum + found.events.length, 0);
  if (flags.failOnEvents && count > 0) process.exitCode ??= EXIT.events;
  const contents = outcomes.map(({ series, found }) => ({
    ...seriesContent(table, series),
    detection: found,
    labels: series.labels,
  }));
  await writeReport(command, contents, table);
  if (flags.json) return printJson(resultsAsJson(results));
  if (flags.chart && isTerminal(process.stdout)) await printCharts(table, outcomes, zone);
  if (count > 0) await printEvents(table, outcomes, zone);
  if (outcomes.length > 0)
    note(`${method.name} found ${count > 0 ? countOf(count, 'event') : 'no events'}.`);
}

export function detectCommand(): Command {
  const command = new Command('detect')
    .summary('Finds anomalies and change points in a file.')
    .description(
      'Finds anomalies, change points and bursts of volatility. Each option of the method is a flag too: `oddbeat methods NAME` lists them.',
    )
    .argument('[file]', FILE_HELP)
    .option('-m, --method <name>', 'One of those that `oddbeat methods` lists.', 'auto')
    .option('--no-chart', 'Leaves out the chart that a terminal gets.')
    .option('--fail-on-events', 'Exits with 3 if there is an event.')
    .action((file: string | undefined) => run(file, command));
  addFlags(command, calendarSpecs);
  addVariantFlags(addInputFlags(addCallFlags(addReportFlag(command))), allMethods());
  return addExamples(command, [
    'oddbeat detect cpu.csv',
    'oddbeat detect cpu.csv --method pewma --sigmas 4',
    'oddbeat detect sales.csv --holidays 2026-12-25,2026-12-26 --direction down',
    'oddbeat detect sensors.csv --train 400',
    'oddbeat detect fleet.csv --key host --value load --json',
    'zcat sales.csv.gz | oddbeat detect --date-order dmy --time-zone Europe/Berlin',
  ]);
}
