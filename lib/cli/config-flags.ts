// The flags that stand for settings of a config file, and override them.
import type { Command } from 'commander';
import { readConfigFile } from '../adapters/config/file.js';
import { pollingSpecs } from '../adapters/serve/config.js';
import type { Log } from '../adapters/serve/log.js';
import { alerterOptions } from '../alerts/settings.js';
import { isRecord, type OptionSpecs } from '../core/options.js';
import { addFlags, collect, readFlags, usageError } from './flags.js';
import { about } from './input.js';
import { note } from './output.js';

const { step, timeZone, holidays, maxSeries } = alerterOptions;
const watchSpecs = {
  step: { ...step, default: undefined, automatic: '1m', help: 'The time between values.' },
  history: pollingSpecs.history,
  timeZone,
  holidays,
  maxSeries,
};

export const terminalLog: Log = { info: note, warn: (message) => note(`warning: ${message}`) };

export function addSinkFlags(command: Command): Command {
  return command
    .option('--alertmanager <url>', 'Where to send alerts. Repeat it for each replica.', collect)
    .option('--webhook <url>', 'Where to post each notice as JSON. Repeat it for more.', collect);
}

export function addWatchFlags(command: Command): Command {
  command
    .option('--config <file>', 'Queries, rules and sinks, in YAML or JSON. Flags override it.')
    .option('--prometheus <url>', 'Prometheus, or any server with its query API.')
    .option(
      '--query <name=promql>',
      'A query and the name of its series. Repeat it for more.',
      collect,
    );
  return addFlags(command, watchSpecs);
}

function readQueryFlags(flags: readonly string[]): Record<string, string> {
  const queries = new Map<string, string>();
  for (const flag of flags) {
    // `up==0` and `up{job="api"}` have an = of their own, and no name.
    const [, name, query] = /^\s*([^\s={}()!<>]+)\s*=(?![=~])(.*)$/s.exec(flag) ?? [];
    if (name === undefined) {
      throw usageError(
        `--query: expected NAME=PROMQL, such as 'load=node_load1', received ${flag}`,
      );
    }
    if (queries.has(name)) throw usageError(`--query: the name ${name} is given twice`);
    queries.set(name, query);
  }
  return Object.fromEntries(queries);
}

/** The settings of `--config`, with those of the flags over them. `specs` are the command's own. */
export async function readConfig(
  command: Command,
  specs: OptionSpecs = {},
): Promise<Record<string, unknown>> {
  const { config: path, query, ...flags } = command.opts();
  const config = path === undefined ? {} : await about(path, readConfigFile(path));
  Object.assign(config, readFlags(command, { ...watchSpecs, ...specs }));
  if (query) {
    config.queries = { ...(isRecord(config.queries) && config.queries), ...readQueryFlags(query) };
  }
  for (const key of ['prometheus', 'alertmanager', 'webhook']) {
    // The file's token and headers are for the file's server.
    if (flags[key] !== undefined) config[key] = flags[key];
  }
  return config;
}
