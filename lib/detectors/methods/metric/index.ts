import { defineMethod } from '../../method.js';
import { metricOptions } from './options.js';
import { MetricScanner } from './scanner.js';

export const metric = defineMethod({
  name: 'metric',
  summary: 'Incidents in a live metric, judged by the time of day and week. Made for paging.',
  source: 'oddbeat, with the CUSUM test of Page 1954 and the block maxima of Gumbel 1958',
  options: metricOptions,
  seesGaps: true,
  minLength: () => 16,
  pointCost: () => 200,
  scanner: (options, { backend }) => new MetricScanner(options, backend),
});
