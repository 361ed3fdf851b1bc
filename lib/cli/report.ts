// The flag --report.
import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { OddbeatError } from '../core/errors.js';
import { checkWritable, isSameFile, writeAtomically } from '../io/atomic.js';
import { columnsOf, type Table, type TableSeries } from '../io/table.js';
import type { ReportContent } from '../report/index.js';
import { usageError } from './flags.js';
import { inputOptions } from './input.js';
import { EXIT } from './lifetime.js';
import { note } from './output.js';

export function addReportFlag(command: Command): Command {
  return command
    .option(
      '--report <file>',
      'Also writes a page of charts, or a picture if the name ends in .svg.',
    )
    .hook('preAction', () => checkTarget(command));
}

/** A report that cannot be written should not have to wait for the work. */
function checkTarget(command: Command): void {
  const { report, output, model, saveModel } = command.opts();
  if (report === undefined) return;
  const others = [...command.args, output, model, saveModel].filter(Boolean);
  if (others.some((file) => resolve(file) === resolve(report) || isSameFile(file, report))) {
    throw usageError('The report needs a file of its own');
  }
  // `--report *.csv` would otherwise overwrite the first of them.
  if (!/\.(html?|svg)$/i.test(report)) {
    throw usageError(`--report: expected a name that ends in .html or .svg, received ${report}`);
  }
  checkWritable(report);
}

/** A series of a table as a part of a report, with its columns under their names. */
export function seriesContent(table: Table, series: TableSeries): ReportContent {
  return { name: series.key, input: { columns: columnsOf(table, series), times: series.times } };
}

/** Does nothing without the flag. A report that fails must not cost the results as well. */
export async function writeReport(
  command: Command,
  contents: readonly ReportContent[],
  table?: Table,
): Promise<void> {
  const { report } = command.opts();
  if (report === undefined || contents.length === 0) return;
  const { htmlReport, svgChart } = await import('../report/index.js');
  const files = command.args.filter((file) => file !== '-').map((file) => basename(file));
  const options = {
    title: `oddbeat ${command.name()}${files.length === 1 ? `: ${files[0]}` : ''}`,
    timeKind: table?.layout.timeKind,
    timeZone: inputOptions(command).timeZone,
  };
  try {
    const asPicture = /\.svg$/i.test(report);
    if (asPicture && contents.length > 1) {
      throw usageError(`A picture holds one series, not ${contents.length}. Write an .html report`);
    }
    writeAtomically(
      report,
      asPicture ? svgChart(contents[0], options) : htmlReport(contents, options),
    );
  } catch (error) {
    if (!(error instanceof OddbeatError)) throw error;
    note(`error: --report: ${error.message}`);
    process.exitCode = EXIT.failed;
    return;
  }
  note(`Wrote ${report}.`);
}
