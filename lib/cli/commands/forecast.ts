import { Command } from 'commander';
import { type BacktestOptions, backtest } from '../../api/backtest.js';
import { type FitOptions, fit, type PredictionOptions } from '../../api/forecast.js';
import type { MultivariateInput } from '../../core/series.js';
import { checkWritable, isSameFile, writeAtomically } from '../../io/atomic.js';
import { flagName } from '../../io/options.js';
import type { Table, TableSeries } from '../../io/table.js';
import { backtestOptions } from '../../models/forecasting/backtest.js';
import { bandOptions } from '../../models/forecasting/bands.js';
import { horizonOption } from '../../models/forecasting/model.js';
import {
  allFamilies,
  findFamily,
  selectModel,
  sharedOptions,
  targetOption,
} from '../../models/select.js';
import { onEachSeries, resultsAsJson, successes } from '../each-series.js';
import {
  addCallFlags,
  addExamples,
  addFlags,
  addVariantFlags,
  callOptions,
  flagSyntax,
  readFlags,
  readVariantFlags,
  usageError,
} from '../flags.js';
import {
  describeModels,
  type Listing,
  listBacktests,
  listForecasts,
  printForecastCharts,
} from '../forecasts.js';
import { checkFutureTimes, splitFuture } from '../future-rows.js';
import { addInputFlags, FILE_HELP, inputOptions, readInput } from '../input.js';
import { note, print, printJson, printTable } from '../output.js';
import { isTerminal } from '../progress.js';
import { addReportFlag, seriesContent, writeReport } from '../report.js';
import { csvCell } from '../text.js';

const USUAL_HORIZON = 12;
const reachSpecs = { horizon: { ...horizonOption, default: USUAL_HORIZON }, ...bandOptions };
const { train, step, refitEvery } = backtestOptions;
const planSpecs = { train, step, refitEvery };

function printListing({ headings, rows }: Listing, asCsv: boolean): Promise<void> {
  if (rows.length === 0) return Promise.resolve();
  if (!asCsv) return printTable(headings, rows);
  const used = [...headings.keys()].filter((at) => rows.some((row) => row[at] !== undefined));
  return print(
    [headings, ...rows].map((row) => `${used.map((at) => csvCell(row[at] ?? '')).join(',')}\n`),
  );
}

async function runBacktest(table: Table, command: Command, options: FitOptions): Promise<void> {
  const flags = command.opts();
  const plan = { horizon: USUAL_HORIZON, ...readFlags(command, { ...reachSpecs, ...planSpecs }) };
  const results = await onEachSeries(table, 'backtesting', (series, onProgress) =>
    backtest(series, { ...options, ...plan, onProgress } as BacktestOptions),
  );
  const shown = successes(results);
  if (flags.json) return printJson(resultsAsJson(results));
  await printListing(listBacktests(table, shown, options.target), flags.csv);
}

async function runForecast(table: Table, command: Command, options: FitOptions): Promise<void> {
  const flags = command.opts();
  const { horizon, ...outlook }: PredictionOptions & { horizon?: number } = readFlags(
    command,
    reachSpecs,
  );
  if (flags.saveModel !== undefined && table.series.length > 1) {
    throw usageError(`--save-model takes one series, and the file has ${table.series.length}`);
  }
  const pasts = new Map<TableSeries, MultivariateInput | undefined>();
  const results = await onEachSeries(table, 'fitting', async (series, onProgress) => {
    const split = options.regressors && splitFuture(series, options.target, options.regressors);
    const model = await fit(split?.past ?? series, { ...options, onProgress });
    if (flags.saveModel !== undefined) writeAtomically(flags.saveModel, model.snapshot());
    const prefix = series.key === undefined ? '' : `${series.key}: `;
    for (const line of describeModels(model)) note(`${prefix}${line}`);
    const found = model.forecast(horizon ?? split?.steps ?? USUAL_HORIZON, {
      ...outlook,
      future: split?.future,
    });
    if (split) checkFutureTimes(split, found.times);
    pasts.set(series, split?.past);
    return { ...found, params: model.params, warnings: model.warnings };
  });
  const shown = successes(results).map(({ series, found }) => ({
    series: { ...series, ...pasts.get(series) } as TableSeries,
    found,
  }));
  const contents = shown.map(({ series, found }) => ({
    ...seriesContent(table, series),
    forecast: found,
  }));
  await writeReport(command, contents, table);
  if (flags.json) return printJson(resultsAsJson(results));
  const charted = flags.chart && !flags.csv && isTerminal(process.stdout);
  if (charted) await printForecastCharts(table, shown, options.timeZone);
  await printListing(listForecasts(table, shown, options.timeZone), flags.csv);
}

