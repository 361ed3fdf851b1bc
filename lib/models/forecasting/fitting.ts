// Fits any family to evenly spaced columns.
import type { Context } from '../../core/context.js';
import { naming, OddbeatError, tooShort } from '../../core/errors.js';
import { columnLabel, countPresent } from '../../core/series.js';
import { findFamily, type ModelSelection } from '../select.js';
import type { Estimate, Shape, TrainingData } from './family.js';
import { type FittedModel, type FittedPart, shapeOf } from './fitted.js';
import { fromModelScale, replay, transformed } from './running.js';
import { checkNonNegative, withBlanks } from './safeguards.js';
import { surveyErrors } from './training-errors.js';

/** The most times that one call refits a model. */
export const MOST_FITS = 10_000;

export interface Table {
  readonly columns: readonly Float64Array[];
  readonly names: readonly string[] | undefined;
}

export interface Fit {
  readonly fitted: FittedModel;
  /** For each output, the one-step errors on the model's scale; NaN where it made no prediction. */
  readonly residuals: Float64Array[];
  /** For each output, the rows whose errors are far beyond all others. */
  readonly outliers: number[][];
}

type PartFit = Omit<Fit, 'fitted'> & { part: FittedPart };

export function leadingRows({ columns, names }: Table, count: number): Table {
  return { names, columns: columns.map((values) => values.subarray(0, count)) };
}

function checkLengths({ columns, names }: Table, { model, options }: ModelSelection): void {
  const needed = findFamily(model).minLength(options, columns.length);
  columns.forEach((values, index) => {
    const present = countPresent(values);
    if (present >= needed) return;
    throw tooShort(names ? `${columnLabel(names[index])}: ${model}` : model, needed, present);
  });
}

function trainingData({ columns, names }: Table, shape: Shape): TrainingData {
  const firsts = columns.map((values) => values.findIndex((value) => !Number.isNaN(value)));
  const first = Math.min(...firsts);
  return { ...shape, names, columns: columns.map((values) => values.subarray(first)) };
}

function withoutBlankEnd(data: TrainingData): TrainingData {
  const lasts = data.columns.map((values) => values.findLastIndex((value) => !Number.isNaN(value)));
  return { ...data, ...leadingRows(data, Math.max(...lasts) + 1) };
}

/** Runs the estimated model over its training rows. `length` counts the leading blank ones too. */
function finish(
  estimate: Estimate,
  data: TrainingData,
  selection: ModelSelection,
  length: number,
  context: Context,
): PartFit {
  const {
    parameters,
    statistics,
    smallSample,
    transform = 'none',
    from = 0,
    model = selection.model,
  } = estimate;
  const options = { ...(estimate.model ? {} : selection.options), ...estimate.chosen };
  const forecaster = findFamily(model).open(parameters, options, data, context.backend);
  const state = new Float64Array(forecaster.stateSize);
  forecaster.start?.(state);
  const observed = data.columns.map((values) => values.subarray(from));
  const columns = observed.map((values) => transformed(transform, values));
  const spikes = estimate.spikes?.map((row) => row - from).filter((row) => row >= 0) ?? [];
  const fed = columns.map((values) => withBlanks(values, spikes));
  const predicted = replay(forecaster, state, fed, data.outputs.length, context.progress);
  if (!forecaster.accepts(state)) {
    throw new OddbeatError('FIT_FAILED', `The fitted ${model} model is not stable on these values`);
  }

  const skipped = length - columns[0].length;
  const largestError = new Float64Array(predicted.length);
  const residuals = predicted.map(() => new Float64Array(length).fill(Number.NaN));
  const surveys = predicted.map(({ mean, deviation }, k) => {
    const [values, original] = [columns[data.outputs[k]], observed[data.outputs[k]]];
    const errors = new Float64Array(values.length);
    for (let t = 0; t < values.length; t++) {
      residuals[k][skipped + t] = values[t] - mean[t];
      errors[t] = (values[t] - mean[t]) / deviation[t];
      const size = Math.abs(original[t] - fromModelScale(transform, mean[t]));
      if (size > largestError[k]) largestError[k] = size;
    }
    return surveyErrors(errors, estimate.estimated ?? 0);
  });
  const errorScale = Float64Array.from(surveys, ({ scale }) => scale);
  return {
    part: {
      model,
      options,
      transform,
      parameters,
      statistics,
      smallSample,
      state,
      errorScale,
      largestError,
    },
    residuals,
    outliers: surveys.map(({ outliers }) => outliers.map((row) => skipped + row)),
  };
}

function assemble(table: Table, { target }: ModelSelection, fits: readonly PartFit[]): Fit {
  return {
    fitted: { names: table.names, target, parts: fits.map(({ part }) => part) },
    residuals: fits.flatMap(({ residuals }) => residuals),
    outliers: fits.flatMap(({ outliers }) => outliers),
  };
}

export function isIsolatedModel({ model }: ModelSelection): boolean {
  return findFamily(model).isolated === true;
}

export function fitTable(table: Table, selection: ModelSelection, context: Context): Fit {
  const family = findFamily(selection.model);
  const shape = shapeOf(table.names, selection.target);
  function fitPart(part: Table, partShape: Shape): PartFit {
    checkLengths(part, selection);
    if (selection.options.nonNegative) checkNonNegative(part.columns[0]);
    const data = trainingData(part, partShape);
    const estimate = family.fit(withoutBlankEnd(data), selection.options, context);
    return finish(estimate, data, selection, part.columns[0].length, context);
  }

  const { names } = table;
  if (family.joint || !names) return assemble(table, selection, [fitPart(table, shape)]);
  const count = shape.outputs.length;
  const fits = shape.outputs.map((output, k) => {
    const alone = { columns: [table.columns[output]], names: undefined };
    return context.progress.stage(k / count, (k + 1) / count, () =>
      naming(columnLabel(names[output]), () => fitPart(alone, shapeOf(undefined, undefined))),
    );
  });
  return assemble(table, selection, fits);
}

/** Rough nanoseconds. */
export function fitCost({ model, options }: ModelSelection, rows: number, columns: number): number {
  const family = findFamily(model);
  return family.joint
    ? family.cost(options, rows, columns)
    : columns * family.cost(options, rows, 1);
}
