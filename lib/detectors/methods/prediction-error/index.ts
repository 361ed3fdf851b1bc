import { mismatch } from '../../../core/errors.js';
import { isIsolatedModel } from '../../../models/forecasting/fitting.js';
import { findFamily, selectModel } from '../../../models/select.js';
import { defineMethod } from '../../method.js';
import { fittedIn, isFitted, options } from './options.js';
import { findErrors, pointCost, streamScanner } from './run.js';
import { leastTraining } from './training.js';

/**
 * It fits a model on the first `train` rows, and predicts each later row one step ahead. The model
 * needs two weeks to learn the weekend. Errors with heavy tails need a higher `sigmas`.
 * `'max-train-error'` is the published threshold.
 *
 * Under the default `feedback`, the model does not see flagged values, and a run of `confirm` of
 * them is one change point, after which it follows the new level. Under `'observed'` an outlier can
 * echo, and under `'corrected'` a lasting shift may be flagged for ever.
 *
 * A fitted model streams from the point where its series ended. Each push is one step, so push
 * `null` for a step with no value. With `var`, a network or a `target`, columns are scored
 * together.
 */
export const predictionError = defineMethod({
  name: 'prediction-error',
  summary: "Points far from a forecasting model's prediction, and shifts that last.",
  source: 'Migliato 2021',
  options,
  seesGaps: true,
  check({ forecaster, refitEvery }): void {
    const { regressors } = isFitted(forecaster)
      ? fittedIn(forecaster).parts[0].options
      : (forecaster ?? {});
    if (regressors)
      throw mismatch(
        'INVALID_OPTION',
        'option forecaster',
        'a model without regressors',
        regressors,
      );
    if (!isFitted(forecaster) || refitEvery === undefined) return;
    throw mismatch('INVALID_OPTION', 'option refitEvery', 'none with a fitted model', refitEvery);
  },
  isJoint({ forecaster }): boolean {
    if (isFitted(forecaster)) return fittedIn(forecaster).names !== undefined;
    const { model, target } = selectModel(forecaster);
    return target !== undefined || findFamily(model).joint === true;
  },
  isIsolated: ({ forecaster }) => !isFitted(forecaster) && isIsolatedModel(selectModel(forecaster)),
  minLength({ forecaster, train: rows }): number {
    if (isFitted(forecaster)) return 1;
    return rows === undefined ? leastTraining(selectModel(forecaster), 1) + 1 : 1;
  },
  pointCost,
  batch: findErrors,
  scanner: (settings, { backend }) => streamScanner(settings, backend),
});
