import type { Model, ModelOptions } from 'oddbeat';
import { createContext } from '../../lib/core/context.js';
import { createModel } from '../../lib/models/forecasting/model.js';
import { selectModel } from '../../lib/models/select.js';
import { fitEachMember } from './each-member.js';

/** The plain networks that `fit` gives with the seeds 1 to `repeats`, trained side by side. */
export function fitRepeats(values: Float64Array, options: ModelOptions, repeats: number): Model[] {
  const selection = selectModel({ ...options, strategy: 'recursive', members: repeats });
  return fitEachMember(values, selection, createContext('native')).map(
    (outcome) => createModel(outcome, 'native') as Model,
  );
}
