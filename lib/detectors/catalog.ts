import type { Method } from './method.js';
import { adaptiveNormalization } from './methods/adaptive-normalization.js';
import { auto } from './methods/auto/index.js';
import { autoencoder } from './methods/autoencoder.js';
import { cAmdats } from './methods/c-amdats.js';
import { changeFinder } from './methods/change-finder/index.js';
import { decomposition } from './methods/decomposition.js';
import { discord } from './methods/discord.js';
import { ensembleOf } from './methods/ensemble/index.js';
import { ewma, pewma } from './methods/ewma.js';
import { extremeValue } from './methods/extreme-value.js';
import { garch } from './methods/garch.js';
import { knnCad, knnLdcd } from './methods/knn/index.js';
import { metric } from './methods/metric/index.js';
import { pelt } from './methods/pelt.js';
import { predictionError } from './methods/prediction-error/index.js';
import { sdEwma } from './methods/sd-ewma.js';
import { seminalChangePoint } from './methods/seminal-change-point.js';
import { tssdEwma } from './methods/tssd-ewma.js';

const ensemble = ensembleOf(allMethods);

/** Every method. Validation, types, CLI flags, the reference and the common tests derive from it. */
export const CATALOG = [
  adaptiveNormalization,
  auto,
  autoencoder,
  cAmdats,
  changeFinder,
  decomposition,
  discord,
  ensemble,
  ewma,
  extremeValue,
  garch,
  knnCad,
  knnLdcd,
  metric,
  pelt,
  pewma,
  predictionError,
  sdEwma,
  seminalChangePoint,
  tssdEwma,
] as const;

export function allMethods(): readonly Method[] {
  return CATALOG as readonly unknown[] as readonly Method[];
}
