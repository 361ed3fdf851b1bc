import { choice, type ReadOptions, real } from '../../../core/options.js';
import { DAY, durationOption } from '../../../time/duration.js';
import { holidaysOption } from '../../../time/holidays.js';
import { timeZoneOption } from '../../../time/zone.js';
import { effectSizeOptions } from '../../effect-size.js';

export const metricOptions = {
  step: durationOption({
    help: 'The time from one point to the next.',
    automatic: 'from the times',
  }),
  type: choice(['gauge', 'counter'], {
    default: 'gauge',
    help: 'A counter is scored by its rate a second, through resets.',
  }),
  ...effectSizeOptions,
  falseAlarmsPerWeek: real({
    min: 1e-6,
    max: 100,
    default: 0.05,
    help: 'How often a healthy series may raise an event.',
  }),
  newNormalAfter: durationOption({
    default: DAY,
    help: 'A change that lasts this long becomes the new normal.',
  }),
  timeZone: timeZoneOption,
  holidays: holidaysOption,
};

export type MetricOptions = ReadOptions<typeof metricOptions>;