/** Refuses a wrong command line before a long file is read. */
function checkFlags(command: Command, file: string | undefined): void {
  const flags = command.opts();
  readFlags(command, reachSpecs);
  const [stray] = Object.keys(readFlags(command, planSpecs));
  if (stray && !flags.backtest) throw usageError(`${flagName(stray)} needs --backtest`);
  const [extra] = ['levels', 'quantiles'].filter((name) => flags[name] !== undefined);
  if (extra && flags.backtest) throw usageError(`Choose one of --${extra} and --backtest`);
  if (flags.json && flags.csv) throw usageError('Choose one of --json and --csv');
  if (flags.backtest && flags.report) throw usageError('Choose one of --report and --backtest');
  if (flags.saveModel === undefined) return;
  if (flags.backtest) throw usageError('Choose one of --save-model and --backtest');
  if (file !== undefined && isSameFile(file, flags.saveModel)) {
    throw usageError('--save-model names the input file');
  }
  checkWritable(flags.saveModel);
}

async function run(file: string | undefined, command: Command): Promise<void> {
  const flags = command.opts();
  const family = findFamily(flags.model);
  const chosen = {
    model: family.name,
    ...readVariantFlags(command, family),
    ...readFlags(command, sharedOptions),
  };
  selectModel(chosen);
  checkFlags(command, file);
  const call = callOptions(command);
  const table = await readInput(command, file);
  const { timeKind, value } = table.layout;
  const timeZone = timeKind === 'date' ? inputOptions(command).timeZone : undefined;
  const named = value.find((name) => name.toLowerCase() === flags.target?.toLowerCase());
  const match = value.includes(flags.target) ? flags.target : named;
  // The only column needs no naming, and has no name in the series.
  const target = match !== undefined && value.length === 1 ? undefined : (match ?? flags.target);
  const options = { ...chosen, ...call, target, timeZone } as FitOptions;
  await (flags.backtest ? runBacktest : runForecast)(table, command, options);
}

/** The flags of each model. Models that share theirs share a line. */
function modelHelp(): string {
  const groups = new Map<string, string[]>();
  for (const { name, options } of allFamilies()) {
    const flags = Object.entries(options).map(([option, spec]) => flagSyntax(option, spec));
    const lines = flags.join(', ').replace(/(.{1,74})(?:, |$)/g, '    $1\n');
    groups.set(lines, [...(groups.get(lines) ?? []), name]);
  }
  const entries = [...groups].map(
    ([lines, names]) => names.join(', ').replace(/(.{1,76})(?:, |$)/g, '  $1\n') + lines,
  );
  return `\nModels, and their flags:\n${entries.join('').trimEnd()}`;
}

export function forecastCommand(): Command {
  const command = new Command('forecast')
    .summary('Forecasts the series in a file.')
    .description('Fits a model and prints its forecasts with an interval, or tries it on the past.')
    .argument('[file]', FILE_HELP)
    .option('-m, --model <name>', 'One of the models below.', 'auto');
  addFlags(command, { ...reachSpecs, target: targetOption, ...sharedOptions })
    .option('--csv', 'Prints CSV with every digit.')
    .option('--no-chart', 'Leaves out the chart that a terminal gets.')
    .option('--save-model <file>', 'Saves the fitted model, for restoreModel or --forecaster.')
    .option('--backtest', 'Prints the errors of forecasts from past origins.')
    .action((file: string | undefined) => run(file, command));
  addFlags(command, planSpecs, { group: 'With --backtest:' });
  addVariantFlags(addInputFlags(addCallFlags(addReportFlag(command))), allFamilies());
  return addExamples(command.addHelpText('after', modelHelp), [
    'oddbeat forecast sales.csv --horizon 24',
    'oddbeat forecast disk.csv --bounds 0,100 --quantiles 0.5,0.9',
    'oddbeat forecast sales.csv --target units --regressors price --holidays 2026-12-25',
    'oddbeat forecast sales.csv --model sarima --order 0,1,1 --seasonal-order 0,1,1',
    'oddbeat forecast prices.csv --model var --target close --csv',
    'oddbeat forecast sales.csv --backtest --horizon 1',
  ]);
}
