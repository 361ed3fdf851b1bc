// Repeats of an experiment, for the cost of little more than one run.
import type { Context } from '../../lib/core/context.js';
import { ONE_SERIES } from '../../lib/models/forecasting/family.js';
import type { FitOutcome } from '../../lib/models/forecasting/fit-task.js';
import { runOverTraining } from '../../lib/models/forecasting/training-run.js';
import type { Architecture } from '../../lib/models/neural/architectures.js';
import type { NetworkOptions } from '../../lib/models/neural/options.js';
import { trainRecursive } from '../../lib/models/neural/recursive/fit.js';
import type { ModelSelection } from '../../lib/models/select.js';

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
