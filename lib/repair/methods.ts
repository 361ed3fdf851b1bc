// Each method's diagnosis on one column, by position.
import type { Context } from '../core/context.js';
import { Random } from '../core/random.js';
import { bridgeGaps } from '../math/gaps.js';
import { placesOfMarks } from '../math/places.js';
import { autoencoderCost, fewestValues, networkFor } from '../models/autoencoder/options.js';
import { geneticSearch, lineSearch } from '../models/autoencoder/search.js';
import { Walk } from '../models/autoencoder/walk.js';
import { FEWEST_VALUES, mendAll, mendMissing } from './auto.js';
import { type Diagnosis, markOutliers, missingFaults, withoutFaults } from './faults.js';
import type { RepairSettings } from './options.js';

type NetworkSettings = Extract<RepairSettings, { method: 'autoencoder' }>;

/** Values before the first good one stay NaN, and so are not replaced. */
function carryForward(values: Float64Array): Float64Array {
  for (let t = 1; t < values.length; t++) if (Number.isNaN(values[t])) values[t] = values[t - 1];
  return values;
}

const TREATMENTS = {
  interpolate: bridgeGaps,
  previous: carryForward,
  mask: (sound: Float64Array): Float64Array => sound,
};

function byNetwork(
  values: Float64Array,
  isDriven: boolean,
  settings: NetworkSettings,
  context: Context,
): Diagnosis {
  const network = networkFor(values, settings, context);
  const walk = new Walk(network, values, context);
  if (!isDriven) walk.findOutliers();
  const search = settings.search === 'line' ? lineSearch : geneticSearch(new Random(settings.seed));
  const faults = missingFaults(values);
  markOutliers(faults, placesOfMarks(walk.flags), values);
  return {
    faults,
    estimates: walk.replacements(search),
    chosen: { window: network.window, hidden: network.hidden },
  };
}

/** Where a detection drives the repair, its values come as missing, and no others are sought. */
export function diagnose(
  values: Float64Array,
  isDriven: boolean,
  given: RepairSettings,
  walls: Float64Array | undefined,
  context: Context,
): Diagnosis {
  if (given.method === 'autoencoder') return byNetwork(values, isDriven, given, context);
  const settings = { ...given, walls };
  if (settings.method === 'auto') {
    return isDriven ? mendMissing(values, settings, context) : mendAll(values, settings, context);
  }
  const { faults, chosen } = isDriven
    ? { faults: missingFaults(values), chosen: {} }
    : mendAll(values, settings, context);
  return {
    faults,
    chosen,
    estimates: TREATMENTS[settings.method](withoutFaults(values, faults)),
  };
}

export function minLength(settings: RepairSettings, isDriven: boolean): number {
  if (settings.method === 'autoencoder') return fewestValues(settings);
  return isDriven && settings.method !== 'auto' ? 1 : FEWEST_VALUES;
}

/** Rough nanoseconds per point. */
export function pointCost(settings: RepairSettings, length: number): number {
  if (settings.method === 'autoencoder') return autoencoderCost(settings, length);
  return 3000 + Math.min(5e4, 1e8 / length);
}
