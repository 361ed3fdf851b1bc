import { describeValue, mismatch, naming } from '../core/errors.js';
import {
  flag,
  isRecord,
  type OptionSpec,
  option,
  type ReadOptions,
  readOptions,
  real,
} from '../core/options.js';
import { metric } from '../detectors/methods/metric/index.js';
import { durationOption } from '../time/duration.js';
import { labelsOption } from './labels.js';
import type { Aggregate, Limit, Rule } from './types.js';

const PLAIN_AGGREGATES: readonly unknown[] = ['mean', 'sum', 'count', 'min', 'max', 'last'];

export function isAggregate(value: unknown): value is Aggregate {
  if (PLAIN_AGGREGATES.includes(value)) return true;
  return typeof value === 'string' && /^p\d\d?(\.\d+)?$/.test(value) && Number(value.slice(1)) > 0;
}

function isName(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

function isNameList(value: unknown): value is readonly string[] {
  return Array.isArray(value) && [...value].every(isName);
}

export const matchOption = option('text', "a name, or a pattern such as 'http.*'", isName, {
  help: 'The names that it is for. * stands for any text.',
});

const limitSpecs = {
  above: real({ help: 'The level that the series must stay below.' }),
  below: real({ help: 'The level that the series must stay above.' }),
  within: durationOption({ min: 0, default: 0, help: 'How far ahead to look.' }),
};

export type LimitSettings = ReadOptions<typeof limitSpecs>;

const limitOption: OptionSpec<Limit, LimitSettings | undefined> = {
  kind: 'json',
  expected: "an object with either above or below, such as { above: 0.95, within: '2d' }",
  help: 'A level that the series must not be on course to reach.',
  default: undefined,
  read(value: Limit, subject: string): LimitSettings {
    if (isRecord(value)) {
      const limit = naming(subject, () => readOptions('a limit', limitSpecs, value));
      if ((limit.above === undefined) !== (limit.below === undefined)) return limit;
    }
    throw mismatch('INVALID_OPTION', subject, limitOption.expected, value);
  },
};

const { step: _, type, ...metricSpecs } = metric.options;

const ruleSpecs = {
  match: matchOption,
  labels: labelsOption,
  aggregate: option(
    'text',
    "one of 'mean', 'sum', 'count', 'min', 'max', 'last', or a percentile such as 'p95' or 'p99.9'",
    isAggregate,
    { help: 'What the observations of a bucket come to.' },
  ),
  type: { ...type, default: undefined } as OptionSpec<Rule['type']>,
  ...metricSpecs,
  for: durationOption({ min: 0, help: 'How long a departure must last.' }),
  resolveAfter: durationOption({ min: 0, help: 'How long a series must be back to normal.' }),
  groupBy: option('list', 'a list of label names', isNameList, {
    help: 'The labels whose values the series of one incident share.',
  }),
  groupWithin: durationOption({ min: 0, help: 'How long an incident takes further series.' }),
  silence: durationOption({ help: 'How long a series may have no observation.' }),
  peers: option('text', 'the name of a label', isName, {
    help: 'Compares the series that differ only in this label.',
  }),
  limit: limitOption,
  deviation: flag({ default: true, help: 'Whether a series is compared with its own past.' }),
  expireAfter: durationOption({ help: 'When a series with no observation is forgotten.' }),
};

/** A checked rule, as plain data that can be read again. */
export type RuleSettings = ReadOptions<typeof ruleSpecs> & { match: string };

export function readRule(given: unknown): RuleSettings {
  const { match, ...rule } = readOptions('a rule', ruleSpecs, given);
  if (match === undefined) {
    throw mismatch('INVALID_OPTION', 'option match', matchOption.expected, match);
  }
  if (rule.type === 'counter' && (rule.aggregate ?? 'last') !== 'last') {
    const expected =
      "none for a counter, which is a running total (for increments, leave out type and take 'sum')";
    throw mismatch('INVALID_OPTION', 'option aggregate', expected, rule.aggregate);
  }
  return { match, ...rule };
}

export const rulesOption: OptionSpec<readonly Rule[], readonly RuleSettings[]> = {
  kind: 'json',
  expected: 'a list of rules',
  help: 'The first rule that matches a series applies to it.',
  default: [],
  read(value: readonly Rule[], subject: string): readonly RuleSettings[] {
    if (!Array.isArray(value)) {
      throw mismatch('INVALID_OPTION', subject, rulesOption.expected, value);
    }
    return Array.from(value, (rule: unknown, index) => {
      if (!isRecord(rule)) throw mismatch('INVALID_OPTION', `rules[${index}]`, 'an object', rule);
      const name = isName(rule.match) ? ` (${describeValue(rule.match)})` : '';
      return naming(`rules[${index}]${name}`, () => readRule(rule));
    });
  },
};
