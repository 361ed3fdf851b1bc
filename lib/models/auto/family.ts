// The default: a combination, or the rate of a demand that is mostly zero.
import { damagedSnapshot } from '../../core/snapshot.js';
import {
  combination,
  combinationCost,
  combinationOptions,
  fitCombination,
} from '../combination/family.js';
import { defineFamily, type Estimate, type TrainingData } from '../forecasting/family.js';
import { chooseSeasons, resolvePeriod, seasonalMinLength } from '../forecasting/period-choice.js';
import { fitIntermittent, intermittent, isIntermittent } from '../intermittent/family.js';

/**
 * It hands over to `intermittent` where no value is negative, about a quarter or more are zero, and
 * the zeros follow no season, calendar effect or regressor. Otherwise it fits a `combination` with
 * the default members. `params.model` says which.
 */
export const automatic = defineFamily({
  name: 'auto',
  version: 1,
  summary: 'Finds the seasons, the calendar and the transform, and combines several models.',
  source: 'Bates and Granger 1969; Petropoulos and Svetunkov 2020',
  options: combinationOptions,
  effects: 'always',
  minLength: seasonalMinLength,
  cost: combinationCost,
  fit({ columns: [values], clock, isAdjusted }: TrainingData, settings, context): Estimate {
    // Zeros that come at night or at weekends are a season, and no rare demand.
    if (
      !isAdjusted &&
      settings.transform !== 'log' &&
      isIntermittent(values) &&
      resolvePeriod(values, settings.period) === 1
    ) {
      return {
        ...fitIntermittent(values, { method: 'imapa', alpha: undefined }),
        model: intermittent.name,
      };
    }
    const seasons = chooseSeasons(values, settings.period, clock);
    const estimate = fitCombination(values, seasons, { ...settings, members: undefined }, context);
    return { ...estimate, model: combination.name };
  },
  open(): never {
    throw damagedSnapshot('it does not say which model was chosen');
  },
});
