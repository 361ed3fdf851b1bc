import { ewma, pewma } from './ewma.js';
import { sdEwma } from './sd-ewma.js';
import { tssdEwma } from './tssd-ewma.js';

/** Every method. Validation, types, CLI flags, the reference and the common tests derive from it. */
export const CATALOG = [ewma, pewma, sdEwma, tssdEwma] as const;
