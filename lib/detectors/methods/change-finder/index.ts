import type { Context } from '../../../core/context.js';
import { mismatch } from '../../../core/errors.js';
import { choice, integer, type ReadOptions, real } from '../../../core/options.js';
import { autoregressionErrors } from '../../../math/autoregression.js';
import { applyFences, boxplotFences } from '../../../math/fences.js';
import { periodOf } from '../../../math/period.js';
import { centred, typicalStep } from '../../../math/resolution.js';
import { lineResiduals, windowMeans } from '../../../math/windows.js';
import { changeAt } from '../../engine/findings.js';
import { eventsOfRuns } from '../../engine/runs.js';
import { scanWhole } from '../../engine/scan.js';
import { refuseUnused } from '../../engine/unused-options.js';
import { defineMethod, type Findings } from '../../method.js';
import { forecastErrors } from './forecast-errors.js';
import { sdarScanner } from './sdar.js';

const HIGHEST_ORDER = 24;
const SDAR_ORDER = 3;

const options = {
  model: choice(['sdar', 'line', 'ar', 'arima', 'ets'], {
    default: 'sdar',
    help: 'What predicts the values. Only sdar, a discounted autoregression, can stream.',
  }),
  window: integer({ min: 2, max: 1000, default: 5, help: 'Points in each moving mean of errors.' }),
  order: integer({
    min: 1,
    max: 100,
    help: 'For ar and sdar: how many past values predict the next.',
    automatic: 'by BIC for ar, 3 for sdar',
  }),
  fence: real({
    above: 0,
    max: 1e6,
    help: 'For all but sdar: distance of the limit from the upper quartile, in interquartile ranges.',
    automatic: '3 for line, otherwise 5',
  }),
  warmup: integer({
    min: 10,
    max: 1_000_000,
    default: 50,
    help: 'For sdar: points to learn from before any is scored.',
  }),
  decay: real({ min: 0.5, below: 1, default: 0.99, help: 'For sdar: weight of the past.' }),
  sigmas: real({
    above: 0,
    max: 1e6,
    default: 4.5,
    help: 'For sdar: the score, in standard deviations, above which a point is flagged.',
  }),
};

type Settings = ReadOptions<typeof options>;

function pointCost({ model, window, order }: Settings): number {
  if (model === 'sdar') return 100 + 2 * window + 2 * (order ?? SDAR_ORDER) ** 2;
  if (model === 'arima' || model === 'ets') return 5e4;
  return model === 'line' ? 150 : 150 + 8 * (order ?? HIGHEST_ORDER);
}

/** The size of the model's error at each of the last values; it may have none for the first few. */
function lossesOf(
  values: Float64Array,
  { model, order }: Settings,
  isFirstStage: boolean,
  context: Context,
): Float64Array {
  if (model === 'line') return lineResiduals(values).map((error) => error * error);
  // Squares have so long a tail that no fence suits both stages.
  if (model === 'ets') {
    const period = (isFirstStage && periodOf(values)) || 1;
    return forecastErrors(values, { model, period }, context).map(Math.abs);
  }
  if (model === 'arima') {
    // A search would undo the moving mean with a filter that rings long after each error.
    const form = {
      model: 'sarima',
      period: 1,
      order: isFirstStage ? undefined : [1, 0, 0],
    } as const;
    return forecastErrors(values, form, context).map(Math.abs);
  }
  const highest = Math.min(HIGHEST_ORDER, Math.floor(values.length / 10));
  return autoregressionErrors(values, order, highest, context.progress).map(Math.abs);
}

function findInTwoStages(series: Float64Array, settings: Settings, context: Context): Findings {
  const { length } = series;
  const { window } = settings;
  const isLine = settings.model === 'line';
  const fence = settings.fence ?? (isLine ? 3 : 5);
  const { values, noise } = centred(series);
  const stage = (from: number, input: Float64Array): Float64Array =>
    context.progress.stage(from, from + 0.45, () => lossesOf(input, settings, from === 0, context));
  const losses = stage(0, values).subarray(isLine ? 1 : 0);
  const changes = windowMeans(stage(0.45, windowMeans(losses, window)), window);

  const rounding = noise + (isLine ? 1e-6 : 1e-3) * typicalStep(series);
  const [outliers, candidates] = [losses, changes].map((sizes, later) => {
    const limits = { upperOnly: true, noise: isLine ? rounding ** (later ? 4 : 2) : rounding };
    return applyFences(sizes, boxplotFences(sizes, fence, limits));
  });
  const scores = new Float64Array(length).fill(Number.NaN);
  const flags = new Uint8Array(length);
  scores.set(outliers.scores, length - losses.length);
  flags.set(outliers.flags, length - losses.length);
  // The published form, with a line, names the point before the last that went into a mean.
  const offset = length - changes.length - (isLine ? 1 : 0);
  candidates.scores.forEach((score, j) => {
    if (score > scores[j + offset]) scores[j + offset] = score;
  });
  const points = eventsOfRuns(candidates, 'change-point').map(({ start, score }) =>
    changeAt(start + offset, score),
  );
  for (const { start } of points) flags[start] = 0;
  const events = [...points, ...eventsOfRuns({ scores, flags }, 'anomaly')];
  for (const { start } of points) flags[start] = 1;
  return { scores, flags, events, chosen: { fence } };
}

/**
 * One model's errors give the anomalies. They are smoothed over `window` points, and a second
 * model's errors on the result give the change points. With `sdar`, a change opens as an anomaly,
 * and a `change-point` event follows a few points later. With any other model, a large spike also
 * counts as a change point.
 *
 * `line` is the form of the R package Harbinger: it flags about 3% of plain noise, and places a
 * change one row early. `arima` and `ets` are fitted anew every 5,000 points, and are far slower.
 */
export const changeFinder = defineMethod({
  name: 'change-finder',
  summary: 'Points that a model predicts badly, and changes where its errors stay large.',
  source: 'Takeuchi and Yamanishi 2006',
  options,
  check: (given) =>
    refuseUnused(options, given, 'model', {
      order: ['sdar', 'ar'],
      fence: ['line', 'ar', 'arima', 'ets'],
      warmup: ['sdar'],
      decay: ['sdar'],
      sigmas: ['sdar'],
    }),
  minLength: ({ model, warmup, window, order = 0 }) =>
    model === 'sdar' ? warmup + 1 : 20 + 3 * window + (model === 'ar' ? 4 * order : 0),
  pointCost,
  streamChoices: ({ model, order = SDAR_ORDER }) => (model === 'sdar' ? { order } : {}),
  scanner(settings) {
    if (settings.model === 'sdar')
      return sdarScanner({ ...settings, order: settings.order ?? SDAR_ORDER });
    throw mismatch('INVALID_OPTION', 'option model', "'sdar' in a stream", settings.model);
  },
  batch(observations, settings, context) {
    if (settings.model !== 'sdar')
      return findInTwoStages(observations.columns[0], settings, context);
    const chosen = { order: settings.order ?? SDAR_ORDER };
    const scanner = sdarScanner({ ...settings, ...chosen });
    return { ...scanWhole(scanner, observations, pointCost(settings), context), chosen };
  },
});
