// Runs the method on a whole series, or as a stream.
import type { BackendName, Context } from '../../../core/context.js';
import { naming, OddbeatError } from '../../../core/errors.js';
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
import { modelParams, selectModel } from '../../../models/select.js';
import { scanWhole } from '../../engine/scan.js';
import type { Findings, Observations, Scanner } from '../../method.js';
import { fittedIn, isFitted, type Settings } from './options.js';
import { errorScanner } from './scanner.js';
import { refittingScanner, train, usualTraining } from './training.js';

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

export function pointCost(
  { forecaster, train: rows, refitEvery = Infinity }: Settings,
  length: number,
): number {
  if (isFitted(forecaster)) return stepCost(fittedIn(forecaster));
  const once = fitCost(selectModel(forecaster), rows ?? length, 1);
  return STEP_COST.classical + once * (1 / Math.max(length, 1) + 1 / refitEvery);
}

export function findErrors(
  observations: Observations,
  given: Settings,
  context: Context,
): Findings {
  const { timeline } = observations;
  checkTrain(given.train, rowsWithin(observations.columns[0].length, timeline), 1);
  const settings = trainInSteps(given, timeline);
  const { forecaster } = settings;
  return withWholeRuns(
    isFitted(forecaster)
      ? withFitted(observations, fittedIn(forecaster), settings, context)
      : withTraining(observations, settings, context),
  );
}

export function streamScanner(settings: Settings, backend: BackendName): Scanner {
  if (!isFitted(settings.forecaster)) {
    const message =
      'prediction-error streams only with a fitted model as its forecaster: call fit first';
    throw new OddbeatError('INVALID_OPTION', message);
  }
  const running = new RunningModel(fittedIn(settings.forecaster), backend);
  return errorScanner(running, settings, settings.train ?? 0);
}
