import { ar } from './ar/family.js';
import { automatic } from './auto/family.js';
import { combination } from './combination/family.js';
import { ets } from './ets/family.js';
import { intermittent } from './intermittent/family.js';
import { median } from './median/family.js';
import { mstl } from './mstl/family.js';
import { NETWORKS } from './neural/family.js';
import { sarima } from './sarima/family.js';
import { theta } from './theta/family.js';
import { vectorAutoregression } from './var/family.js';

export const MODELS = [
  automatic,
  combination,
  sarima,
  ets,
  theta,
  mstl,
  ar,
  median,
  intermittent,
  vectorAutoregression,
  ...NETWORKS,
] as const;
