// Repeats of an experiment, for the cost of little more than one run.
import type { Context } from '../../core/context.js';
import { ONE_SERIES } from '../forecasting/family.js';
import type { FitOutcome } from '../forecasting/fit-task.js';
import { runOverTraining } from '../forecasting/training-run.js';
import type { ModelSelection } from '../select.js';
import type { Architecture } from './architectures.js';
import type { NetworkOptions } from './options.js';
import { trainRecursive } from './recursive/fit.js';

/**
 * What fitting a recursive network with each of the members' seeds would give, from one run of
 * training. `values` are evenly spaced, and the first and last are not missing.
 */
export function fitEachMember(
  values: Float64Array,
  selection: ModelSelection,
  context: Context,
): FitOutcome[] {
  const data = { ...ONE_SERIES, columns: [values], names: undefined };
  const options = selection.options as NetworkOptions;
  const estimateOf = trainRecursive(selection.model as Architecture, data, options, context);
  return Array.from({ length: options.members ?? 1 }, (_, member) => {
    const training = { estimate: estimateOf(member), data, selection, skipped: 0 };
    const { part, residuals } = runOverTraining(training, context);
    const fitted = { names: undefined, target: undefined, parts: [part] };
    return { fitted, axis: undefined, residuals, warnings: [] };
  });
}
