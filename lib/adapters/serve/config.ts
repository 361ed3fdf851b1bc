// The settings of `oddbeat serve` and `oddbeat replay`, from a config file or from flags.
import { readSettings } from '../../alerts/settings.js';
import type { AlerterOptions, Sink } from '../../alerts/types.js';
import { mismatch, naming, OddbeatError } from '../../core/errors.js';
import { isRecord, readOptions, takeOptions, text } from '../../core/options.js';
import { DAY, durationOption, HOUR, MINUTE, SECOND } from '../../time/duration.js';
import {
  ALERTING_KEYS,
  checkKeys,
  checkUnits,
  readAlerterOptions,
  readExternalUrl,
  readSinks,
} from '../config/alerting.js';
import { type Environment, withVariables } from '../config/file.js';
import { givenServer, serverSettings } from '../config/servers.js';
import { type Address, readAddress } from '../http/listen.js';
import {
  headersOption,
  required,
  secretMismatch,
  tokenOption,
  urlOption,
} from '../http/options.js';
import { PrometheusClient } from '../prometheus/client.js';
import { type Access, isLoopback } from './access.js';

type Config = Readonly<Record<string, unknown>>;

const SHORTEST_TOKEN = 16;
const MOST_QUERIES = 1000;
/** With a state we come back and resolve our alerts, so they may outlast a stop. */
const HOLD_WITH_STATE = HOUR;

export const pollingSpecs = {
  history: durationOption({
    min: 0,
    max: 3650 * DAY,
    automatic: '21d',
    help: 'How much of the past to learn from.',
  }),
  delay: durationOption({
    min: 0,
    max: DAY,
    automatic: '30s, or half a shorter step',
    help: 'How long to wait for the samples of a step.',
  }),
  downAfter: durationOption({
    min: 0,
    max: DAY,
    automatic: '3 steps, and at most 3m',
    help: 'How long a query must fail before that is an incident.',
  }),
};

export const servingSpecs = {
  listen: text({ default: '127.0.0.1:9464', help: 'The address of the page and of /metrics.' }),
  state: text({ help: 'A file that keeps what was learned over restarts.' }),
  saveEvery: durationOption({
    min: 100,
    max: DAY,
    automatic: '5m',
    help: 'The time between saves.',
  }),
};

const prometheusSpecs = {
  url: urlOption,
  token: tokenOption,
  headers: headersOption,
  timeout: durationOption({ help: '', default: 30 * SECOND, max: HOUR }),
};

const KEYS = [
  ...['prometheus', 'queries', 'token'],
  ...[...ALERTING_KEYS, ...Object.keys(pollingSpecs), ...Object.keys(servingSpecs)],
];

/** What to watch, and how to judge it. */
export interface WatchConfig {
  alerter: AlerterOptions;
  /** PromQL by name. */
  queries: ReadonlyMap<string, string>;
  step: number;
  history: number;
  delay: number;
  downAfter: number;
}

export interface Serving extends Access, Address {
  state: string | undefined;
  saveEvery: number;
  sinks: Sink[];
}

function readQueries(given: unknown = {}): Map<string, string> {
  if (!isRecord(given) || Object.keys(given).length > MOST_QUERIES) {
    const expected = `up to ${MOST_QUERIES} names, each with its PromQL`;
    throw mismatch('INVALID_OPTION', 'queries', expected, given);
  }
  return new Map(
    Object.entries(given).map(([name, query]) => {
      if (!/^[\p{L}_][\p{L}\p{N}_.:-]{0,199}$/u.test(name)) {
        throw mismatch('INVALID_OPTION', 'name of a query', 'letters, digits and _ . : -', name);
      }
      if (typeof query === 'string' && query.trim() !== '') return [name, query.trim()];
      const expected = 'PromQL as text, in quotes if it starts with {';
      throw mismatch('INVALID_OPTION', `query ${name}`, expected, query);
    }),
  );
}

export function readWatch(config: Config): WatchConfig {
  checkKeys(config, KEYS);
  const alerter = readAlerterOptions(config);
  const { step } = readSettings(alerter);
  checkUnits(config, [...Object.keys(pollingSpecs), 'saveEvery']);
  const [polling] = takeOptions(pollingSpecs, config);
  return {
    alerter,
    queries: readQueries(config.queries),
    step,
    history: polling.history ?? 21 * DAY,
    delay: polling.delay ?? Math.min(30 * SECOND, step / 2),
    downAfter: polling.downAfter ?? 3 * Math.min(step, MINUTE),
  };
}

/** The client for the config's Prometheus, once it is known that there is something to ask. */
export function readPrometheus(
  config: Config,
  watch: WatchConfig,
  environment: Environment,
): PrometheusClient {
  const given = givenServer(config, 'prometheus', environment);
  if (given === undefined || watch.queries.size === 0) {
    const missing =
      given === undefined ? 'Name Prometheus with --prometheus URL' : 'Give a --query NAME=PROMQL';
    throw new OddbeatError('INVALID_OPTION', `${missing}, or in the file of --config`);
  }
  if (!Number.isInteger(watch.step)) {
    throw mismatch('INVALID_OPTION', 'option step', 'whole milliseconds', watch.step);
  }
  const counting = watch.alerter.rules?.findIndex(({ aggregate }) => aggregate === 'count') ?? -1;
  if (counting >= 0) {
    const expected = 'another, as a query gives one value for each step (count in its PromQL)';
    throw mismatch('INVALID_OPTION', `rules[${counting}]: option aggregate`, expected, 'count');
  }
  return naming('prometheus', () => {
    const settings = serverSettings('prometheus', given, environment);
    const { url, ...rest } = readOptions('prometheus', prometheusSpecs, settings);
    return new PrometheusClient({ ...rest, url: required(url, 'option url', urlOption.expected) });
  });
}

function readToken(config: Config, environment: Environment): string | undefined {
  const given =
    withVariables(config.token, environment) ?? (environment.ODDBEAT_TOKEN?.trim() || undefined);
  if (given === undefined) return undefined;
  const token = tokenOption.read(given as string, 'token') as string;
  if (token.length < SHORTEST_TOKEN)
    throw secretMismatch('token', `at least ${SHORTEST_TOKEN} characters`);
  return token;
}

export function readServing(config: Config, environment: Environment): Serving {
  const listen = typeof config.listen === 'number' ? String(config.listen) : config.listen;
  const given = withVariables({ listen, state: config.state }, environment) as Config;
  const [settings] = takeOptions(servingSpecs, { ...config, ...given });
  const { host, port } = readAddress(settings.listen);
  const token = readToken(config, environment);
  if (token === undefined && !isLoopback(host)) {
    const message = `Listening on ${host} needs a token, as others could read the page and mute alerts. Set ODDBEAT_TOKEN to at least ${SHORTEST_TOKEN} random characters`;
    throw new OddbeatError('INVALID_OPTION', message);
  }
  const { state, saveEvery = 5 * MINUTE } = settings;
  if (state === '') throw mismatch('INVALID_OPTION', 'option state', 'the path of a file', state);
  const sinks = readSinks(
    config,
    environment,
    state === undefined ? {} : { holdFor: HOLD_WITH_STATE },
  );
  return { host, port, token, externalUrl: readExternalUrl(config), state, saveEvery, sinks };
}
