import type { Context } from '../../../core/context.js';
import { mismatch, naming, OddbeatError } from '../../../core/errors.js';
import { checkLimit } from '../../../core/limits.js';
import { type FittedModel, RunningModel } from '../../../models/forecasting/fitted.js';
import {
  fitCost,
  isIsolatedModel,
  leadingRows,
  MOST_FITS,
  type Table,
} from '../../../models/forecasting/fitting.js';
import { columnsNamed } from '../../../models/forecasting/model.js';
import { checkTrain, rowsWithin, trainInSteps } from '../../../models/forecasting/train-rows.js';
import { findFamily, modelParams, selectModel } from '../../../models/select.js';
import { scanWhole } from '../../engine/scan.js';
import { defineMethod, type Findings, type Observations } from '../../method.js';
import { fittedIn, isFitted, options, type Settings } from './options.js';
import { errorScanner } from './scanner.js';
import { leastTraining, refittingScanner, train, usualTraining } from './training.js';

/** Rough nanoseconds for one step of a classical model, and of a network. */
const STEP_COST = { classical: 1000, network: 100_000 };

function stepCost({ parts }: FittedModel): number {
  const squares = parts.reduce((sum, { state }) => sum + state.length, 0);
  return squares + (isIsolatedModel(parts[0]) ? STEP_COST.network : STEP_COST.classical);
}

/** A stream gives an anomaly before it is over. Here each goes on to the end of its flags. */
function withWholeRuns(found: Findings): Findings {
  const { scores, flags, events = [] } = found;
  events.forEach((event, index) => {
    const next = events[index + 1]?.start ?? flags.length;
    while (event.kind === 'anomaly' && event.end + 1 < next && flags[event.end + 1] === 1) {
      if (scores[++event.end] <= event.score) continue;
      event.peak = event.end;
      event.score = scores[event.end];
    }
  });
  return found;
}

function withFitted(
  observations: Observations,
  fitted: FittedModel,
  settings: Settings,
  context: Context,
): Findings {
  const columns = columnsNamed(observations, fitted.names);
  const running = new RunningModel(fitted, context.backend);
  const scanner = errorScanner(running, settings, settings.train ?? 0);
  return scanWhole(scanner, { columns, names: fitted.names }, stepCost(fitted), context);
}

function withTraining(table: Observations, settings: Settings, context: Context): Findings {
  const { progress } = context;
  const { refitEvery } = settings;
  const selection = selectModel(settings.forecaster);
  const rows = settings.train ?? usualTraining(table, selection);
  const fits = Math.ceil((table.columns[0].length - rows) / (refitEvery ?? Infinity)) || 1;
  checkLimit('fits under refitEvery', fits, MOST_FITS);
  const share = 0.9 / fits;
  const trained = rowsWithin(rows, table.timeline);
  const running = progress.stage(0, share, () =>
    naming(`training on ${trained} rows`, () =>
      train(leadingRows(table, rows), selection, settings, context),
    ),
  );
  const { fitted } = running;
  if (refitEvery === undefined) {
    const found = progress.stage(share, 1, () =>
      withFitted(table, fitted, { ...settings, train: rows }, context),
    );
    const alone = fitted.parts.length === 1;
    const forecaster = modelParams(
      alone ? { ...fitted.parts[0], target: fitted.target } : selection,
    );
    return { ...found, chosen: { train: trained, forecaster } };
  }

  const refit = (history: Table): RunningModel => {
    const done = history.columns[0].length / table.columns[0].length;
    return progress.stage(done, done, () => train(history, selection, settings, context));
  };
  const scanner = refittingScanner(table, running, { ...settings, train: rows, refitEvery }, refit);
  return { ...scanWhole(scanner, table, stepCost(fitted), context), chosen: { train: trained } };
}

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
  pointCost({ forecaster, train: rows, refitEvery = Infinity }, length): number {
    if (isFitted(forecaster)) return stepCost(fittedIn(forecaster));
    const once = fitCost(selectModel(forecaster), rows ?? length, 1);
    return STEP_COST.classical + once * (1 / Math.max(length, 1) + 1 / refitEvery);
  },
  batch(observations, given, context): Findings {
    const { timeline } = observations;
    checkTrain(given.train, rowsWithin(observations.columns[0].length, timeline), 1);
    const settings = trainInSteps(given, timeline);
    const { forecaster } = settings;
    return withWholeRuns(
      isFitted(forecaster)
        ? withFitted(observations, fittedIn(forecaster), settings, context)
        : withTraining(observations, settings, context),
    );
  },
  scanner(settings, { backend }) {
    if (!isFitted(settings.forecaster)) {
      const message =
        'prediction-error streams only with a fitted model as its forecaster: call fit first';
      throw new OddbeatError('INVALID_OPTION', message);
    }
    const running = new RunningModel(fittedIn(settings.forecaster), backend);
    return errorScanner(running, settings, settings.train ?? 0);
  },
});
