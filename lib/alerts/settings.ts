import type { BackendName, Warning } from '../core/context.js';
import { LIMITS } from '../core/limits.js';
import { callback, choice, integer, option, readOptions } from '../core/options.js';
import { backendOption, resolveBackend } from '../kernels/backend.js';
import { DAY, durationOption, MINUTE, SECOND, WEEK } from '../time/duration.js';
import { type Holiday, holidaysOption } from '../time/holidays.js';
import { timeZoneOption } from '../time/zone.js';
import { type RuleSettings, rulesOption } from './rules.js';
import type { Notice, Sink } from './types.js';

function isSinkList(value: unknown): value is readonly Sink[] {
  return Array.isArray(value) && [...value].every((sink) => typeof sink?.notify === 'function');
}

export const alerterOptions = {
  step: durationOption({ min: 10, max: WEEK, default: MINUTE, help: 'The width of a bucket.' }),
  clock: choice(['wall', 'data'], {
    default: 'wall',
    help: 'Whether a timer closes the buckets, or only advance() does.',
  }),
  delay: durationOption({
    min: 0,
    max: WEEK,
    help: 'How long after its end a bucket still takes observations.',
    automatic: 'none on the data clock, and otherwise 5 seconds or a quarter of a shorter step',
  }),
  timeZone: timeZoneOption,
  holidays: holidaysOption,
  maxSeries: integer({
    min: 1,
    max: LIMITS.keys,
    default: 10_000,
    help: 'The most series to hold.',
  }),
  expireAfter: durationOption({
    help: 'When a series with no observation is forgotten.',
    automatic: '8 days, or 8 steps if that is longer',
  }),
  rules: rulesOption,
  sinks: option('json', 'a list of sinks, each with a method notify', isSinkList, { help: '' }),
  onNotice: callback<Notice>(),
  onWarning: callback<Warning>(),
  backend: backendOption,
};

/** The options that a snapshot keeps, with durations in milliseconds. */
export interface SavedSettings {
  readonly step: number;
  readonly clock: 'wall' | 'data';
  readonly delay: number;
  readonly timeZone: string | undefined;
  readonly holidays: readonly Holiday[] | undefined;
  readonly maxSeries: number;
  readonly expireAfter: number;
  readonly rules: readonly RuleSettings[];
}

export interface Listeners {
  readonly sinks: readonly Sink[];
  readonly onNotice: ((notice: Notice) => void) | undefined;
  readonly onWarning: ((warning: Warning) => void) | undefined;
}

export interface Settings extends SavedSettings, Listeners {
  readonly backend: BackendName;
}

export function readSettings(given: unknown): Settings {
  const read = readOptions('an alerter', alerterOptions, given);
  const { step, clock } = read;
  return {
    ...read,
    delay: read.delay ?? (clock === 'data' ? 0 : Math.min(5 * SECOND, step / 4)),
    // Over a week, so that a weekly job is still known at its next run.
    expireAfter: read.expireAfter ?? 8 * Math.max(DAY, step),
    sinks: read.sinks ?? [],
    backend: resolveBackend(read.backend),
  };
}

export function savedSettings(settings: Settings): SavedSettings {
  const { step, clock, delay, timeZone, holidays, maxSeries, expireAfter, rules } = settings;
  return { step, clock, delay, timeZone, holidays, maxSeries, expireAfter, rules };
}
