import { vectorAutoregression } from './var/family.js';

export const MODELS = [vectorAutoregression] as const;
