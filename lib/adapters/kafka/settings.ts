import type { Listeners, Settings } from '../../alerts/settings.js';
import { alerterOptions, readSettings, savedSettings } from '../../alerts/settings.js';
import { mismatch, OddbeatError } from '../../core/errors.js';
import { choice, isRecord, type OptionSpec, option, readOptions } from '../../core/options.js';
import { DAY, durationOption, MINUTE, SECOND } from '../../time/duration.js';
import { required, secretMismatch } from '../http/options.js';
import type { StreamOptions } from './types.js';

/** The settings of librdkafka that exactly-once rests on, or that an option stands for. */
const OWN_CLIENT_SETTINGS = [
  ...['bootstrap.servers', 'metadata.broker.list', 'group.id', 'transactional.id'],
  ...['enable.auto.commit', 'auto.offset.reset', 'isolation.level', 'enable.partition.eof'],
  ...['enable.idempotence', 'acks', 'partition.assignment.strategy', 'rebalance_cb', 'event_cb'],
];

function nameOption(help: string, automatic?: string): OptionSpec<string, string | undefined> {
  const isName = (value: unknown): value is string =>
    typeof value === 'string' && /^[\w.-]{1,200}$/.test(value);
  const described = automatic === undefined ? { help } : { help, automatic };
  return option('text', 'a name of letters, digits and . _ -', isName, described);
}

function isBrokers(value: unknown): value is string | readonly string[] {
  const all = [value].flat();
  return all.length > 0 && all.every((one) => typeof one === 'string' && /^[^@]+$/.test(one));
}

/** Its errors quote no value, as one may be a password. */
const clientOption: OptionSpec<Readonly<Record<string, unknown>>> = {
  kind: 'json',
  help: '',
  expected: 'settings of librdkafka, such as { "security.protocol": "ssl" }',
  default: {},
  read(value: unknown, subject: string): Readonly<Record<string, unknown>> {
    if (!isRecord(value)) throw secretMismatch(subject, this.expected);
    const given = Object.entries(value).filter(([, setting]) => setting !== undefined);
    for (const [name, setting] of given) {
      if (OWN_CLIENT_SETTINGS.includes(name)) {
        throw new OddbeatError('INVALID_OPTION', `${subject}: oddbeat sets ${name} itself`);
      }
      if (typeof setting === 'object') {
        throw secretMismatch(`${subject}: ${name}`, 'text, a number or a boolean');
      }
    }
    return Object.fromEntries(given);
  },
};

/** The options that are also flags of `oddbeat stream`. */
export const streamSpecs = {
  brokers: option('text', 'host:port, or a list of them', isBrokers, {
    help: 'The brokers as host:port, with commas between them.',
  }),
  groupId: nameOption('The consumer group. Its workers share the input.'),
  input: nameOption('The topic of observations.'),
  output: nameOption('The topic of notices.'),
  stateTopic: nameOption('The compacted topic of what was learned.', 'GROUP-state'),
  deadLetterTopic: nameOption('The topic of unreadable messages.', 'GROUP-dead-letters'),
  from: choice(['earliest', 'latest'], { default: 'earliest', help: 'Where a new group starts.' }),
  delay: { ...alerterOptions.delay, automatic: '30s, or half a shorter step' },
  idleAfter: durationOption({
    min: 100,
    max: 365 * DAY,
    automatic: 'a step, and at least 1m',
    help: 'How long a partition must have no message before its time goes on by itself.',
  }),
  saveEvery: durationOption({
    min: 100,
    max: DAY,
    automatic: '5m',
    help: 'The time between checkpoints while there is no notice.',
  }),
  maxSeries: {
    ...alerterOptions.maxSeries,
    default: 100_000,
    help: 'The most series in each partition.',
  },
};

type Decode = NonNullable<StreamOptions['decode']>;

const { clock: _, ...sharedSpecs } = alerterOptions;
const specs = {
  ...sharedSpecs,
  ...streamSpecs,
  client: clientOption,
  decode: option('json', 'a function', (value): value is Decode => typeof value === 'function', {
    help: '',
  }),
};

export interface StreamSettings extends Listeners {
  readonly brokers: string;
  readonly groupId: string;
  readonly input: string;
  readonly output: string;
  readonly stateTopic: string;
  readonly deadLetterTopic: string;
  readonly from: 'earliest' | 'latest';
  readonly idleAfter: number;
  readonly saveEvery: number;
  readonly client: Readonly<Record<string, unknown>>;
  readonly decode: Decode | undefined;
  /** The options of each partition's alerter. */
  readonly alerter: Omit<Settings, keyof Listeners>;
}

export function readStreamSettings(given: unknown): StreamSettings {
  const read = readOptions('a stream', specs, given);
  const { step, expireAfter, maxSeries, rules, backend } = read;
  const [brokers, groupId, input, output] = (
    ['brokers', 'groupId', 'input', 'output'] as const
  ).map((name) => String(required(read[name], `option ${name}`, specs[name].expected)));
  const { stateTopic = `${groupId}-state`, deadLetterTopic = `${groupId}-dead-letters` } = read;
  const topics = [input, output, stateTopic, deadLetterTopic];
  if (new Set(topics).size < topics.length) {
    const subject = 'options input, output, stateTopic and deadLetterTopic';
    throw mismatch('INVALID_OPTION', subject, 'four different topics', topics);
  }
  // All are spelt out, since a restored alerter would keep its saved value for any that is not.
  const alerter = readSettings({
    ...{ step, expireAfter, maxSeries, rules, backend, clock: 'data' },
    delay: read.delay ?? Math.min(30 * SECOND, step / 2),
    timeZone: read.timeZone ?? 'UTC',
    holidays: read.holidays ?? [],
  });
  const { from, client, decode, onNotice, onWarning, sinks = [] } = read;
  return {
    ...{ brokers, groupId, input, output, stateTopic, deadLetterTopic },
    ...{ from, client, decode, onNotice, onWarning, sinks },
    idleAfter: read.idleAfter ?? Math.max(step, MINUTE),
    saveEvery: read.saveEvery ?? 5 * MINUTE,
    alerter: { ...savedSettings(alerter), backend: alerter.backend },
  };
}
