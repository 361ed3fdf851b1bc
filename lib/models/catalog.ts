import { automatic } from './auto/family.js';
import { ets } from './ets/family.js';
import { NETWORKS } from './neural/family.js';
import { sarima } from './sarima/family.js';
import { vectorAutoregression } from './var/family.js';

export const MODELS = [automatic, sarima, ets, vectorAutoregression, ...NETWORKS] as const;
