import { integer, real } from '../../core/options.js';
import { applyFences, boxplotFences } from '../../math/fences.js';
import { centred } from '../../math/resolution.js';
import { wholeCycles } from '../../math/seasons.js';
import { windowMeans } from '../../math/windows.js';
import { defineMethod } from '../method.js';

/**
 * A row is flagged when its distances from both means are outside their boxplot fences, so a spike
 * is flagged and a shift of level is not. Within one `window` of either end, the one mean that
 * exists decides. An incident longer than `window` becomes the level.
 */
export const adaptiveNormalization = defineMethod({
  name: 'adaptive-normalization',
  summary: 'Points far from both the moving mean before them and the one after.',
  source: 'Ogasawara and others 2010',
  options: {
    window: integer({
      min: 2,
      max: 10_000_000,
      help: 'Points in each moving mean.',
      automatic: 'whole cycles of the season, or 30',
    }),
    fence: real({
      above: 0,
      max: 1e6,
      default: 3,
      help: 'Distance of the limits from the quartiles, in interquartile ranges.',
    }),
  },
  minLength: ({ window = 0 }) => Math.max(12, 2 * window),
  pointCost: ({ window }, length) => 100 + (window ? 0 : 2e7 / Math.max(length, 4000)),
  batch({ columns: [series] }, options, context) {
    const { length } = series;
    const window = options.window ?? wholeCycles(series, 30, Math.floor(length / 3));
    const { values, noise } = centred(series);
    const means = windowMeans(values, window);
    // Entry j of each belongs to the window from j: to its last point, and to its first.
    const [forward, backward] = [window - 1, 0].map((offset, side) => {
      const distances = new Float64Array(means.length);
      for (let j = 0; j < means.length; j++) distances[j] = values[j + offset] - means[j];
      context.progress.report((side + 1) / 3);
      return applyFences(distances, boxplotFences(distances, options.fence, { noise }));
    });

    const scores = new Float64Array(length);
    const flags = new Uint8Array(length);
    scores.set(backward.scores.subarray(0, window));
    flags.set(backward.flags.subarray(0, window));
    scores.set(forward.scores.subarray(1), window);
    flags.set(forward.flags.subarray(1), window);
    for (let t = window; t < length - window; t++) {
      scores[t] = Math.min(scores[t], backward.scores[t]);
      flags[t] &= backward.flags[t];
    }
    return { scores, flags, chosen: { window } };
  },
});
