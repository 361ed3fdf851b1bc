import { adaptiveNormalization } from './adaptive-normalization.js';
import { auto } from './auto.js';
import { autoencoder } from './autoencoder.js';
import { cAmdats } from './c-amdats.js';
import { changeFinder } from './change-finder.js';
import { decomposition } from './decomposition.js';
import { discord } from './discord.js';
import { ensemble } from './ensemble.js';
import { ewma, pewma } from './ewma.js';
import { extremeValue } from './extreme-value.js';
import { garch } from './garch.js';
import { knnCad, knnLdcd } from './knn.js';
import { pelt } from './pelt.js';
import { predictionError } from './prediction-error.js';
import { sdEwma } from './sd-ewma.js';
import { seminalChangePoint } from './seminal-change-point.js';
import { tssdEwma } from './tssd-ewma.js';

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
  pelt,
  pewma,
  predictionError,
  sdEwma,
  seminalChangePoint,
  tssdEwma,
] as const;
