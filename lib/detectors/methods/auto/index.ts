import { warn } from '../../../core/context.js';
import { mismatch, OddbeatError } from '../../../core/errors.js';
import { integer, real } from '../../../core/options.js';
import { columnLabel, countPresent } from '../../../core/series.js';
import { recycling } from '../../../kernels/current.js';
import { checkTrain, trainInSteps } from '../../../models/forecasting/train-rows.js';
import { wallTimes } from '../../../time/calendar.js';
import { holidaysOption } from '../../../time/holidays.js';
import { timeZoneOption } from '../../../time/zone.js';
import { effectSizeOptions } from '../../effect-size.js';
import { defineMethod, type Observations } from '../../method.js';
import { detectWhole } from './batch/detect.js';
import { thresholdFor } from './scores.js';
import { openScanner } from './stream/open.js';

const FEWEST_VALUES = 8;

function checkTrainingRows({ columns, names }: Observations, train: number): void {
  columns.forEach((values, index) => {
    const present = countPresent(values.subarray(0, train));
    if (present >= FEWEST_VALUES) return;
    const subject = `${names ? `${columnLabel(names[index])}, ` : ''}training rows`;
    throw mismatch('TOO_SHORT', subject, `at least ${FEWEST_VALUES} values`, present);
  });
}

export const auto = defineMethod({
  name: 'auto',
  summary:
    'Spikes, unusual shapes, level shifts, changes of spread and stuck values, with no tuning.',
  source: 'oddbeat, with the matrix profile of Yeh and others 2016',
  options: {
    sensitivity: real({
      min: 0,
      max: 1,
      default: 0.5,
      help: 'Higher finds fainter incidents, and raises more false alarms.',
    }),
    ...effectSizeOptions,
    train: integer({
      min: FEWEST_VALUES,
      max: 100_000_000,
      help: 'Leading rows that are known to be normal. A lasting departure from them stays flagged.',
    }),
    timeZone: timeZoneOption,
    holidays: holidaysOption,
  },
  seesGaps: true,
  isJoint: () => true,
  minLength: () => FEWEST_VALUES,
  pointCost: () => 6000,
  batch(observations, options, context) {
    const { columns, times, timeline, timeZone } = observations;
    const { length } = columns[0];
    const { train = 0, sensitivity, ...size } = trainInSteps(options, timeline);
    checkTrain(train, length);
    if (train > 0) checkTrainingRows(observations, train);
    const walls = wallTimes({ length, positions: undefined }, times, timeZone);
    if (observations.holidays && !walls)
      warn(context, 'HOLIDAYS_IGNORED', 'The times are not dates, so the holidays have no effect.');
    const settings = { ...size, train, threshold: thresholdFor(sensitivity) };
    return recycling(() => detectWhole(observations, walls, settings, context));
  },
  scanner({ train, sensitivity, ...options }, { names, backend }) {
    if (train !== undefined) {
      throw new OddbeatError('INVALID_OPTION', 'auto takes train only in a batch call');
    }
    const settings = { ...options, threshold: thresholdFor(sensitivity), backend };
    return openScanner(settings, names);
  },
});
