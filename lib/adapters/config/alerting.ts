// The part of a config that every long-running command has: the alerter's options and its sinks.
import { readSettings } from '../../alerts/settings.js';
import type { AlerterOptions, Sink } from '../../alerts/types.js';
import { mismatch, naming } from '../../core/errors.js';
import { oneOf } from '../../core/options.js';
import { SECOND } from '../../time/duration.js';
import { urlOption } from '../http/options.js';
import { type AlertmanagerOptions, alertmanager } from '../sinks/alertmanager.js';
import { type WebhookOptions, webhook } from '../sinks/webhook.js';
import type { Environment } from './file.js';
import { givenServer, serverSettings } from './servers.js';

type Config = Readonly<Record<string, unknown>>;

const ALERTER_KEYS = ['step', 'timeZone', 'holidays', 'maxSeries', 'expireAfter', 'rules'] as const;

/** The keys of a config that this module reads. */
export const ALERTING_KEYS = [...ALERTER_KEYS, 'alertmanager', 'webhook', 'externalUrl'] as const;

const RULE_DURATIONS = [
  'for',
  'resolveAfter',
  'groupWithin',
  'silence',
  'expireAfter',
  'newNormalAfter',
];

export function checkKeys(config: Config, known: readonly string[]): void {
  const stray = Object.keys(config).find((key) => !known.includes(key));
  if (stray !== undefined) throw mismatch('INVALID_OPTION', 'unknown setting', oneOf(known), stray);
}

/** A bare number is milliseconds, which nobody means by `step: 60`. */
export function checkUnits(settings: Config, keys: readonly string[]): void {
  for (const key of keys) {
    const value = settings[key];
    if (typeof value !== 'number' || !(value > 0 && value < SECOND)) continue;
    const expected = `a duration with its unit, such as '${value}s' or '${value}m'`;
    throw mismatch('INVALID_OPTION', key, expected, value);
  }
}

/** The alerter's options in a config, checked. */
export function readAlerterOptions(
  config: Config,
): Pick<AlerterOptions, (typeof ALERTER_KEYS)[number]> {
  const given = ALERTER_KEYS.filter((key) => config[key] !== undefined);
  const options = Object.fromEntries(given.map((key) => [key, config[key]]));
  checkUnits(config, ['step', 'expireAfter']);
  readSettings(options);
  for (const [index, rule] of ((config.rules ?? []) as Config[]).entries()) {
    naming(`rules[${index}]`, () => {
      checkUnits(rule, RULE_DURATIONS);
      checkUnits((rule.limit ?? {}) as Config, ['within']);
    });
  }
  return options;
}

export function readExternalUrl({ externalUrl }: Config): string | undefined {
  return externalUrl === undefined
    ? undefined
    : urlOption.read(externalUrl as string, 'externalUrl');
}

/**
 * The sinks under `alertmanager` and `webhook`. Each key takes a URL, the options of that sink, or
 * a list of either. They send nothing until an alerter starts them.
 */
export function readSinks(
  config: Config,
  environment: Environment,
  defaults: Pick<AlertmanagerOptions, 'holdFor'> = {},
): Sink[] {
  const externalUrl = readExternalUrl(config);
  const makers: Record<string, (settings: object) => Sink> = {
    alertmanager: (settings) =>
      alertmanager({ externalUrl, ...defaults, ...settings } as AlertmanagerOptions),
    webhook: (settings) => webhook({ externalUrl, ...settings } as WebhookOptions),
  };
  return Object.entries(makers).flatMap(([key, make]) => {
    const entries = [givenServer(config, key, environment) ?? []].flat();
    return entries.map((entry, index) =>
      naming(entries.length > 1 ? `${key} ${index + 1}` : key, () =>
        make(serverSettings(key, entry, environment)),
      ),
    );
  });
}
