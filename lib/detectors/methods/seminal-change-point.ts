import { integer, real } from '../../core/options.js';
import { applyFences, boxplotFences } from '../../math/fences.js';
import { centred, typicalStep } from '../../math/resolution.js';
import { wholeCycles } from '../../math/seasons.js';
import { quantiles } from '../../math/statistics.js';
import { windowLineErrors } from '../../math/windows.js';
import { changeAt } from '../engine/findings.js';
import { eventsOfRuns } from '../engine/runs.js';
import { defineMethod } from '../method.js';

/**
 * Under noise the gains are about exponential, and pass 18 times their median as rarely as a fence
 * of 10. Changes stretch the box more than they raise the median, so the fence shrinks to match.
 */
function usualFence(gains: Float64Array): number {
  const [first, middle, third] = quantiles(gains, [0.25, 0.5, 0.75]);
  return Math.min(Math.max((18 * middle - third) / (third - first) || 10, 1.5), 10);
}

/**
 * A run of flags is one event, at its peak. A faint step can give two weaker events, a quarter of a
 * window to each side. Changes must be several windows apart, or they widen the fences themselves.
 */
export const seminalChangePoint = defineMethod({
  name: 'seminal-change-point',
  summary: 'Places where two straight lines fit a window far better than one.',
  source: 'Guralnik and Srivastava 1999',
  kind: 'change-point',
  options: {
    window: integer({
      min: 4,
      max: 10_000_000,
      help: 'Points in the window, half on each side of a change.',
      automatic: 'whole cycles of the season on each side, or 40',
    }),
    fence: real({
      above: 0,
      max: 1e6,
      automatic: 'from 1.5 to 10, by the shape of the gains',
      help: 'Distance of the limits from the quartiles of the gain, in interquartile ranges.',
    }),
  },
  minLength: ({ window = 0 }) => Math.max(24, window + 4),
  pointCost: ({ window }, length) => 120 + (window ? 0 : 2e7 / Math.max(length, 4000)),
  batch({ columns: [series] }, options, context) {
    const { length } = series;
    // A change raises the gain for a whole window, which must leave the upper quartile alone.
    const window =
      options.window ?? 2 * wholeCycles(series, 20, Math.max(3, Math.floor(length / 12)));
    const half = window >> 1;
    const { values, noise } = centred(series);
    const whole = windowLineErrors(values, window);
    context.progress.report(0.4);
    const halves = windowLineErrors(values, half);
    context.progress.report(0.8);
    const gains = values.fill(Number.NaN);
    for (let j = 0; j < whole.length; j++) {
      gains[j + half] = whole[j] / window - (halves[j] + halves[j + window - half]) / (2 * half);
    }
    // Squared errors cancel, on a slope, to about this much.
    const rounding = (noise + 1e-7 * window * typicalStep(series)) ** 2;
    const fence = options.fence ?? usualFence(gains);
    const found = applyFences(gains, boxplotFences(gains, fence, { noise: rounding }));
    const events = eventsOfRuns(found, 'change-point').map(({ peak, score }) =>
      changeAt(peak, score),
    );
    return { ...found, events, chosen: { window, fence } };
  },
});
