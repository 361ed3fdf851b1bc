import { auto } from './auto.js';
import { autoencoder } from './autoencoder.js';
import { cAmdats } from './c-amdats.js';
import { discord } from './discord.js';
import { ewma, pewma } from './ewma.js';
import { garch } from './garch.js';
import { knnCad, knnLdcd } from './knn.js';
import { predictionError } from './prediction-error.js';
import { sdEwma } from './sd-ewma.js';
import { tssdEwma } from './tssd-ewma.js';

/** Every method. Validation, types, CLI flags, the reference and the common tests derive from it. */
export const CATALOG = [
  auto,
  autoencoder,
  cAmdats,
  discord,
  ewma,
  garch,
  knnCad,
  knnLdcd,
  pewma,
  predictionError,
  sdEwma,
  tssdEwma,
] as const;
