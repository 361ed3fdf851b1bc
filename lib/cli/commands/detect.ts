import { Command } from 'commander';
import { type DetectOptions, detect } from '../../api/detect.js';
import type { Detection } from '../../core/detection.js';
import { OddbeatError } from '../../core/errors.js';
import { mapConcurrently } from '../../core/task.js';
import { allMethods, findMethod, selectMethod } from '../../detectors/select.js';
import type { Table, TableSeries } from '../../io/table.js';
import { type Outcome, printCharts, printEvents } from '../events.js';
import {
  addCallFlags,
  addExamples,
  addVariantFlags,
  callOptions,
  readVariantFlags,
} from '../flags.js';
import { addInputFlags, inputOptions, readInput } from '../input.js';
import { EXIT } from '../lifetime.js';
import { note, printJson } from '../output.js';
import { isTerminal, withProgress } from '../progress.js';
import { addReportFlag, seriesContent, writeReport } from '../report.js';
import { countOf } from '../text.js';

const SERIES_IN_FLIGHT = 16;
const WARNINGS_OF_A_KIND = 5;
/** Failures that are one series' own, and so must not cost the others their results. */
const SERIES_FAULTS = ['TOO_SHORT', 'INVALID_INPUT', 'FIT_FAILED'];

interface Failure {
  series: TableSeries;
  error: OddbeatError;
}

function detectEach(table: Table, options: DetectOptions): Promise<(Outcome | Failure)[]> {
  return withProgress('detecting', (report) => {
    let done = 0;
    return mapConcurrently(table.series, SERIES_IN_FLIGHT, async (series) => {
      const share = (series.rows?.length ?? table.length) / table.length;
      let counted = 0;
      const onProgress = (fraction: number): void => {
        done += (fraction - counted) * share;
        counted = fraction;
        report(Math.min(done, 1));
      };
      try {
        return { series, found: await detect(series, { ...options, onProgress }) };
      } catch (error) {
        const own = error instanceof OddbeatError && SERIES_FAULTS.includes(error.code);
        if (!own || series.key === undefined) throw error;
        return { series, error };
      } finally {
        onProgress(1);
      }
    });
  });
}

/** A fleet can have thousands of warnings of one kind. The first few tell as much. */
function printNotes(results: readonly (Outcome | Failure)[]): void {
  const counts = new Map<string, number>();
  for (const result of results) {
    const { key } = result.series;
    const subject = key === undefined ? '' : `key ${JSON.stringify(key)}: `;
    if ('error' in result) note(`error: ${subject}${result.error.message}`);
    else
      for (const { code, message } of result.found.warnings) {
        const count = (counts.get(code) ?? 0) + 1;
        counts.set(code, count);
        if (count <= WARNINGS_OF_A_KIND) note(`warning: ${subject}${message}`);
      }
  }
  for (const [code, count] of counts) {
    if (count > WARNINGS_OF_A_KIND)
      note(`warning: ${count - WARNINGS_OF_A_KIND} more of the kind ${code}. --json has them all.`);
  }
}

function toJson(results: readonly (Outcome | Failure)[]): Detection | object[] {
  const [first] = results;
  if (first.series.key === undefined && 'found' in first) return first.found;
  return results.map((result) => ({
    key: result.series.key,
    rows: result.series.rows,
    ...('found' in result
      ? result.found
      : { error: { code: result.error.code, message: result.error.message } }),
  }));
}

async function run(file: string | undefined, command: Command): Promise<void> {
  const flags = command.opts();
  const method = findMethod(flags.method);
  const chosen = { method: method.name, ...readVariantFlags(command, method) };
  // A wrong option should not have to wait for a long file.
  selectMethod(chosen);
  const { timeZone } = inputOptions(command);
  const call = callOptions(command);
  const table = await readInput(command, file);
  const zone = table.layout.timeKind === 'date' ? timeZone : undefined;
  const results = await detectEach(table, { ...chosen, ...call, timeZone: zone } as DetectOptions);

  printNotes(results);
  const outcomes = results.filter((result) => 'found' in result);
  const count = outcomes.reduce((sum, { found }) => sum + found.events.length, 0);
  if (outcomes.length < results.length) process.exitCode = EXIT.failed;
  else if (flags.failOnEvents && count > 0) process.exitCode = EXIT.events;
  const contents = outcomes.map(({ series, found }) => ({
    ...seriesContent(table, series),
    detection: found,
    labels: series.labels,
  }));
  await writeReport(command, contents, table);
  if (flags.json) return printJson(toJson(results));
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
    .argument('[file]', 'CSV, TSV, JSON, JSON lines or Prometheus JSON. Default: standard input.')
    .option('-m, --method <name>', 'One of those that `oddbeat methods` lists.', 'auto')
    .option('--no-chart', 'Leaves out the chart that a terminal gets.')
    .option('--fail-on-events', 'Exits with 3 if there is an event.')
    .action((file: string | undefined) => run(file, command));
  addVariantFlags(addInputFlags(addCallFlags(addReportFlag(command))), allMethods());
  return addExamples(command, [
    'oddbeat detect cpu.csv',
    'oddbeat detect cpu.csv --method pewma --sigmas 4',
    'oddbeat detect fleet.csv --key host --value load --json',
    'zcat sales.csv.gz | oddbeat detect --date-order dmy --time-zone Europe/Berlin',
  ]);
}
