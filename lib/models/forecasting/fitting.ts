// Fits any family to evenly spaced columns.
import { type Context, warn } from '../../core/context.js';
import { naming, tooShort } from '../../core/errors.js';
import { columnLabel, countPresent } from '../../core/series.js';
import { findFamily, type ModelSelection } from '../select.js';
import { checkValues } from './bounds.js';
import { type Clock, clockBetween } from './clock.js';
import { fitEffects, regressorColumns } from './effects.js';
import { ONE_SERIES, type Shape, type TrainingData, takesEffects } from './family.js';
import { type FittedModel, shapeOf } from './fitted.js';
import { type PartFit, runOverTraining } from './training-run.js';

/** The most times that one call refits a model. */
export const MOST_FITS = 10_000;

export interface Table {
  readonly columns: readonly Float64Array[];
  readonly names: readonly string[] | undefined;
  readonly clock?: Clock | undefined;
}

export interface Fit extends Omit<PartFit, 'part'> {
  readonly fitted: FittedModel;
}

export function leadingRows({ columns, names, clock }: Table, count: number): Table {
  return {
    names,
    clock: clockBetween(clock, 0, count),
    columns: columns.map((values) => values.subarray(0, count)),
  };
}

export function checkLengths({ columns, names }: Table, { model, options }: ModelSelection): void {
  const needed = findFamily(model).minLength(options, columns.length);
  columns.forEach((values, index) => {
    const present = countPresent(values);
    if (present >= needed) return;
    throw tooShort(names ? `${columnLabel(names[index])}: ${model}` : model, needed, present);
  });
}

function trainingData({ columns, names, clock }: Table, shape: Shape): TrainingData {
  const firsts = columns.map((values) => values.findIndex((value) => !Number.isNaN(value)));
  const first = Math.min(...firsts);
  return {
    ...shape,
    names,
    clock: clockBetween(clock, first),
    columns: columns.map((values) => values.subarray(first)),
  };
}

function withoutBlankEnd(data: TrainingData): TrainingData {
  const lasts = data.columns.map((values) => values.findLastIndex((value) => !Number.isNaN(value)));
  return { ...data, ...leadingRows(data, Math.max(...lasts) + 1) };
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

function fitPart(
  table: Table,
  shape: Shape,
  regressors: readonly Float64Array[],
  selection: ModelSelection,
  context: Context,
): PartFit {
  const family = findFamily(selection.model);
  const { options } = selection;
  checkLengths(table, selection);
  for (const output of shape.outputs) checkValues(table.columns[output], options, context);
  const data = trainingData(table, shape);
  const skipped = table.columns[0].length - data.columns[0].length;
  const dated =
    takesEffects(family) &&
    (options.calendar ?? (family.effects === 'always' || options.holidays !== undefined));
  const known = regressors.map((values) => values.subarray(skipped));
  const effects = fitEffects(
    data.columns[0],
    known,
    dated ? data.clock : undefined,
    options,
    context,
  );
  if (!effects) {
    const estimate = family.fit(withoutBlankEnd(data), options, context);
    return runOverTraining({ estimate, data, selection, skipped }, context);
  }
  const adjusted = { ...data, columns: [effects.adjusted] };
  checkLengths(adjusted, selection);
  const late = effects.adjusted.findIndex((value) => !Number.isNaN(value));
  // Terms that add to the values cannot be put back into their logarithms.
  const scale =
    effects.chosen.effects === 'additive' && 'transform' in family.options
      ? { transform: 'none' }
      : {};
  const estimate = family.fit(
    { ...withoutBlankEnd(trainingData(adjusted, shape)), isAdjusted: true },
    { ...options, ...scale },
    context,
  );
  const rest = {
    columns: [data.columns[0].map((value, t) => value + 0 * effects.adjusted[t]).subarray(late)],
  };
  const training = { estimate, data: { ...data, ...rest }, selection, skipped: skipped + late };
  return runOverTraining(
    { ...training, effects: { ...effects, terms: effects.terms.subarray(late) } },
    context,
  );
}

export function fitTable(table: Table, selection: ModelSelection, context: Context): Fit {
  const { names, clock } = table;
  const shape = shapeOf(names, selection.target);
  const regressors = regressorColumns(names, selection.target, selection.options).map(
    (input) => table.columns[input],
  );
  if (selection.options.holidays && !clock) {
    warn(
      context,
      'HOLIDAYS_IGNORED',
      'The model has no evenly spaced dates, so the holidays have no effect on it.',
    );
  }
  if (findFamily(selection.model).joint || !names) {
    return assemble(table, selection, [fitPart(table, shape, [], selection, context)]);
  }
  const count = shape.outputs.length;
  const fits = shape.outputs.map((output, k) => {
    const alone = { columns: [table.columns[output]], names: undefined, clock };
    return context.progress.stage(k / count, (k + 1) / count, () =>
      naming(columnLabel(names[output]), () =>
        fitPart(alone, ONE_SERIES, regressors, selection, context),
      ),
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
