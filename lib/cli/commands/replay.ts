import { Command } from 'commander';
import type { Replay, ReplaySetup } from '../../adapters/replay/replay.js';
import { ChartStore } from '../../adapters/serve/chart-store.js';
import { readPrometheus, readWatch, type WatchConfig } from '../../adapters/serve/config.js';
import { warnOfIdleRules } from '../../adapters/serve/log.js';
import { mismatch } from '../../core/errors.js';
import { readTime } from '../../core/times.js';
import { checkWritable, writeAtomically } from '../../io/atomic.js';
import { formatDuration, MINUTE, parseDuration, WEEK } from '../../time/duration.js';
import { WallClock } from '../../time/zone.js';
import { addWatchFlags, terminalLog as log, readConfig } from '../config-flags.js';
import { addExamples, usageError } from '../flags.js';
import { addInputFlags, readInput } from '../input.js';
import { stopSignal as signal } from '../lifetime.js';
import { note, print, printJson, printTable } from '../output.js';
import { withProgress } from '../progress.js';

/** Buckets for the report's charts, over all series: 256 MiB. */
const CHART_BUDGET = 2 ** 24;

/** What is to be replayed: the times that there are, and the way to run over some of them. */
interface Past {
  watch: WatchConfig;
  first: number | undefined;
  last: number;
  run(setup: ReplaySetup): Promise<Replay>;
}

/** A time, in the config's zone unless it has an offset, or a duration before `last`. */
function readMoment(flag: string, text: string, { last, watch }: Past): number {
  const ago = parseDuration(text);
  if (!Number.isNaN(ago)) return last - ago;
  try {
    const { timeZone } = watch.alerter;
    const isLocal = timeZone !== undefined && !/:\d.*[Z+-]/i.test(text);
    return isLocal ? new WallClock(timeZone).toInstant(readTime(text)) : readTime(text);
  } catch {
    throw mismatch(
      'INVALID_OPTION',
      flag,
      "a time such as '2026-03-01 12:00', or a duration such as '7d'",
      text,
    );
  }
}

async function pastOfPrometheus(config: Record<string, unknown>): Promise<Past> {
  const { replayPrometheus } = await import('../../adapters/replay/replay.js');
  const watch = readWatch(config);
  const source = readPrometheus(config, watch, process.env);
  return {
    watch,
    first: undefined,
    last: Date.now() - watch.delay,
    run: (setup) => replayPrometheus(source, setup),
  };
}

async function pastOfFile(
  file: string,
  config: Record<string, unknown>,
  command: Command,
): Promise<Past> {
  const { replay } = await import('../../adapters/replay/replay.js');
  const { feedRows, timedSeries, usualSpacing } = await import(
    '../../adapters/replay/table-feed.js'
  );
  let watch = readWatch(config);
  if (watch.alerter.timeZone) command.setOptionValue('timeZone', watch.alerter.timeZone);
  const [onlyQuery, another] = watch.queries.keys();
  const series = timedSeries(await readInput(command, file), another ? undefined : onlyQuery);
  warnOfIdleRules(watch.alerter.rules, [...new Set(series.map(({ name }) => name))], log);
  const spacing = usualSpacing(series);
  if (config.step === undefined && spacing > 1.5 * MINUTE) {
    watch = readWatch({ ...config, step: Math.min(WEEK, Math.round(spacing / MINUTE) * MINUTE) });
    note(`The step is ${formatDuration(watch.step)}, as between the rows.`);
  } else if (spacing > 1.5 * watch.step) {
    log.warn(
      `the rows are ${formatDuration(spacing)} apart, so most steps of ${formatDuration(watch.step)} are empty. Set --step`,
    );
  }
  return {
    watch,
    first: series.reduce((least, { times }) => Math.min(least, times[0]), Infinity),
    last: series.reduce((most, { times }) => Math.max(most, times[times.length - 1]), -Infinity),
    run: (setup) => replay(setup, (alerter) => feedRows(alerter, series, setup)),
  };
}

function readSpan(command: Command, past: Past): { from: number; to: number } {
  const given = command.opts();
  const to =
    given.to === undefined ? past.last : Math.min(past.last, readMoment('--to', given.to, past));
  const asked =
    given.from === undefined ? (past.first ?? to - WEEK) : readMoment('--from', given.from, past);
  const from = Math.max(asked, past.first ?? asked);
  if (from > to)
    throw usageError('There is nothing to replay: --from is after --to, or after the last data');
  return { from, to };
}

async function run(file: string | undefined, command: Command): Promise<void> {
  const { json, report, prometheus } = command.opts();
  if (file !== undefined && prometheus !== undefined)
    throw usageError('Give a file or --prometheus, not both');
  if (report !== undefined && !/\.html?$/i.test(report)) {
    throw usageError(`--report: expected a name that ends in .html, received ${report}`);
  }
  if (report !== undefined) checkWritable(report);
  const config = await readConfig(command);
  const past = await (file === undefined
    ? pastOfPrometheus(config)
    : pastOfFile(file, config, command));
  const { watch } = past;
  const { from, to } = readSpan(command, past);
  const charts =
    report === undefined
      ? undefined
      : new ChartStore(watch.step, to - from + watch.step, CHART_BUDGET);
  const result = await withProgress('replaying', (onProgress) =>
    past.run({ watch, from, to, log, signal, onProgress, charts }),
  );

  const cold = result.series - result.warmedUp;
  if (cold > 0)
    log.warn(`${cold} of ${result.series} series have no band, for want of data or by their rule`);
  const { describeReplay, INCIDENT_HEADINGS, incidentRows, replayReport } = await import(
    '../../adapters/replay/report.js'
  );
  const { timeZone } = watch.alerter;
  if (json) await printJson(result);
  else {
    if (result.incidents.length > 0)
      await printTable(INCIDENT_HEADINGS, incidentRows(result, timeZone));
    await print(`${describeReplay(result)}\n`);
  }
  if (!charts) return;
  writeAtomically(report, replayReport(result, charts, timeZone));
  note(`Wrote ${report}.`);
}

export function replayCommand(): Command {
  const command = new Command('replay')
    .summary('Lists the incidents that a config would have raised.')
    .description(
      'Runs a config of `oddbeat serve` over past data, from Prometheus or a file, and lists the incidents that it would have raised. It sends no alert and touches no state.',
    )
    .argument('[file]', 'Past data, or - for standard input. Default: ask Prometheus.')
    .option(
      '--from <time>',
      'A time, or how long before the end. Earlier data is learned from. Default: 7d, or all of a file.',
    )
    .option(
      '--to <time>',
      'A time, or how long before the end. Default: now, or the end of the file.',
    )
    .option('--json', 'Prints the result as JSON.')
    .option('--report <file>', 'Also writes a page with a chart of each incident.')
    .action((file: string | undefined) => run(file, command));
  return addExamples(addInputFlags(addWatchFlags(command)), [
    'oddbeat replay --config oddbeat.yml --from 14d --report replay.html',
    'oddbeat replay metrics.csv --config oddbeat.yml --key service,route',
  ]);
}
