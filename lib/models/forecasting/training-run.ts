// Runs an estimated model over its training rows, for its state, its residuals and its calibration.
import type { Context } from '../../core/context.js';
import { OddbeatError } from '../../core/errors.js';
import { countPresent } from '../../core/series.js';
import { findFamily, type ModelSelection, sharedOptionsOf } from '../select.js';
import { withAddedTerms } from './added.js';
import { impliesFloor } from './bounds.js';
import { type Calibration, calibrate } from './calibration.js';
import { optimismOf } from './criteria.js';
import { areFactors, type FittedEffects } from './effects.js';
import type { Estimate, Forecaster, Projection, TrainingData } from './family.js';
import { type FittedPart, joined } from './fitted.js';
import { sigmasFor } from './intervals.js';
import { planRolling, rollForward } from './rolling.js';
import { fromModelScale, replay, transformed } from './running.js';
import { withBlanks } from './safeguards.js';
import { surveyErrors } from './training-errors.js';

export interface Training {
  readonly estimate: Estimate;
  readonly data: TrainingData;
  readonly selection: ModelSelection;
  /** The blank rows that came before `data`. */
  readonly skipped: number;
  readonly effects?: FittedEffects;
}

export interface PartFit {
  readonly part: FittedPart;
  /** For each output, the one-step errors on the model's scale; NaN where it made no prediction. */
  readonly residuals: Float64Array[];
  /** For each output, the rows whose errors are far beyond all others. */
  readonly outliers: number[][];
}

function resolvedOptions({ estimate, selection, effects }: Training): Record<string, unknown> {
  const kept = Object.entries(selection.options).filter(
    ([name]) => !estimate.model || name in sharedOptionsOf(findFamily(estimate.model)),
  );
  return {
    ...estimate.chosen,
    ...Object.fromEntries(kept),
    ...estimate.chosen,
    ...effects?.chosen,
  };
}

/** Rows past the end of `terms` have none. */
function withPastTerms(
  forecaster: Forecaster,
  terms: Float64Array | undefined,
  asFactors: boolean,
): Forecaster {
  if (!terms) return forecaster;
  const termsAt = (step: number, count: number): Float64Array => terms.subarray(step, step + count);
  return withAddedTerms(forecaster, { field: 'row', asFactors, termsAt });
}

function rollAndCalibrate(
  forecaster: Forecaster,
  state: Float64Array,
  values: Float64Array,
  { period = 1, statistics, smallSample, optimism: stated }: Estimate,
  { progress }: Context,
): { predicted: Projection; calibration: Calibration } {
  const end = values.findLastIndex((value) => !Number.isNaN(value)) + 1;
  const plan = planRolling(end, period);
  const rolled = rollForward(forecaster, state, values, plan, progress);
  // The correction for a small sample is applied besides, and must not count twice.
  const optimism =
    (stated ?? optimismOf(statistics, countPresent(values))) *
    (sigmasFor(0.95, undefined) / sigmasFor(0.95, smallSample));
  return {
    predicted: [rolled.next],
    calibration: calibrate(values, plan, rolled, optimism, period),
  };
}

export function runOverTraining(training: Training, context: Context): PartFit {
  const { estimate, data, selection, effects } = training;
  const {
    parameters,
    statistics,
    smallSample,
    transform = 'none',
    from = 0,
    model = selection.model,
  } = estimate;
  const options = resolvedOptions(training);
  const family = findFamily(model);
  const observed = data.columns.map((values) => values.subarray(from));
  const { length } = observed[0];
  const own = family.open(parameters, options, data, context.backend);
  const pastTerms =
    estimate.pastTerms &&
    joined([estimate.pastTerms, new Float64Array(length - estimate.pastTerms.length)]);
  const forecaster = withPastTerms(
    withPastTerms(own, pastTerms, false),
    effects?.terms.subarray(from),
    areFactors({ options, transform }),
  );
  const state = new Float64Array(forecaster.stateSize);
  forecaster.start?.(state);
  const columns = observed.map((values) => transformed(transform, values));
  const spikes = estimate.spikes?.map((row) => row - from).filter((row) => row >= 0) ?? [];
  const fed = columns.map((values) => withBlanks(values, spikes));
  const { predicted, calibration } =
    family.calibrated || estimate.optimism !== undefined
      ? rollAndCalibrate(forecaster, state, fed[0], estimate, context)
      : {
          predicted: replay(forecaster, state, fed, data.outputs.length, context.progress),
          calibration: undefined,
        };
  if (!forecaster.accepts(state)) {
    throw new OddbeatError('FIT_FAILED', `The fitted ${model} model is not stable on these values`);
  }

  const skipped = training.skipped + from;
  const largestError = new Float64Array(predicted.length);
  const residuals = predicted.map(() => new Float64Array(skipped + length).fill(Number.NaN));
  const surveys = predicted.map(({ mean, deviation }, k) => {
    const [values, original] = [columns[data.outputs[k]], observed[data.outputs[k]]];
    const errors = new Float64Array(length);
    for (let t = 0; t < length; t++) {
      residuals[k][skipped + t] = values[t] - mean[t];
      errors[t] = (values[t] - mean[t]) / deviation[t];
      const size = Math.abs(original[t] - fromModelScale(transform, mean[t]));
      if (size > largestError[k]) largestError[k] = size;
    }
    return surveyErrors(errors, estimate.estimated ?? 0);
  });
  // The calendar counts its steps from here, and the calibration those since the last value.
  const calendarStep = effects?.effects.calendar ? [0] : [];
  const missing = calibration
    ? [length - 1 - fed[0].findLastIndex((value) => !Number.isNaN(value))]
    : [];
  return {
    part: {
      model,
      options,
      transform,
      parameters,
      statistics,
      smallSample,
      calibration,
      effects: effects?.effects,
      impliedFloors: Float64Array.from(
        data.outputs,
        (output) => +impliesFloor(data.columns[output], options),
      ),
      state: joined([
        state.subarray(0, own.stateSize),
        Float64Array.of(...calendarStep, ...missing),
      ]),
      errorScale: Float64Array.from(surveys, ({ scale }) => scale),
      largestError,
    },
    residuals,
    outliers: surveys.map(({ outliers }) => outliers.map((row) => skipped + row)),
  };
}
