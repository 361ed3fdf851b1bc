import { real } from '../../../core/options.js';
import { defineMethod } from '../../method.js';
import { detectWhole } from './batch/detect.js';
import { thresholdFor } from './findings.js';
import { ColumnsScanner, seriesScanner } from './stream/scanner.js';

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
  },
  seesGaps: true,
  isJoint: () => true,
  minLength: () => 8,
  pointCost: (_, length) => 3000 + 4 * Math.min(length, 8192),
  batch: (observations, { sensitivity }, context) =>
    detectWhole(observations, thresholdFor(sensitivity), context),
  scanner: ({ sensitivity }, { names, backend }) =>
    names
      ? new ColumnsScanner(names, thresholdFor(sensitivity), backend)
      : seriesScanner(thresholdFor(sensitivity), backend),
});
