import { SEGMENT_COSTS, segment } from '../../analysis/segmentation.js';
import { warn } from '../../core/context.js';
import { choice, flag, integer, real } from '../../core/options.js';
import { changeAt } from '../engine/findings.js';
import { defineMethod } from '../method.js';

/**
 * It minimises the cost of the segments plus `penalty` for each change. Use `cost: 'linear'` on a
 * series with a trend. A row's score is the cost that a change there saves, over the penalty, and
 * `expected` is the fitted level or line. For the textbook problem, give `penalty` with `noise: 1`
 * and `robust: false`.
 *
 * The search is exact, and `mean` uses the functional pruning of Maidstone, Hocking, Rigaill and
 * Fearnhead (2017). On a long series that drifts smoothly, it may pass some cuts over, with the
 * warning `APPROXIMATE_SEGMENTS`.
 */
export const pelt = defineMethod({
  name: 'pelt',
  summary: 'The best cuts of the whole series into segments of steady level, spread or slope.',
  source: 'Killick, Fearnhead and Eckley 2012',
  kind: 'change-point',
  options: {
    cost: choice(['mean', 'mean-variance', 'linear'], {
      default: 'mean',
      help: 'What stays the same within a segment: the level, level and spread, or a straight line.',
    }),
    penalty: real({
      above: 0,
      max: 1e200,
      help: 'The price of one change, in variances of the noise. Higher finds fewer.',
      automatic: 'from the length and the memory of the noise',
    }),
    noise: real({
      above: 0,
      max: 1e101,
      help: 'The standard deviation of the noise.',
      automatic: 'from the changes between neighbours',
    }),
    minSize: integer({
      min: 1,
      max: 10_000_000,
      help: 'The fewest points in a segment.',
      automatic: '2, 5 or 4, by cost',
    }),
    period: integer({
      min: 1,
      max: 50_000_000,
      help: 'Points in one cycle of a season to take out first; 1 for none.',
      automatic: 'found from the data, unless penalty is given',
    }),
    robust: flag({ default: true, help: 'Ignores spikes of one or two points.' }),
  },
  minLength: ({ cost, minSize }) => Math.max(8, 2 * (minSize ?? SEGMENT_COSTS[cost].minSize)),
  pointCost: ({ cost }) => (cost === 'mean' ? 400 : 2000),
  batch({ columns: [values] }, options, context) {
    const { starts, fitted, gains, isExact, ...chosen } = segment(values, options, context);
    if (!isExact) {
      const message =
        'So many cuts were nearly as good that some were passed over. The changes may be slightly off the best ones.';
      warn(context, 'APPROXIMATE_SEGMENTS', message);
    }
    const scores = gains;
    for (let t = 0; t < scores.length; t++) scores[t] /= chosen.penalty;
    const flags = new Uint8Array(values.length);
    const changes = Array.from(starts.subarray(1));
    for (const start of changes) flags[start] = 1;
    const events = changes.map((start) => changeAt(start, scores[start]));
    return { scores, flags, expected: fitted, events, chosen };
  },
});
